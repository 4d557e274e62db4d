//! The project's timeline: what has been learnt, the gain over it, and the playhead.

use std::ops::Range;
use std::time::Duration;

use egui::{Align2, Color32, Id, Rangef, Rect, Role, Sense, Ui, WidgetInfo, pos2, vec2};
use evenkeel_dsp::{Memory, Mode, Param, Settings, decibels};
use evenkeel_engine::programme::STORED_FRAMES_PER_S;
use evenkeel_runtime::timeline::{MAX_HOURS, Plan, Timeline};

use super::controls::Controls;
use super::pane::{Key, Pane};
use super::theme;
use super::widgets::{self, Button, Row};

const PER_S: f32 = STORED_FRAMES_PER_S as f32;
const SHORTEST_S: f32 = 30.0;
const TICKS_S: [u32; 11] = [1, 5, 10, 30, 60, 120, 300, 600, 1800, 3600, 7200];
const TICK_WIDTH: f32 = 64.0;
/// In a long project, a column is drawn from only this many of its stored frames.
const MOST_FRAMES_PER_COLUMN: usize = 16;
const ZOOM_PER_POINT: f32 = 0.004;

/// The values that one column of the picture shows. They are NaN where nothing has been learnt.
struct Column {
    x: f32,
    level_db: f32,
    source_db: f32,
    gain_db: f32,
}

#[derive(Default)]
pub struct TimelineView {
    /// The zoomed range and the selection, both in seconds. Without a zoom, all that is learnt is
    /// shown.
    zoom: Option<Rangef>,
    selection: Option<Rangef>,
}

fn frames_in(seconds: Rangef) -> Range<usize> {
    (seconds.min * PER_S) as usize..(seconds.max * PER_S).ceil() as usize
}

fn clock(seconds: u32) -> String {
    match seconds / 3600 {
        0 => format!("{}:{:02}", seconds / 60, seconds % 60),
        hours => format!("{hours}:{:02}:{:02}", seconds / 60 % 60, seconds % 60),
    }
}

/// A range of time that covers all that has been learnt, and the playhead.
fn whole_s(timeline: &Timeline) -> Rangef {
    let span = timeline.frame_store.span();
    let playhead_s = timeline.playhead_s.get().unwrap_or(0.0).clamp(0.0, 3600.0 * MAX_HOURS as f32);
    let first_s =
        if span.is_empty() { playhead_s } else { playhead_s.min(span.start as f32 / PER_S) };
    // The range changes in whole steps, so that the picture does not creep while the timeline
    // grows.
    let first_s = (first_s / SHORTEST_S).floor() * SHORTEST_S;
    let last_s = (playhead_s.max(span.end as f32 / PER_S) / SHORTEST_S).ceil() * SHORTEST_S;
    Rangef::new(first_s, last_s.max(first_s + SHORTEST_S))
}

fn column(
    x: f32,
    indices: Range<usize>,
    timeline: &Timeline,
    plan: &Plan,
    settings: &Settings,
) -> Column {
    let step = indices.len().div_ceil(MOST_FRAMES_PER_COLUMN).max(1);
    let heard = indices.step_by(step).map(|index| (index, timeline.frame_store.get(index)));
    let heard: Vec<_> = heard.filter(|(_, frame)| !frame.is_blank()).collect();
    let entries: Vec<_> =
        heard.iter().filter_map(|&(index, frame)| plan.entry(index, frame)).collect();
    let power: f32 = heard.iter().map(|(_, frame)| decibels::to_power(frame.level_db())).sum();
    let source_db =
        entries.iter().map(|entry| entry.level_db(settings)).sum::<f32>() / entries.len() as f32;
    let cut_db = entries.iter().map(|entry| entry.pause_cut_db(settings)).sum::<f32>()
        / entries.len() as f32;
    let wanted_db = settings.get(Param::Target) - source_db;
    let clamped_db = wanted_db.clamp(-settings.get(Param::MaxCut), settings.get(Param::MaxBoost));
    let mean_power = (!heard.is_empty()).then(|| power / heard.len() as f32);
    let gain_db = (clamped_db - cut_db) * settings.get(Param::Amount) / 100.0;
    Column { x, level_db: mean_power.map_or(f32::NAN, decibels::from_power), source_db, gain_db }
}

/// Why nothing is being learnt, or else what to do while there is nothing to show.
fn hint(controls: &Controls, timeline: &Timeline) -> Option<&'static str> {
    if controls.settings.mode() == Mode::Classic {
        Some("Classic mode does not learn the timeline.")
    } else if controls.settings.memory() != Memory::Timeline {
        Some("Press Learn, and play or bounce the project once.")
    } else if !timeline.frame_store.span().is_empty() {
        None
    } else if timeline.playhead_s.get().is_none() {
        Some("The host has told no position, so there is no timeline to learn.")
    } else {
        Some("Play or bounce the project once.")
    }
}

impl TimelineView {
    pub fn show_tools(&mut self, ui: &Ui, row: &mut Row, controls: &mut Controls) {
        let timeline = &controls.remote().timeline;
        let tip = "Forget all that has been learnt of this project.";
        let all = Button::new("Forget all").dimmed(timeline.frame_store.span().is_empty());
        if all.show(ui, row.right(76.0), tip).clicked() {
            timeline.forget(0..usize::MAX);
            controls.shared.mark_dirty();
            *self = Self::default();
        }
        let tip =
            "Drag over a stretch, and then forget it. It is learnt anew when it is next played.";
        let some = Button::new("Forget stretch").dimmed(self.selection.is_none());
        if some.show(ui, row.right(100.0), tip).clicked()
            && let Some(selection) = self.selection.take()
        {
            timeline.forget(frames_in(selection));
            controls.shared.mark_dirty();
        }
        let is_on = controls.get(Param::Memory) == f32::from(Memory::Timeline as u8);
        let tip =
            "Set Memory to timeline: what has been played once has its best gain from then on.";
        if Button::new("Learn").lit(is_on, theme::GAIN).show(ui, row.right(56.0), tip).clicked() {
            controls.set(
                Param::Memory,
                f32::from(if is_on { Memory::Sources } else { Memory::Timeline } as u8),
            );
        }
    }

    /// Dragging selects, scrolling zooms, and a click undoes both.
    fn interact(&mut self, ui: &Ui, area: Rect, shown_s: Rangef, whole_s: Rangef) {
        let response = ui.interact(area, Id::unique("timeline"), Sense::click_and_drag());
        response.widget_info(|| WidgetInfo::labeled(Role::Canvas, true, "The project"));
        let time_s = |x| egui::remap_clamp(x, area.x_range(), shown_s);
        if let (Some(now), Some(from)) =
            (response.interact_pointer_pos(), ui.input(|input| input.pointer.press_origin()))
            && response.dragged()
        {
            self.selection = Some(Rangef::new(time_s(from.x), time_s(now.x)).as_positive());
        }
        if response.clicked() {
            *self = Self::default();
        }
        let scrolled = ui.input(|input| input.smooth_scroll_delta.y);
        if let Some(pointer) = response.hover_pos().filter(|_| scrolled != 0.0) {
            let around_s = time_s(pointer.x);
            let factor = (-scrolled * ZOOM_PER_POINT).exp().max(5.0 / shown_s.span());
            let [min, max] =
                [shown_s.min, shown_s.max].map(|edge_s| around_s + (edge_s - around_s) * factor);
            self.zoom = Some(Rangef::new(min, max).intersection(whole_s))
                .filter(|zoom| zoom.span() > 1.0 && *zoom != whole_s);
        }
    }

    pub fn show(&mut self, ui: &Ui, rect: Rect, controls: &Controls) {
        let timeline = &controls.remote().timeline;
        let settings = &controls.settings;
        if !timeline.is_solved() && settings.memory() == Memory::Timeline {
            ui.ctx().request_repaint_after(Duration::from_millis(250));
        }
        let (upper, lower) = rect.split_top_bottom_at_fraction(0.55);
        let levels = Pane::new(ui, upper.with_max_y(upper.bottom() - 6.0), 0.0, -60.0..=0.0);
        let reach_db =
            settings.get(Param::MaxBoost).max(settings.get(Param::MaxCut)).max(6.0) + 2.0;
        let gains = Pane::new(ui, lower, 22.0, -reach_db..=reach_db);
        let area = levels.rect.union(gains.rect);
        let whole_s = whole_s(timeline);
        let shown_s = self.zoom.unwrap_or(whole_s);
        self.interact(ui, area, shown_s, whole_s);
        let x_of = |time_s| egui::remap(time_s, shown_s, area.x_range());

        let plan = timeline.plan();
        let column_at = |offset: usize| {
            let x = area.left() + offset as f32;
            let [start_s, end_s] = [x, x + 1.0].map(|x| egui::remap(x, area.x_range(), shown_s));
            column(x, frames_in(Rangef::new(start_s, end_s)), timeline, &plan, settings)
        };
        let columns: Vec<Column> = (0..=area.width() as usize).map(column_at).collect();
        let runs = |value: fn(&Column) -> f32| {
            let runs =
                columns.chunk_by(move |one, next| value(one).is_nan() == value(next).is_nan());
            runs.filter(move |run| !value(&run[0]).is_nan())
        };
        for run in runs(|column| column.level_db) {
            let learnt = Rangef::new(run[0].x, run[run.len() - 1].x);
            for pane in [&levels, &gains] {
                pane.shade(learnt, theme::HELD);
            }
        }
        levels.scale(ui, &[10.0, 20.0, 30.0], |db| format!("{db:.0}"));
        gains.scale(ui, &[5.0, 10.0, 20.0, 40.0], |db| {
            if db > 0.0 { format!("+{db:.0}") } else { format!("{db:.0}") }
        });
        for run in runs(|column| column.level_db) {
            let colours = [theme::INPUT.gamma_multiply(0.8), theme::INPUT.gamma_multiply(0.15)];
            levels.band(run.iter().map(|column| (column.x, column.level_db, -60.0)), colours);
        }
        for run in runs(|column| column.gain_db) {
            let curve = |value: fn(&Column) -> f32| run.iter().map(move |at| (at.x, value(at)));
            levels.line(curve(|column| column.source_db), 2.0, theme::ESTIMATE);
            let fill = [theme::GAIN.gamma_multiply(0.18); 2];
            gains.band(curve(|column| column.gain_db).map(|(x, db)| (x, db, 0.0)), fill);
            gains.line(curve(|column| column.gain_db), 2.0, theme::GAIN);
        }
        let keys = [("Input", Key::Area, theme::INPUT), ("Source", Key::Line, theme::ESTIMATE)];
        levels.legend(ui, &format!("Learnt, {}", controls.level_unit()), &keys);
        let keys = [("Learnt gain", Key::Line, theme::GAIN), ("Playhead", Key::Line, theme::TEXT)];
        gains.legend(ui, "Gain, dB", &keys);

        let is_roomy = |&tick_s: &u32| x_of(tick_s as f32) - x_of(0.0) >= TICK_WIDTH;
        let tick_s = TICKS_S.into_iter().find(is_roomy).unwrap_or(14_400);
        let first_s = (shown_s.min.ceil() as u32).next_multiple_of(tick_s);
        for time_s in (first_s..=shown_s.max as u32).step_by(tick_s as usize) {
            let at = pos2(x_of(time_s as f32).min(area.right() - 10.0), area.bottom() + 11.0);
            widgets::text(ui, at, Align2::CENTER_CENTER, &clock(time_s), theme::AXIS);
        }
        for pane in [&levels, &gains] {
            if let Some(selection) = self.selection {
                pane.shade(
                    x_of(selection.min)..=x_of(selection.max),
                    Color32::from_white_alpha(28),
                );
            }
            if let Some(playhead_s) = timeline.playhead_s.get() {
                pane.painter.vline(x_of(playhead_s), pane.rect.y_range(), (1.5, theme::TEXT));
            }
        }
        if let Some(hint) = hint(controls, timeline) {
            let place = Rect::from_min_size(
                levels.rect.min + vec2(12.0, 2.0),
                vec2(levels.rect.width() - 24.0, 24.0),
            );
            widgets::label(ui, place, "timeline hint", hint, theme::PLAIN);
        }
    }
}

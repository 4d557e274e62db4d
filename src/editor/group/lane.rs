//! One member of a group: its name, what it is doing, and its level and gain over time.

use egui::{Align2, Color32, Id, Rect, Role, Ui, pos2, vec2};
use evenkeel_dsp::State;
use evenkeel_runtime::roster::Listed;

use crate::editor::graph::columns::{self, Column, LEVEL_FLOOR_DB};
use crate::editor::pane::Pane;
use crate::editor::scrollback::Scrollback;
use crate::editor::{theme, widgets};

pub const TURNED_DOWN: Color32 = Color32::from_rgb(0x25, 0x2c, 0x42);

const NAME_WIDTH: f32 = 132.0;
/// Room for the label of the gain's scale, in a lane that is high enough for one.
const AXIS_WIDTH: f32 = 30.0;
const LINE_HEIGHT: f32 = 16.0;
/// The gain's scale holds the usual clamp, with a closed microphone or a ducked bed under it.
const GAINS_DB: std::ops::RangeInclusive<f32> = -36.0..=24.0;

fn doing(member: &Listed, state: Option<State>) -> &'static str {
    match state {
        Some(State::Bypassed) => "bypassed",
        _ if !member.is_heard => "not playing along",
        None => "waiting for audio",
        Some(State::Closed) => "closed",
        Some(State::Ducked) => "ducked",
        Some(State::Backing) => "left as it is",
        _ if member.has_floor => "has the floor",
        _ => "open",
    }
}

fn show_name(ui: &Ui, rect: Rect, index: usize, member: &Listed, history: &Scrollback) {
    let now = history.latest().next();
    let doing = doing(member, now.map(|point| point.state));
    let role = member.role.id();
    let own = if member.is_own { " (this one)" } else { "" };
    let gain = now.map(|point| format!("gain {} dB", theme::signed(point.gain_db)));
    let lines = [
        (
            format!("{}{own}", member.name),
            if member.is_heard { theme::PLAIN } else { theme::MUTED },
        ),
        (format!("{role}, {doing}"), theme::CAPTION),
        (gain.unwrap_or_default(), (theme::SMALL, theme::GAIN)),
    ];
    let shown = ((rect.height() / LINE_HEIGHT) as usize).clamp(1, lines.len());
    let top = rect.center().y - shown as f32 * LINE_HEIGHT / 2.0;
    for (row, (text, style)) in lines.iter().take(shown).enumerate() {
        let corner = pos2(rect.left() + 14.0, top + row as f32 * LINE_HEIGHT);
        let place = Rect::from_min_size(corner, vec2(rect.width() - 18.0, LINE_HEIGHT));
        widgets::truncated_text(ui, place, text, style.clone());
    }
    let dot_at = pos2(rect.left() + 4.0, top + LINE_HEIGHT / 2.0);
    let has_floor = member.has_floor && member.is_heard;
    ui.painter().circle_filled(dot_at, 4.0, if has_floor { theme::OUTPUT } else { theme::BUTTON });

    let all = lines.map(|(text, _)| text).join(", ");
    widgets::describe(ui, rect, Id::unique(("member", index)), Role::Label, &all)
        .on_hover_text(all);
}

fn show_curves(ui: &Ui, rect: Rect, history: &Scrollback, span_s: u32) {
    let has_axis = rect.height() > 2.0 * LINE_HEIGHT;
    let rect = rect.with_min_x(rect.left() + if has_axis { AXIS_WIDTH } else { 0.0 });
    let levels = Pane::bare(ui, rect, LEVEL_FLOOR_DB..=0.0);
    let gains = Pane::bare(ui, rect, GAINS_DB);
    let columns = columns::of(rect, history, span_s, None);
    for run in columns.chunk_by(|one, next| one.is_turned_down == next.is_turned_down) {
        if run[0].is_turned_down {
            levels.shade(run[0].x - 1.0..=run[run.len() - 1].x, TURNED_DOWN);
        }
    }
    let curve = |value: fn(&Column) -> f32| columns.iter().map(move |at| (at.x, value(at)));
    let colours = [theme::INPUT.gamma_multiply(0.8), theme::INPUT.gamma_multiply(0.15)];
    levels.band(curve(|column| column.level_db).map(|(x, db)| (x, db, LEVEL_FLOOR_DB)), colours);
    gains.painter.hline(rect.x_range(), gains.y(0.0), (1.0, theme::GAIN.gamma_multiply(0.25)));
    levels.line(curve(|column| column.output_lufs), 1.0, theme::OUTPUT);
    gains.line(curve(|column| column.gain_db), 1.5, theme::GAIN);
    if has_axis {
        let at = pos2(rect.left() - 4.0, gains.y(0.0));
        widgets::text(ui, at, Align2::RIGHT_CENTER, "0 dB", (theme::TINY, theme::FAINT));
    }
}

pub fn show(ui: &Ui, rect: Rect, index: usize, member: &Listed, history: &Scrollback, span_s: u32) {
    ui.painter().hline(rect.x_range(), rect.top(), (1.0, theme::BUTTON));
    let (name, curves) = rect.split_left_right_at_x(rect.left() + NAME_WIDTH);
    show_name(ui, name, index, member, history);
    show_curves(ui, curves.shrink2(vec2(0.0, 1.5)), history, span_s);
}

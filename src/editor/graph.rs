//! The history: levels above, gain below.

use egui::{Align2, Color32, CursorIcon, Id, Rect, Sense, Shape, Ui, WidgetInfo, pos2, vec2};
use evenkeel_dsp::{Param, State};

use super::controls::Controls;
use super::history::History;
use super::pane::{Key, Pane};
use super::what_if::Curve;
use super::{knob, theme, widgets};

const LEVEL_FLOOR_DB: f32 = -72.0;
/// The cost of a frame follows the number of columns, so a wide window gets wider ones.
const MAX_COLUMNS: f32 = 700.0;
const TIME_AXIS_HEIGHT: f32 = 20.0;

/// The points that share a column of the picture.
struct Column {
    index: i64,
    x: f32,
    points: f32,
    level_db: f32,
    limiter_db: f32,
    /// Sums: estimate, output loudness, gain, what-if gain, and being held.
    sums: [f32; 5],
}

const ESTIMATE: usize = 0;
const OUTPUT: usize = 1;
const GAIN: usize = 2;
const WHAT_IF: usize = 3;
const HELD: usize = 4;

impl Column {
    fn mean(&self, which: usize) -> f32 {
        self.sums[which] / self.points
    }
}

/// Columns are fixed in time and not on the screen, so that nothing shimmers as it scrolls.
fn columns(rect: Rect, history: &History, span_s: u32, what_if: Option<&Curve>) -> Vec<Column> {
    let columns_per_s = f64::from((rect.width() / 1.5).min(MAX_COLUMNS)) / f64::from(span_s);
    let (end_s, points_per_s) = (history.end_s(), rect.width() / span_s as f32);
    let mut columns: Vec<Column> = Vec::with_capacity(MAX_COLUMNS as usize + 2);
    for entry in history.visible(span_s) {
        let (index, point) = ((entry.end_s * columns_per_s) as i64, &entry.point);
        if columns.last().is_none_or(|last| last.index != index) {
            columns.push(Column {
                index,
                x: 0.0,
                points: 0.0,
                level_db: f32::MIN,
                limiter_db: 0.0,
                sums: [0.0; 5],
            });
        }
        let Some(column) = columns.last_mut() else { continue };
        let what_if_db = what_if.and_then(|curve| curve.gain_db(entry.number)).unwrap_or(f32::NAN);
        let output_lufs = point.momentary_out_lufs.clamp(LEVEL_FLOOR_DB, 0.0);
        let values = [
            point.estimate_db,
            output_lufs,
            point.gain_db,
            what_if_db,
            point.state.is_holding().into(),
        ];
        column.sums = std::array::from_fn(|which| column.sums[which] + values[which]);
        column.points += 1.0;
        column.x = rect.right() - (end_s - entry.end_s) as f32 * points_per_s;
        column.level_db = column.level_db.max(point.level_db);
        column.limiter_db = column.limiter_db.min(point.limiter_db);
    }
    columns
}

fn ago(seconds: f32) -> String {
    match seconds.round() as u32 {
        0 => "now".into(),
        whole if whole < 60 => format!("−{whole} s"),
        whole => format!("−{}:{:02}", whole / 60, whole % 60),
    }
}

#[derive(Default)]
pub struct Graph {
    /// The gain pane's lowest and highest value. It stands still while a line in it is dragged.
    gain_range_db: (f32, f32),
    /// The dragged line's value, before rounding.
    dragged: f32,
}

impl Graph {
    pub fn show(
        &mut self,
        ui: &Ui,
        rect: Rect,
        controls: &mut Controls,
        history: &History,
        what_if: Option<&Curve>,
    ) {
        if !ui.input(|input| input.pointer.any_down()) || self.gain_range_db.1 == 0.0 {
            self.gain_range_db =
                (-controls.get(Param::MaxCut) - 4.0, controls.get(Param::MaxBoost) + 4.0);
        }
        let (upper, lower) = rect.split_top_bottom_at_fraction(0.54);
        let levels =
            Pane::new(ui, upper.with_max_y(upper.bottom() - 4.0), 0.0, LEVEL_FLOOR_DB, 0.0);
        let gains =
            Pane::new(ui, lower, TIME_AXIS_HEIGHT, self.gain_range_db.0, self.gain_range_db.1);
        let span_s = controls.workspace.span_s;
        let columns = columns(levels.rect, history, span_s, what_if);
        let means = |which: usize| columns.iter().map(move |column| (column.x, column.mean(which)));

        for held in columns.split(|column| column.mean(HELD) < 0.5).filter(|held| held.len() > 1) {
            let across = held[0].x..=held[held.len() - 1].x;
            gains.painter.rect_filled(
                Rect::from_x_y_ranges(across, gains.rect.y_range()),
                0.0,
                theme::HELD,
            );
        }
        time_axis(ui, [&levels, &gains], span_s);
        levels.scale(ui, &[6.0, 12.0, 24.0], |value| format!("{value:.0}"));
        gains.scale(ui, &[2.0, 5.0, 10.0, 20.0], |value| {
            if value == 0.0 { "0".into() } else { format!("{value:+.0}") }
        });

        let input = [theme::INPUT.gamma_multiply(0.62), theme::INPUT.gamma_multiply(0.1)];
        levels
            .band(columns.iter().map(|column| (column.x, column.level_db, LEVEL_FLOOR_DB)), input);
        levels.line(means(OUTPUT), 1.4, theme::OUTPUT);
        levels.line(means(ESTIMATE), 2.0, theme::ESTIMATE);
        let keys = [
            ("Input", Key::Area, input[0]),
            ("Estimate", Key::Line, theme::ESTIMATE),
            ("Output", Key::Line, theme::OUTPUT),
        ];
        levels.legend(ui, &format!("Level, {}", controls.level_unit()), &keys);

        gains.band(
            means(GAIN).map(|(x, gain_db)| (x, gain_db, 0.0)),
            [0.2, 0.04].map(|opacity| theme::GAIN.gamma_multiply(opacity)),
        );
        let limited = columns
            .iter()
            .map(|column| (column.x, column.mean(GAIN), column.mean(GAIN) + column.limiter_db));
        gains.band(limited, [theme::LIMITER; 2]);
        gains.line(means(GAIN), 2.0, theme::GAIN);
        gains.painter.extend(Shape::dashed_line(
            &gains.points(means(WHAT_IF)),
            (1.6, theme::TEXT),
            6.0,
            4.0,
        ));
        let keys = [
            ("Rider", Key::Line, theme::GAIN),
            ("Limiter", Key::Area, theme::LIMITER),
            ("Held", Key::Area, theme::HELD.lerp_to_gamma(theme::ESTIMATE, 0.08)),
            ("What if", Key::Dashed, theme::TEXT),
        ];
        gains.legend(ui, "Gain, dB", &keys[..3 + usize::from(what_if.is_some())]);

        let hovered =
            ui.interact(levels.rect.union(gains.rect), Id::unique("history"), Sense::hover());
        hovered.widget_info(|| WidgetInfo::labeled(egui::Role::Image, true, "History graph"));
        let mut on_line = false;
        for (pane, param, sign, colour) in [
            (&levels, Param::Gate, 1.0, theme::DIM),
            (&levels, Param::Target, 1.0, theme::TEXT),
            (&gains, Param::MaxCut, -1.0, theme::GAIN),
            (&gains, Param::MaxBoost, 1.0, theme::GAIN),
        ] {
            on_line |= self.draggable_line(ui, pane, controls, param, sign, colour);
        }
        if let Some(pointer) =
            hovered.hover_pos().filter(|_| !on_line && controls.gesture.is_none())
        {
            show_values(ui, hovered.rect, pointer.x, controls, history, what_if);
        }
    }

    /// Whether the pointer is on it.
    fn draggable_line(
        &mut self,
        ui: &Ui,
        pane: &Pane,
        controls: &mut Controls,
        param: Param,
        sign: f32,
        colour: Color32,
    ) -> bool {
        let y = pane.y(sign * controls.get(param));
        let grip = Rect::from_x_y_ranges(pane.rect.x_range(), y - 5.0..=y + 5.0);
        let response = ui
            .interact(grip, Id::unique(("line", param)), Sense::click_and_drag())
            .on_hover_and_drag_cursor(CursorIcon::ResizeVertical);
        response.widget_info(|| {
            WidgetInfo::slider(true, controls.get(param).into(), format!("{} line", param.name()))
        });
        if response.drag_started() {
            self.dragged = controls.get(param);
        }
        if response.double_clicked() {
            controls.set(param, param.default_value());
        } else if response.dragged() {
            let speed = if ui.input(|input| input.modifiers.shift) { knob::FINE } else { 1.0 };
            // A drag counts as one only after a few points, which must not be lost.
            let moved = response
                .total_drag_delta()
                .filter(|_| response.drag_started())
                .unwrap_or(response.drag_delta());
            self.dragged -= sign * moved.y * speed * pane.units_per_point();
            controls.drag(param, knob::rounded(param, self.dragged));
        }

        let active = response.hovered() || response.dragged();
        pane.painter.hline(
            pane.rect.x_range(),
            y,
            (1.0, colour.gamma_multiply(if active { 1.0 } else { 0.5 })),
        );
        let text = if active {
            format!("{} {}", param.name(), controls.display(param))
        } else {
            param.name().into()
        };
        let galley = ui.painter().layout_no_wrap(text, theme::SMALL, colour);
        let tag = Align2::LEFT_CENTER
            .anchor_size(pos2(pane.rect.left() + 4.0, y), galley.size() + vec2(10.0, 3.0));
        ui.painter().rect_filled(tag, 3.0, if active { theme::HOVER } else { theme::PANEL });
        ui.painter().galley(tag.min + vec2(5.0, 1.5), galley, colour);
        active
    }
}

fn time_axis(ui: &Ui, panes: [&Pane; 2], span_s: u32) {
    let (rect, divisions) = (panes[1].rect, if matches!(span_s, 10 | 300 | 600) { 5 } else { 6 });
    for division in 0..divisions {
        let share = division as f32 / divisions as f32;
        let x = rect.right() - share * rect.width();
        for pane in panes {
            pane.painter.vline(x, pane.rect.y_range(), (1.0, theme::GRID));
        }
        let anchor = if division == 0 { Align2::RIGHT_TOP } else { Align2::CENTER_TOP };
        widgets::text(
            ui,
            pos2(x, rect.bottom() + 3.0),
            anchor,
            &ago(share * span_s as f32),
            theme::SMALL,
            theme::FAINT,
        );
    }
}

/// A cursor, and the values under it.
fn show_values(
    ui: &Ui,
    rect: Rect,
    x: f32,
    controls: &Controls,
    history: &History,
    what_if: Option<&Curve>,
) {
    let span_s = controls.workspace.span_s;
    let ago_s = (rect.right() - x) / rect.width() * span_s as f32;
    let time_s = history.end_s() - f64::from(ago_s);
    let entry = history.visible(span_s).find(|entry| entry.end_s >= time_s);
    let Some(entry) =
        entry.filter(|entry| entry.end_s - f64::from(entry.point.duration_s) <= time_s)
    else {
        return;
    };
    let (point, unit) = (&entry.point, controls.level_unit());
    let mut rows = vec![
        ("Input", format!("{} {unit}", theme::level(Some(point.level_db))), theme::DIM),
        ("Estimate", format!("{} {unit}", theme::level(Some(point.estimate_db))), theme::ESTIMATE),
        ("Output", format!("{} LUFS", theme::level(Some(point.momentary_out_lufs))), theme::OUTPUT),
        ("Gain", format!("{} dB", theme::signed(point.gain_db)), theme::GAIN),
        ("Limiter", format!("{} dB", theme::signed(point.limiter_db)), theme::LIMITER),
    ];
    let what_if_db = what_if.and_then(|curve| curve.gain_db(entry.number));
    rows.extend(
        what_if_db
            .map(|gain_db| ("What if", format!("{} dB", theme::signed(gain_db)), theme::TEXT)),
    );

    ui.painter().vline(x, rect.y_range(), (1.0, theme::DIM));
    let size = vec2(168.0, 32.0 + 17.0 * rows.len() as f32);
    let left = if x + size.x + 20.0 < rect.right() { x + 10.0 } else { x - 10.0 - size.x };
    let card = Rect::from_min_size(pos2(left, rect.top() + 4.0), size);
    ui.painter().rect(
        card,
        theme::RADIUS,
        theme::PANEL,
        (1.0, theme::HOVER),
        egui::StrokeKind::Inside,
    );
    let line = |row: usize| {
        Rect::from_min_size(
            card.min + vec2(10.0, 7.0 + 17.0 * row as f32),
            vec2(size.x - 20.0, 17.0),
        )
    };
    let state = if point.state == State::Noise {
        "room noise".into()
    } else {
        point.state.id().replace('-', " ")
    };
    widgets::label(
        ui,
        line(0),
        "hover",
        &format!("{ago_s:.1} s ago: {state}"),
        theme::BODY,
        theme::TEXT,
    );
    for ((name, value, colour), row) in rows.into_iter().zip(1..) {
        widgets::text(ui, line(row).left_center(), Align2::LEFT_CENTER, name, theme::BODY, colour);
        widgets::text(
            ui,
            line(row).right_center(),
            Align2::RIGHT_CENTER,
            &value,
            theme::BODY,
            theme::TEXT,
        );
    }
}

//! The knobs: one row for everyone, and the other controls on request.

use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, Color32, Rect, Ui, pos2, vec2};
use evenkeel_dsp::Param;

use super::controls::Controls;
use super::status::Status;
use super::theme::{self, MARGIN};
use super::widgets::{self, BUTTON_HEIGHT, Button};
use super::{knob, meters};

const MAIN_HEIGHT: f32 = 116.0;
const MORE_KNOBS_HEIGHT: f32 = 92.0;
const MENUS_HEIGHT: f32 = 32.0;
const BUTTON_WIDTH: f32 = 96.0;
const MENU_WIDTH: f32 = 90.0;
const COLUMNS: usize = 9;

/// Each knob has the colour of the curve that it acts on.
const MAIN: [(Param, Color32); 8] = [
    (Param::Target, theme::OUTPUT),
    (Param::Attack, theme::ESTIMATE),
    (Param::Release, theme::ESTIMATE),
    (Param::Gate, theme::INPUT),
    (Param::MaxBoost, theme::GAIN),
    (Param::MaxCut, theme::GAIN),
    (Param::Amount, theme::GAIN),
    (Param::Ceiling, theme::LIMITER),
];
/// The further knobs, each with its column. The column that is left out holds the start gain's
/// button.
const MORE: [(usize, Param, Color32); 7] = [
    (0, Param::PauseCut, theme::GAIN),
    (1, Param::GainAttack, theme::GAIN),
    (2, Param::GainRelease, theme::GAIN),
    (3, Param::StartGain, theme::GAIN),
    (5, Param::Lookahead, theme::ESTIMATE),
    (6, Param::LowCut, theme::INPUT),
    (7, Param::Chunk, theme::INPUT),
];
const MENUS: [(Param, &[&str]); 5] = [
    (Param::ListenTo, &["Any", "Speech", "Music"]),
    (Param::Input, &["As it is", "Left", "Right", "Sum"]),
    (Param::Weighting, &["K (LUFS)", "Z (flat)", "A curve", "C curve", "RLB", "ITU 468"]),
    (Param::Limiter, &["True peak", "Clip", "Off"]),
    (Param::Memory, &["None", "Sources", "Timeline"]),
];

pub fn height(controls: &Controls) -> f32 {
    MAIN_HEIGHT
        + if controls.workspace.more_controls { MORE_KNOBS_HEIGHT + MENUS_HEIGHT } else { 0.0 }
}

/// The first column is wider, for the target's knob. The last is as wide as a button.
fn column(row: Rect, index: usize) -> Rect {
    let first = meters::WIDTH / 2.0;
    let width = (row.width() - first - BUTTON_WIDTH - MARGIN) / (COLUMNS - 2) as f32;
    match index {
        0 => row.with_max_x(row.left() + first),
        _ if index == COLUMNS - 1 => row.with_min_x(row.right() - BUTTON_WIDTH),
        _ => Rect::from_min_size(
            pos2(row.left() + first + (index - 1) as f32 * width, row.top()),
            vec2(width, row.height()),
        ),
    }
}

/// The place of one button in a stack of `count`, which is centred in the column.
fn stacked(column: Rect, index: usize, count: usize) -> Rect {
    let offset = (index as f32 - (count - 1) as f32 / 2.0) * (BUTTON_HEIGHT + 6.0);
    Rect::from_center_size(
        column.center() + vec2(0.0, offset),
        vec2(column.width().min(BUTTON_WIDTH), BUTTON_HEIGHT),
    )
}

pub fn show(ui: &mut Ui, rect: Rect, controls: &mut Controls, status: &mut Status) {
    ui.painter().rect_filled(rect, 0.0, theme::PANEL);
    let (main, more) =
        rect.shrink2(vec2(MARGIN, 0.0)).split_top_bottom_at_y(rect.top() + MAIN_HEIGHT);
    for (index, (param, colour)) in MAIN.into_iter().enumerate() {
        let inset = if param == Param::Target { 7.0 } else { 13.0 };
        let place = column(main, index).shrink2(vec2(0.0, inset));
        knob::show(ui, place, controls, status, param, colour);
    }

    let last = column(main, COLUMNS - 1);
    widgets::switch(ui, stacked(last, 0, 3), controls, Param::Freeze, theme::GAIN);
    let tip = "Forget every source heard so far, and start again from the start gain.";
    if Button::new("Start afresh").show(ui, stacked(last, 1, 3), tip).clicked() {
        controls.remote().requests.restart_computer.store(true, Relaxed);
    }
    let open = controls.workspace.more_controls;
    if Button::new(if open { "Less" } else { "More" })
        .show(ui, stacked(last, 2, 3), "The other controls.")
        .clicked()
    {
        controls.workspace.more_controls ^= true;
    }
    if open {
        ui.painter().hline(more.x_range(), more.top(), (1.0, theme::BUTTON));
        let (knobs, menus) = more.split_top_bottom_at_y(more.top() + MORE_KNOBS_HEIGHT);
        show_more(ui, knobs.shrink2(vec2(0.0, 6.0)), controls, status);
        show_menus(ui, menus.with_max_y(menus.top() + BUTTON_HEIGHT), controls);
    }
}

fn show_more(ui: &mut Ui, row: Rect, controls: &mut Controls, status: &mut Status) {
    for (index, param, colour) in MORE {
        knob::show(ui, column(row, index), controls, status, param, colour);
    }

    let place = stacked(column(row, 4).shrink2(vec2(3.0, 0.0)), 0, 1);
    let tip = "Set the start gain to the present gain, so that the next playback starts right.";
    let button = Button::new("← Present")
        .named("Use the present gain")
        .dimmed(!controls.uses(Param::StartGain));
    if let (true, Some(gain_db)) =
        (button.show(ui, place, tip).clicked(), controls.remote().readouts.correction_db.get())
    {
        controls.set(Param::StartGain, knob::rounded(Param::StartGain, gain_db));
    }
    let last = column(row, COLUMNS - 1);
    widgets::switch(ui, stacked(last, 0, 2), controls, Param::HostChunk, theme::DIM);
    widgets::switch(ui, stacked(last, 1, 2), controls, Param::DualMono, theme::DIM);
}

fn show_menus(ui: &Ui, row: Rect, controls: &mut Controls) {
    let width = row.width() / MENUS.len() as f32;
    for (index, (param, options)) in MENUS.into_iter().enumerate() {
        let right = row.left() + (index + 1) as f32 * width;
        let place = Rect::from_x_y_ranges(right - MENU_WIDTH..=right, row.y_range());
        let ink = if controls.uses(param) { theme::DIM } else { theme::DIM.gamma_multiply(0.35) };
        let name_at = place.left_center() - vec2(6.0, 0.0);
        widgets::text(ui, name_at, Align2::RIGHT_CENTER, param.name(), (theme::BODY, ink));
        let chosen = controls.get(param) as usize;
        let help = widgets::help(controls, param);
        if let Some(chosen) = widgets::choice(ui, place, param.name(), options, chosen, &help) {
            controls.set(param, chosen as f32);
        }
    }
}

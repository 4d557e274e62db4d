//! What the listener heard, as a strip of named stretches.

use egui::{Align2, Color32, Id, Rect, Role, Ui, pos2};
use evenkeel_dsp::Heard;

use super::columns::Column;
use crate::editor::{theme, widgets};

pub const HEIGHT: f32 = 20.0;
const GAP_ABOVE: f32 = 4.0;
const HELP: &str = "What the leveller takes the sound for: speech (blue), music (orange) or \
    background (grey). Background never sets the gain.";

/// The colour of a stretch, and the colour of the name that is written on it.
fn colours(heard: Heard) -> (Color32, Color32) {
    match heard {
        Heard::Speech => (theme::SPEECH, theme::TEXT),
        Heard::Music => (theme::MUSIC, theme::TEXT),
        _ => (theme::BUTTON, theme::DIM),
    }
}

pub fn show(ui: &Ui, rect: Rect, columns: &[Column]) {
    let rect = rect.with_min_y(rect.top() + GAP_ABOVE);
    let title_at = pos2(rect.left() - 2.0, rect.center().y);
    widgets::text(ui, title_at, Align2::RIGHT_CENTER, "Hears", (theme::TINY, theme::FAINT));

    let painter = ui.painter().with_clip_rect(rect);
    let mut names = Vec::new();
    let mut left = columns.first().map_or(0.0, |first| first.x);
    for stretch in columns.chunk_by(|one, next| one.heard == next.heard) {
        let right = stretch[stretch.len() - 1].x;
        let area = Rect::from_x_y_ranges(left..=right, rect.y_range());
        left = right;
        let Some(heard) = stretch[0].heard else { continue };
        let (fill, ink) = colours(heard);
        painter.rect_filled(area, 0.0, fill);
        let name = painter.layout_no_wrap(heard.id().into(), theme::SMALL, ink);
        if name.size().x + 6.0 < area.width() {
            painter.galley(area.center() - name.size() / 2.0, name, ink);
            names.push(heard.id());
        }
    }

    let heard = format!("Heard: {}", names.join(", "));
    widgets::describe(ui, rect, Id::unique("lane"), Role::Image, &heard).on_hover_text(HELP);
}

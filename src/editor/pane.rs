//! A dark rectangle with a vertical scale, and the ways of drawing curves in it.

use std::ops::RangeInclusive;

use egui::{Align2, Color32, Mesh, Painter, Pos2, Rangef, Rect, Shape, Ui, pos2};

use super::{theme, widgets};

/// Room on the left for the scale's numbers.
const AXIS_WIDTH: f32 = 34.0;
/// Room on top for the legend.
const LEGEND_HEIGHT: f32 = 26.0;

/// How a legend shows a curve.
#[derive(Clone, Copy)]
pub enum Key {
    Area,
    Line,
    Dashed,
}

/// A title, and what each colour means, in a line from `start`.
pub fn legend(ui: &Ui, start: Pos2, title: &str, keys: &[(&str, Key, Color32)]) {
    let y = start.y;
    let write = |x, text, style| widgets::text(ui, pos2(x, y), Align2::LEFT_CENTER, text, style);
    let mut x = write(start.x, title, (theme::SMALL, theme::TEXT)).right();
    for &(name, key, colour) in keys {
        x += 16.0;
        let ends = [pos2(x, y), pos2(x + 14.0, y)];
        match key {
            Key::Area => ui.painter().add(Shape::line_segment(ends, (8.0, colour))),
            Key::Line => ui.painter().add(Shape::line_segment(ends, (2.0, colour))),
            Key::Dashed => ui.painter().add(Shape::dashed_line(&ends, (1.5, colour), 5.0, 3.0)),
        };
        x = write(x + 19.0, name, theme::CAPTION).right();
    }
}

pub struct Pane {
    /// The part that the curves are drawn in.
    pub rect: Rect,
    pub painter: Painter,
    low: f32,
    high: f32,
}

impl Pane {
    /// `below` leaves room for the labels of a horizontal axis.
    pub fn new(ui: &Ui, outer: Rect, below: f32, scale: RangeInclusive<f32>) -> Self {
        ui.painter().rect_filled(outer, theme::RADIUS, theme::WELL);
        let rect = Rect::from_min_max(
            pos2(outer.left() + AXIS_WIDTH, outer.top() + LEGEND_HEIGHT),
            pos2(outer.right() - 8.0, outer.bottom() - below.max(8.0)),
        );
        Self::bare(ui, rect, scale)
    }

    /// One without a background, and without room for a scale or a legend.
    pub fn bare(ui: &Ui, rect: Rect, scale: RangeInclusive<f32>) -> Self {
        let (low, high) = scale.into_inner();
        let painter = ui.painter().with_clip_rect(rect.expand2(egui::vec2(0.0, 1.0)));
        Self { rect, painter, low, high }
    }

    pub fn y(&self, value: f32) -> f32 {
        self.rect.bottom()
            - self.rect.height() * ((value - self.low) / (self.high - self.low)).clamp(0.0, 1.0)
    }

    pub fn units_per_point(&self) -> f32 {
        (self.high - self.low) / self.rect.height().max(1.0)
    }

    /// Draws the grid lines and their numbers, at the first spacing in `steps` that leaves them
    /// room.
    pub fn scale(&self, ui: &Ui, steps: &[f32], label: impl Fn(f32) -> String) {
        let roomy = steps.iter().find(|&step| step / self.units_per_point() >= 20.0);
        let Some(&step) = roomy.or(steps.last()) else { return };
        for index in (self.low / step).ceil() as i32..=(self.high / step).floor() as i32 {
            let value = index as f32 * step;
            let at = pos2(self.rect.left() - 6.0, self.y(value));
            let colour = if index == 0 { theme::BUTTON } else { theme::GRID };
            self.painter.hline(self.rect.x_range(), at.y, (1.0, colour));
            widgets::text(
                ui,
                at,
                Align2::RIGHT_CENTER,
                &theme::typeset(&label(value)),
                theme::AXIS,
            );
        }
    }

    /// Its [`legend`], above it.
    pub fn legend(&self, ui: &Ui, title: &str, keys: &[(&str, Key, Color32)]) {
        legend(ui, self.rect.left_top() - egui::vec2(0.0, LEGEND_HEIGHT / 2.0), title, keys);
    }

    /// Fills the whole height between two places.
    pub fn shade(&self, across: impl Into<Rangef>, colour: Color32) {
        self.painter.rect_filled(Rect::from_x_y_ranges(across, self.rect.y_range()), 0.0, colour);
    }

    /// Places (x, value) pairs, leaving out those with no value.
    pub fn points(&self, values: impl Iterator<Item = (f32, f32)>) -> Vec<Pos2> {
        values
            .filter(|(_, value)| !value.is_nan())
            .map(|(x, value)| pos2(x, self.y(value)))
            .collect()
    }

    /// It draws separate straight pieces, because the mitred corners of one path would make spikes
    /// on a jagged curve.
    pub fn line(&self, values: impl Iterator<Item = (f32, f32)>, width: f32, colour: Color32) {
        let points = self.points(values);
        let floor = self.rect.bottom();
        let pieces = points.windows(2).filter(|ends| ends[0].y < floor || ends[1].y < floor);
        // egui shortens a level piece to whole pixels, so a flat curve would come out dashed.
        let tilted = |ends: &[Pos2]| [ends[0], pos2(ends[1].x, ends[1].y + 0.001)];
        self.painter.extend(pieces.map(|ends| Shape::line_segment(tilted(ends), (width, colour))));
    }

    /// Fills between two values at each x, shading from the first's colour to the second's.
    pub fn band(&self, values: impl Iterator<Item = (f32, f32, f32)>, colours: [Color32; 2]) {
        let mut mesh = Mesh::default();
        for (x, one, other) in values {
            let index = mesh.vertices.len() as u32;
            mesh.colored_vertex(pos2(x, self.y(one)), colours[0]);
            mesh.colored_vertex(pos2(x, self.y(other)), colours[1]);
            if index > 0 {
                mesh.add_triangle(index - 2, index - 1, index);
                mesh.add_triangle(index - 1, index, index + 1);
            }
        }
        self.painter.add(mesh);
    }
}

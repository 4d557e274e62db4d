//! The analysis view: the loudness envelope over the waveform, and loudness per critical band.

mod worker;

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use egui::{Align2, Color32, Id, Rect, Sense, Ui, WidgetInfo, pos2, vec2};
use evenkeel_dsp::Format;
use evenkeel_dsp::features::{CRITICAL_BANDS, LoudnessEnvelope, Sones, Zwicker};
use evenkeel_runtime::Side;

use super::pane::{Key, Pane};
use super::theme;
use super::widgets::{self, Button, Row};
use crate::shared::Shared;
use worker::{COLUMNS, Picture, Request, SPAN_S, Worker};

const AXIS_HEIGHT: f32 = 20.0;
/// The waveform is drawn on the first of these scales that holds its peak.
const WAVEFORM_SCALES: [f32; 7] = [0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7];
/// The centres of every third critical band, from the second.
const BAND_LABELS: [&str; 8] =
    ["150 Hz", "450 Hz", "840 Hz", "1.4 kHz", "2.2 kHz", "3.4 kHz", "5.8 kHz", "10.5 kHz"];

pub struct AnalysisView {
    shared: Arc<Shared>,
    worker: Worker,
    request: Request,
    /// The top of the bands' scale. It only grows, so that the bars can be compared over time.
    most_sones: f32,
}

impl AnalysisView {
    pub fn new(shared: Arc<Shared>) -> Self {
        let request =
            Request { window_frames: LoudnessEnvelope::DEFAULT_WINDOW_FRAMES, paused: false };
        Self { worker: Worker::new(shared.clone(), request), shared, request, most_sones: 1.0 }
    }

    fn shows_output(&self) -> bool {
        self.shared.remote.requests.tapped() == Some(Side::Output)
    }

    pub fn show_tools(&mut self, ui: &Ui, row: &mut Row) {
        let before = self.request;
        let pause =
            Button::new("Pause").named("Pause the analysis").lit(before.paused, theme::ESTIMATE);
        self.request.paused ^= pause.show(ui, row.right(56.0), "Hold the picture still.").clicked();
        let output = self.shows_output();
        let (sides, tip) = (["Input", "Output"], "Which sound to look at.");
        if let Some(side) = widgets::segments(ui, row.right(116.0), &sides, output.into(), tip) {
            self.shared.remote.requests.tap(Some([Side::Input, Side::Output][side]));
        }
        if let Ok(format) = Format::new(self.shared.remote.readouts.rate_hz.load(Relaxed), 1) {
            self.window_slider(ui, row.right(row.0.width().min(260.0)), format);
        }
        if self.request != before {
            self.worker.ask(self.request);
        }
    }

    fn window_slider(&mut self, ui: &Ui, rect: Rect, format: Format) {
        let (shortest, longest) = LoudnessEnvelope::window_range(format);
        let octaves = (longest as f32 / shortest as f32).log2();
        let response = ui.interact(rect, Id::unique("window"), Sense::click_and_drag());
        let frames = &mut self.request.window_frames;
        if response.double_clicked() {
            *frames = LoudnessEnvelope::DEFAULT_WINDOW_FRAMES;
        } else if let Some(pointer) = response.interact_pointer_pos() {
            let share = ((pointer.x - rect.left()) / rect.width()).clamp(0.0, 1.0);
            *frames = (shortest as f32 * (share * octaves).exp2()).round() as usize;
        }
        let share = ((*frames as f32 / shortest as f32).log2() / octaves).clamp(0.0, 1.0);
        ui.painter().rect_filled(rect, theme::RADIUS, theme::BUTTON);
        let filled = rect.with_max_x(rect.lerp_inside([share, 0.0]).x);
        ui.painter().rect_filled(filled, theme::RADIUS, theme::ESTIMATE.gamma_multiply(0.4));
        let window_ms = 1000.0 * *frames as f32 / format.rate_hz() as f32;
        let text = format!("Window {frames} frames, {window_ms:.1} ms");
        // A narrow window leaves no room for the number of frames.
        let width = ui.painter().layout_no_wrap(text.clone(), theme::BODY, theme::TEXT).size().x;
        let shown = if width < rect.width() { &text } else { &format!("Window {window_ms:.1} ms") };
        widgets::text(ui, rect.center(), Align2::CENTER_CENTER, shown, theme::PLAIN);
        response.widget_info(|| WidgetInfo::slider(true, *frames as f64, &text));
        response.on_hover_text("How much sound each point of the envelope averages. Drag to change, double-click to reset.");
    }

    pub fn show(&mut self, ui: &Ui, rect: Rect) {
        let picture = self.worker.picture.lock().clone();
        let colour = if self.shows_output() { theme::OUTPUT } else { theme::INPUT };
        let (upper, lower) = rect.split_top_bottom_at_fraction(0.54);
        waveform(ui, upper.with_max_y(upper.bottom() - 4.0), &picture, colour);
        self.most_sones = picture.sones.specific.into_iter().fold(self.most_sones, f32::max).ceil();
        bands(ui, lower, &picture.sones, self.most_sones, colour);
    }
}

fn waveform(ui: &Ui, rect: Rect, picture: &Picture, colour: Color32) {
    let peak = picture.waveform.iter().fold(0.0_f32, |most, (low, high)| most.max(-low).max(*high));
    let reach = WAVEFORM_SCALES.into_iter().find(|&reach| reach >= peak).unwrap_or(1.0);
    let pane = Pane::new(ui, rect, AXIS_HEIGHT, -reach..=reach);
    pane.scale(ui, &[reach], |value| value.to_string().replace("0.", "."));
    for second in 0..SPAN_S as u32 {
        let at = pane.rect.lerp_inside([1.0 - second as f32 / SPAN_S as f32, 1.0]);
        let (anchor, text) = if second == 0 {
            (Align2::RIGHT_TOP, "now".into())
        } else {
            (Align2::CENTER_TOP, format!("−{second} s"))
        };
        pane.painter.vline(at.x, pane.rect.y_range(), (1.0, theme::GRID));
        widgets::text(ui, at + vec2(0.0, 3.0), anchor, &text, theme::AXIS);
    }
    let x = |column: usize| {
        pane.rect.right()
            - (picture.waveform.len() - column) as f32 * pane.rect.width() / COLUMNS as f32
    };
    let fill = colour.gamma_multiply(0.55);
    let waveform = picture.waveform.iter().enumerate();
    pane.band(waveform.map(|(column, &(low, high))| (x(column), low, high)), [fill; 2]);
    let envelope = picture.envelope.iter().enumerate();
    pane.line(envelope.map(|(column, &value)| (x(column), value)), 1.6, theme::TEXT);
    let keys = [("Waveform", Key::Area, fill), ("Loudness envelope", Key::Line, theme::TEXT)];
    pane.legend(ui, "Amplitude", &keys);
}

fn bands(ui: &Ui, rect: Rect, sones: &Sones, most: f32, colour: Color32) {
    let pane = Pane::new(ui, rect, AXIS_HEIGHT, 0.0..=most);
    pane.scale(ui, &[0.5, 1.0, 2.0, 5.0, 10.0, 50.0], |value| value.to_string());
    pane.legend(ui, "Specific loudness, sone per Bark", &[]);
    let width = pane.rect.width() / CRITICAL_BANDS as f32;
    for (band, &value) in sones.specific.iter().enumerate() {
        let left = pane.rect.left() + band as f32 * width;
        let bar = pane.rect.with_min_x(left + 1.0).with_max_x(left + width - 1.0);
        pane.painter.rect_filled(bar.with_min_y(pane.y(value)), 2.0, colour);
        if band % 3 == 1 {
            let at = pos2(left + width / 2.0, pane.rect.bottom() + 3.0);
            widgets::text(ui, at, Align2::CENTER_TOP, BAND_LABELS[band / 3], theme::AXIS);
        }
    }
    let full_scale_db_spl = Zwicker::DEFAULT_FULL_SCALE_DB_SPL;
    let total = format!("{:.1} sone, with full scale at {full_scale_db_spl} dB SPL", sones.total);
    let place = rect.with_min_x(pane.rect.right() - 216.0).with_max_y(pane.rect.top());
    widgets::label(ui, place, "sones", &total, theme::CAPTION);
}

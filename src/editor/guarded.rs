//! The editor as a window runs it. If it panics, a plain page says so, and offers to start it again.

use std::sync::Arc;

use egui::{Align2, ClippedPrimitive, Context, FullOutput, RawInput, Rect, Ui, vec2};
use evenkeel_presets::library::UserPresets;
use evenkeel_runtime::catch_panic;

use super::view::{Folders, View};
use super::widgets::{BUTTON_HEIGHT, Button};
use super::{theme, widgets};
use crate::shared::Shared;

pub(crate) struct GuardedView {
    shared: Arc<Shared>,
    context: Context,
    /// This is None after a panic.
    view: Option<View>,
}

fn new_context() -> Context {
    let context = Context::default();
    theme::install(&context);
    context
}

/// Shows the plain page. It returns true if the user asks for the editor again.
fn show_apology(ui: &mut Ui) -> bool {
    let whole = ui.ctx().content_rect();
    ui.painter().rect_filled(whole, 0.0, theme::BACKGROUND);
    let write = |y, text, style| {
        widgets::text(ui, whole.center() + vec2(0.0, y), Align2::CENTER_CENTER, text, style)
    };
    let heading = (theme::LARGE, theme::LIMITER);
    write(-40.0, "The editor has stopped, through a fault in Evenkeel.", heading);
    write(-10.0, "The sound goes on, and your settings are kept.", theme::PLAIN);
    let place =
        Rect::from_center_size(whole.center() + vec2(0.0, 30.0), vec2(140.0, BUTTON_HEIGHT));
    Button::new("Open it again").show(ui, place, "Start the editor anew.").clicked()
}

impl GuardedView {
    pub(crate) fn new(shared: Arc<Shared>) -> Self {
        let mut guarded = Self { shared, context: new_context(), view: None };
        guarded.open_view();
        guarded
    }

    fn open_view(&mut self) {
        let exports = dirs::document_dir().filter(|folder| folder.is_dir()).or_else(dirs::home_dir);
        let folders = Folders { presets: UserPresets::standard(), exports };
        self.view = self.shared.guard(|| View::new(&self.context, self.shared.clone(), folders));
        self.shared.repaint.raise();
    }

    /// Whether a field or a control has the focus.
    pub(crate) fn wants_keyboard(&self) -> bool {
        self.context.egui_wants_keyboard_input()
    }

    /// Runs the editor for one frame, and gives the triangles to draw.
    pub(crate) fn run(&mut self, input: RawInput) -> (FullOutput, Vec<ClippedPrimitive>) {
        let context = self.context.clone();
        let tessellated = |mut output: FullOutput| {
            let shapes =
                context.tessellate(std::mem::take(&mut output.shapes), output.pixels_per_point);
            (output, shapes)
        };
        let Some(view) = &mut self.view else {
            let mut is_wanted = false;
            let frame = tessellated(context.run_ui(input, |ui| is_wanted |= show_apology(ui)));
            if is_wanted {
                self.shared.has_panicked.take();
                self.open_view();
            }
            return frame;
        };
        let frame =
            self.shared.guard(|| tessellated(context.run_ui(input.clone(), |ui| view.show(ui))));
        frame.unwrap_or_else(|| {
            // egui was stopped in mid-frame, so nothing of it can be trusted.
            let broken = (self.view.take(), std::mem::replace(&mut self.context, new_context()));
            catch_panic(|| drop(broken));
            self.run(RawInput { events: Vec::new(), ..input })
        })
    }
}

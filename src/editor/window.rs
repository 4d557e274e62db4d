//! The editor's place in a host.

use std::error::Error;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use atomic_float::AtomicF64;
use evenkeel_presets::library::UserPresets;
use nice_plug_core::context::gui::GuiContext;
use nice_plug_core::editor::dpi::{LogicalSize, NativeSize};
use nice_plug_core::editor::{
    Editor, EditorHandle, HostMethods, ParentWindowHandle, ResizeHint, SpawnedEditor,
};
use nice_plug_egui::baseview::{HandlerError, WindowSize};
use nice_plug_egui::{
    EguiEditorHandle, EguiEditorState, EguiNiceSettings, Frame, NiceEguiApp, create_egui_editor,
};

use super::{Folders, View};
use crate::shared::Shared;
use crate::workspace::{MAX_SIZE, MIN_SIZE};

/// How often the window looks for news from the audio thread, which caps its frame rate.
const POLL_INTERVAL: Duration = Duration::from_millis(25);

/// Builds the framework's editor anew for every opening. So it opens at the size in the saved
/// state, and all of it, threads included, goes when the window closes.
pub struct Window {
    shared: Arc<Shared>,
    /// Pixels per point, as last seen.
    scale: Arc<AtomicF64>,
}

fn logical([width, height]: [f32; 2]) -> LogicalSize<f32> {
    LogicalSize::new(width, height)
}

impl Window {
    pub(crate) fn new(shared: Arc<Shared>) -> Self {
        Self { shared, scale: Arc::new(AtomicF64::new(1.0)) }
    }
}

impl Editor for Window {
    type Handle = EguiEditorHandle;

    fn spawn(
        &self,
        parent: Option<ParentWindowHandle>,
        wait_for_parent: bool,
        fallback_scale_factor: Option<f64>,
        gui_context: GuiContext,
        host: Option<HostMethods>,
    ) -> Result<SpawnedEditor<EguiEditorHandle>, Box<dyn Error>> {
        let state = EguiEditorState::from_size(logical(self.shared.workspace.lock().size), 1.0);
        let settings = EguiNiceSettings {
            title: "Evenkeel".into(),
            resize_hint: self.resize_hint(),
            repaint_poll_interval: POLL_INTERVAL,
            ..EguiNiceSettings::default()
        };
        let app = App { shared: self.shared.clone(), scale: self.scale.clone(), view: None };
        let editor = create_egui_editor(state, self.shared.repaint.clone(), settings, app);
        let editor = editor.ok_or("the editor could not be made")?;
        // Given the host's scale up front, an X11 window takes the scale but not the size for it.
        let spawned = editor.spawn(parent, wait_for_parent, None, gui_context, host)?;
        if let Some(scale) = fallback_scale_factor {
            spawned.handle.set_fallback_scale_factor(scale, &spawned.window)?;
        }
        Ok(spawned)
    }

    fn size(&self) -> NativeSize<u32> {
        NativeSize::from_size(
            logical(self.shared.workspace.lock().size).into(),
            self.scale.load(Relaxed),
        )
    }

    fn resize_hint(&self) -> ResizeHint {
        ResizeHint::resizable()
            .with_min_max_logical_size(Some(logical(MIN_SIZE)), Some(logical(MAX_SIZE)))
    }
}

struct App {
    shared: Arc<Shared>,
    scale: Arc<AtomicF64>,
    view: Option<View>,
}

impl NiceEguiApp for App {
    fn build(
        &mut self,
        context: egui::Context,
        host: GuiContext,
        frame: &mut Frame,
    ) -> Result<(), HandlerError> {
        self.scale.store(frame.baseview_window().scale_factor(), Relaxed);
        let exports = dirs::document_dir().filter(|folder| folder.is_dir()).or_else(dirs::home_dir);
        let folders = Folders { presets: UserPresets::standard(), exports };
        self.view = Some(View::new(&context, self.shared.clone(), host, folders));
        Ok(())
    }

    fn ui(&mut self, ui: &mut egui::Ui, _: &mut Frame) {
        self.view.iter_mut().for_each(|view| view.show(ui));
    }

    fn resized(&mut self, size: WindowSize) {
        self.scale.store(size.scale_factor, Relaxed);
        let size = egui::vec2(size.logical.width as f32, size.logical.height as f32);
        self.shared.workspace.lock().size = size.clamp(MIN_SIZE.into(), MAX_SIZE.into()).into();
    }
}

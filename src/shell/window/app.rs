//! The editor in a window of its own, as the framework's standalone app asks for it.

use std::error::Error;
use std::sync::Arc;

use baseview::Window;
use nice_plug_core::context::gui::GuiContext;
use nice_plug_core::editor::dpi::NativeSize;
use nice_plug_core::editor::{
    Editor, EditorHandle, HostMethods, ParentWindowHandle, SpawnedEditor,
};

use super::handler::{self, Owner};
use crate::shared::Shared;

pub(crate) struct AppEditor(pub(crate) Arc<Shared>);

impl Editor for AppEditor {
    type Handle = AppHandle;

    fn spawn(
        &self,
        _: Option<ParentWindowHandle>,
        _wait_for_parent: bool,
        _fallback_scale: Option<f64>,
        _: GuiContext,
        _: Option<HostMethods>,
    ) -> Result<SpawnedEditor<AppHandle>, Box<dyn Error>> {
        Ok(SpawnedEditor {
            handle: AppHandle,
            window: handler::open(self.0.clone(), Owner::App, None)?,
        })
    }

    fn size(&self) -> NativeSize<u32> {
        let [width, height] = self.0.workspace.lock().size.map(|points| points as u32);
        NativeSize { width, height }
    }
}

pub(crate) struct AppHandle;

impl EditorHandle for AppHandle {
    type Window = Window;
    type Error = baseview::Error;

    fn run_until_closed(window: Window) -> Result<(), Self::Error> {
        window.run_until_closed()
    }

    fn set_parent(&self, parent: ParentWindowHandle, window: &Window) -> Result<(), Self::Error> {
        window.set_parent(&parent)
    }

    fn show(&self, window: &Window) -> Result<(), Self::Error> {
        window.show()
    }

    fn hide(&self, window: &Window) -> Result<(), Self::Error> {
        window.hide()
    }

    fn set_size(&self, size: NativeSize<u32>, window: &Window) -> Result<(), Self::Error> {
        window.resize(size)
    }

    /// The app has no host, and the framework knows of no parameter, so these are never called.
    fn host_main_thread_callback(&self, _: &Window) {}

    fn param_value_changed(&self, _: &str, _: f32) {}

    fn param_modulation_changed(&self, _: &str, _: f32) {}
}

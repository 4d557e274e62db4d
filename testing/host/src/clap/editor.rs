//! The CLAP host's side of an editor.

use anyhow::{Context, Result};
use clack_extensions::gui::{GuiConfiguration, GuiSize, PluginGui, Window};
use clack_extensions::params::PluginParams;
use clack_extensions::timer::{PluginTimer, TimerId};

use super::callbacks::Manner;
use super::plugin::Plugin;
use crate::editor::EditorHost;
use crate::log::Log;

impl Plugin {
    /// Opens the editor within a window of any system.
    pub fn embed_editor(&mut self, parent: Window, scale: f64) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.instance.plugin_handle();
        gui.create(&handle, GuiConfiguration { api_type: parent.api_type(), is_floating: false })?;
        gui.set_scale(&handle, scale)?;
        gui.get_size(&handle).context("the editor has no size")?;
        // SAFETY: X11 and Windows check a handle, so even a stale one cannot harm memory.
        unsafe { gui.set_parent(&handle, parent) }?;
        Ok(gui.show(&handle)?)
    }
}

impl EditorHost for Plugin {
    fn open_editor(&mut self, x11_parent: u32, scale: f64) -> Result<()> {
        self.embed_editor(Window::from_x11_handle(x11_parent.into()), scale)
    }

    fn close_editor(&mut self) -> Result<()> {
        self.extension::<PluginGui>()?.destroy(&self.instance.plugin_handle());
        Ok(())
    }

    fn editor_size(&mut self) -> Result<[u32; 2]> {
        let size = self.extension::<PluginGui>()?.get_size(&self.instance.plugin_handle());
        size.map(|size| [size.width, size.height]).context("the editor has no size")
    }

    fn resize_editor(&mut self, [width, height]: [u32; 2]) -> Result<()> {
        let gui = self.extension::<PluginGui>()?;
        let handle = self.instance.plugin_handle();
        let size = gui.adjust_size(&handle, GuiSize { width, height });
        Ok(gui.set_size(&handle, size.context("the editor cannot be resized")?)?)
    }

    fn idle(&mut self) {
        let manner = self.instance.access_shared_handler(|requests| requests.manner);
        if !self.log.take(&["callback"]).is_empty() && manner != Manner::Qtractor {
            self.instance.call_on_main_thread_callback();
        }
        if self.instance.access_handler(|main| main.has_timer.get())
            && let Ok(timer) = self.extension::<PluginTimer>()
        {
            timer.on_timer(&self.instance.plugin_handle(), TimerId(0));
        }
        // An active plugin gets its chance with the next buffer.
        if !self.log.take(&["flush", "process"]).is_empty() && !self.instance.is_active() {
            self.flush(&[]).expect("an inactive plugin can be flushed");
        }
    }

    fn shown(&mut self, name: &str) -> Result<String> {
        let value = self.value(name)?;
        let id = self.param_id(name)?;
        let params = self.extension::<PluginParams>()?;
        let handle = self.instance.plugin_handle();
        Ok(String::from_utf8_lossy(params.value_to_text(&handle, id, value, &mut [0; 64])?).into())
    }

    fn log(&self) -> &Log {
        &self.log
    }
}

//! What both hosts do with an editor.

use anyhow::Result;

use crate::log::Log;

/// A host, as the window around its editor sees it.
pub trait EditorHost {
    /// Opens the editor within an X11 window, which must outlive it.
    fn open_editor(&mut self, x11_parent: u32, scale: f64) -> Result<()>;

    /// Closes the editor.
    fn close_editor(&mut self) -> Result<()>;

    /// The editor's size in pixels.
    fn editor_size(&mut self) -> Result<[u32; 2]>;

    /// Resizes the editor as near to this as it allows.
    fn resize_editor(&mut self, size: [u32; 2]) -> Result<()>;

    /// One turn of the main loop: the timers, and what the plugin has asked to have done.
    fn idle(&mut self);

    /// A parameter's value, as the plugin writes it, with its unit.
    fn shown(&mut self, name: &str) -> Result<String>;

    /// What the plugin has asked of the host.
    fn log(&self) -> &Log;
}

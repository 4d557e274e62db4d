//! The editor's window: baseview makes it, and egui draws in it through OpenGL.

mod app;
mod embedded;
mod handler;
mod input;
mod keyboard;
mod painter;
#[cfg(target_os = "linux")]
mod x11;

pub(crate) use app::AppEditor;
pub(super) use embedded::{EmbeddedEditor, parent};
pub(super) use handler::TICK_MS;

//! A VST3 host.

mod editor;
mod handler;
mod objects;
mod plugin;

pub use handler::Manner;
pub use objects::Change;
pub use plugin::Plugin;

//! A CLAP host on `clack-host`.

mod callbacks;
mod editor;
mod plugin;
mod stream;

pub use callbacks::Manner;
pub use plugin::{MAX_BUFFER_FRAMES, Plugin};
pub use stream::{Change, Stream, Transport};

//! The user's `ffmpeg` and `ffprobe`, which do what no crate does well.

mod probe;
mod process;

pub use probe::{Probe, Stream};
pub use process::{Running, command, file_url, input, is_installed, require};

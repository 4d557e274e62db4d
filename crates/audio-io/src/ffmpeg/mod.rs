//! The user's `ffmpeg` and `ffprobe`, which do what no crate does well.

mod frames;
mod packets;
mod probe;
mod process;

pub use frames::{Frame, for_each_frame};
pub use packets::Span;
pub use probe::{LONGEST_PACKET_S, Probe, Stream};
pub use process::{
    Complaint, Input, Running, command, concat_input, file_url, is_installed, require,
    require_encoder,
};

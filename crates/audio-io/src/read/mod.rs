//! Reading audio.

pub mod aiff_layout;
pub mod mp3_frames;
pub mod mp4;
pub mod sniff;
pub mod wav;

mod decoder;
mod flac;
mod foreign;
mod mp3;
mod source;
mod unsupported;
mod vorbis;

pub use source::{Closed, Source};

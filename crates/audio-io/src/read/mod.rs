//! Reading audio.

pub mod aiff_layout;
pub mod avi;
pub mod mp3_frames;
pub mod mp4;
pub mod sniff;
pub mod wav;

pub(crate) mod foreign;
pub(crate) mod side_by_side;
pub(crate) mod source;
pub(crate) mod warnings;

mod decoder;
mod groups;
mod mp3;
mod own;
mod planner;
mod retimer;
mod timing;
mod unsupported;
mod vorbis;

pub use source::{Closed, Source};

//! Audio files in and out, a block at a time. It knows nothing of levelling, or of flags.

#![allow(missing_docs, reason = "only the command line and the fuzz targets use it")]

pub mod mp4;
pub mod pcm;
pub mod wav_in;

mod block;
mod decoder;
mod g711;
mod layout;
mod sink;
mod source;
mod spec;
mod vorbis;
mod wav_out;

pub use block::Block;
pub use sink::Sink;
pub use source::Source;
pub use spec::Spec;

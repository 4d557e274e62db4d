//! The files that Evenkeel's plugin and command line share: presets and traces.

pub mod library;
pub mod preset;
pub mod trace;

mod encoding;
mod staged;

pub use staged::StagedFile;

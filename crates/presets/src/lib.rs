//! Preset files, and their library.

pub mod library;
pub mod preset;

mod encoding;

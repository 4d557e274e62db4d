//! Small hosts, which know the plugin only through its built bundles.

#![allow(unsafe_code, reason = "loading a plugin, and giving it a window, are foreign interfaces")]

pub mod vst3;

mod clap;

pub use clap::{Change, MAX_BUFFER_FRAMES, Plugin, Stream, Transport};

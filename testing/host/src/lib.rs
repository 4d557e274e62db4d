//! Small hosts, which know the plugin only through CLAP and VST3. They are strict: a plugin that
//! breaks a rule of its format makes them panic when it is dropped.

#![allow(unsafe_code, reason = "loading a plugin, and giving it a window, are foreign interfaces")]

pub mod vst3;
#[cfg(target_os = "linux")]
pub mod x11;

mod clap;
mod editor;
mod faults;
mod log;

pub use clap::{Change, MAX_BUFFER_FRAMES, Manner, Plugin, Stream, Transport};
pub use editor::EditorHost;
pub use log::Log;

//! What the host has been told of the latency. The shells tell it, since the framework does so at
//! the wrong times and on the wrong thread.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use evenkeel_dsp::{Engine, Format, Settings};

/// The latency that some settings have at a rate. None of the layouts changes it.
pub(crate) fn frames(rate_hz: u32, settings: &Settings) -> u32 {
    Format::new(rate_hz, 1).map_or(0, |format| Engine::latency_frames_of(format, settings) as u32)
}

#[derive(Default)]
pub(crate) struct Told {
    frames: AtomicU32,
    restart_requested: AtomicBool,
}

impl Told {
    /// True if this is news, which the caller must then pass on.
    pub(crate) fn tell(&self, frames: u32) -> bool {
        self.frames.swap(frames, Relaxed) != frames
    }

    /// True the first time since the last activation, when the caller must ask the host.
    pub(crate) fn request_restart(&self) -> bool {
        !self.restart_requested.swap(true, Relaxed)
    }

    pub(crate) fn restarted(&self) {
        self.restart_requested.store(false, Relaxed);
    }
}

//! What keeps a panic from reaching a host, and what plays after one.

use std::panic::{AssertUnwindSafe, catch_unwind};

use evenkeel_engine::{Format, Leveller, Settings};

use crate::latency::{Latency, LatencyChange};

/// Runs `work`, and gives None if it panics. A panic that reached a host would abort it, so every
/// function that a host calls goes through this.
pub fn catch_panic<T>(work: impl FnOnce() -> T) -> Option<T> {
    catch_unwind(AssertUnwindSafe(work)).ok()
}

/// Only delays the sound, so that it stays in step with other tracks once the engine has failed.
/// It is too simple to fail itself.
pub(crate) struct PlainDelay {
    format: Format,
    latency_change: LatencyChange,
    /// A ring for each channel, all of one length.
    rings: Vec<Vec<f32>>,
    next: usize,
    /// How many frames before `next` are audio. The rest of the rings counts as silence.
    held_frames: usize,
    latency_frames: usize,
}

impl PlainDelay {
    /// The first `held_frames` of each ring are audio that has yet to be played, oldest first.
    pub(crate) fn new(
        format: Format,
        latency_change: LatencyChange,
        rings: Vec<Vec<f32>>,
        held_frames: usize,
    ) -> Self {
        Self { format, latency_change, rings, next: held_frames, held_frames, latency_frames: 0 }
    }

    fn capacity_frames(&self) -> usize {
        self.rings.first().map_or(0, Vec::len)
    }

    pub(crate) fn latency_frames(&self) -> usize {
        self.latency_frames
    }

    pub(crate) fn set_latency(&mut self, frames: usize) {
        self.latency_frames = frames.min(self.capacity_frames());
    }

    /// Takes on the latency of the settings as the engine would have, since the host expects that.
    pub(crate) fn follow(&mut self, settings: &Settings) -> Latency {
        let wanted = Leveller::latency_frames_of(self.format, settings);
        match self.latency_change {
            _ if wanted == self.latency_frames => Latency::Same,
            LatencyChange::ByRestart => Latency::NeedsRestart,
            LatencyChange::InPlace => {
                self.set_latency(wanted);
                Latency::Changed
            }
        }
    }

    pub(crate) fn clear(&mut self) {
        self.held_frames = 0;
    }

    pub(crate) fn process(&mut self, audio: &mut [&mut [f32]]) {
        let capacity = self.capacity_frames();
        let frames = audio.iter().map(|channel| channel.len()).min().unwrap_or(0);
        for (channel, ring) in audio.iter_mut().zip(&mut self.rings) {
            for (frame, sample) in channel.iter_mut().enumerate().take(frames) {
                let input = if sample.is_finite() { *sample } else { 0.0 };
                let place = self.next + frame;
                *sample = match self.latency_frames {
                    0 => input,
                    latency if latency > self.held_frames + frame => 0.0,
                    latency => ring[(place + capacity - latency) % capacity],
                };
                ring[place % capacity] = input;
            }
        }
        self.next = (self.next + frames) % capacity.max(1);
        self.held_frames = capacity.min(self.held_frames + frames);
    }
}

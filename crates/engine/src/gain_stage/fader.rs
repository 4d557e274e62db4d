//! Works out the gain for every frame, from a ramp and from the crossfade into bypass.

use crate::glide::Glide;
use crate::kernels::{self, Cpu, MAX_RUN, Ramp};
use crate::{Format, MAX_CHANNELS, decibels};

/// `gains` comes first, so that it is aligned to a cache line and vectors do not straddle two.
#[repr(C, align(64))]
pub(super) struct Fader {
    gains: [f32; MAX_RUN],
    cpu: Cpu,
    /// A ramp of amplitude, for all channels.
    pub(super) ramp: Ramp,
    /// A plan's ramps in decibels, which take its place. The last serves any further channels.
    ramps_db: Vec<Ramp>,
    /// The length of the ramps, and how much of it has gone by.
    frames: usize,
    position: usize,
    bypass: Glide,
    bypass_gain: Glide,
}

impl Fader {
    pub(super) fn new(format: Format) -> Self {
        Self {
            cpu: Cpu::detect(),
            ramp: Ramp::flat(1.0),
            ramps_db: Vec::with_capacity(MAX_CHANNELS),
            frames: usize::MAX,
            position: 0,
            bypass: Glide::new(format.rate_hz()),
            bypass_gain: Glide::new(format.rate_hz()),
            gains: [1.0; MAX_RUN],
        }
    }

    pub(super) fn set_bypass(&mut self, is_bypassed: bool, matched_db: Option<f32>) {
        self.bypass.goal = f32::from(is_bypassed);
        self.bypass_gain.goal = decibels::to_amplitude(matched_db.unwrap_or(0.0));
    }

    /// Completes any crossfade into or out of bypass at once.
    pub(super) fn settle(&mut self) {
        self.bypass.settle();
        self.bypass_gain.settle();
    }

    /// The ramp reaches its end on the last of `frames`, which must be at least 2.
    pub(super) fn start(&mut self, ramp: Ramp, frames: usize) {
        self.ramp = ramp;
        self.ramps_db.clear();
        (self.frames, self.position) = (frames, 0);
    }

    /// These ramps reach their ends on the frame after `frames`, where the next ones start.
    pub(super) fn start_db(&mut self, ramps_db: impl Iterator<Item = Ramp>, frames: usize) {
        self.start(self.ramp, frames);
        self.ramps_db.extend(ramps_db.take(MAX_CHANNELS));
    }

    pub(super) fn frames_left(&self) -> usize {
        self.frames - self.position
    }

    /// The gains for the next frames. Every channel must be asked for in turn, because one that has
    /// no ramp of its own gets the gains that were worked out for the one before.
    pub(super) fn gains(&mut self, channel: usize, frames: usize) -> &[f32] {
        let gains = &mut self.gains[..frames];
        if let Some(ramp_db) = self.ramps_db.get(channel) {
            ramp_db.fill(self.cpu, self.frames, self.position, gains);
            kernels::to_amplitudes(self.cpu, gains);
        } else if channel == 0 {
            self.ramp.fill(self.cpu, self.frames - 1, self.position, gains);
            if self.bypass.value == 0.0 {
                self.bypass_gain.settle();
            }
            self.bypass.blend(gains, &mut self.bypass_gain);
        }
        gains
    }

    /// When a ramp has ended, its last gain holds.
    pub(super) fn advance(&mut self, frames: usize) {
        self.position += frames;
        if self.position == self.frames {
            self.start(Ramp::flat(self.ramp.end), usize::MAX);
        }
    }
}

//! The gain for each frame: the rider's, in straight lines, or that of bypass.

use crate::glide::Glide;
use crate::kernels::{Cpu, MAX_RUN, Ramp};
use crate::{Format, decibels};

pub(super) struct Fader {
    cpu: Cpu,
    /// Over the chunk that is leaving.
    ramp: Ramp,
    bypass: Glide,
    bypass_gain: Glide,
    gains: [f32; MAX_RUN],
}

impl Fader {
    pub(super) fn new(format: Format) -> Self {
        let glide = Glide::new(format.rate_hz());
        let ramp = Ramp::flat(1.0);
        Self { cpu: Cpu::detect(), ramp, bypass: glide, bypass_gain: glide, gains: [1.0; MAX_RUN] }
    }

    pub(super) fn set_bypass(&mut self, is_bypassed: bool, matched_db: Option<f32>) {
        self.bypass.goal = f32::from(is_bypassed);
        self.bypass_gain.goal = decibels::to_amplitude(matched_db.unwrap_or(0.0));
    }

    /// Goes to this gain, and to the bypass that is set, with no glide.
    pub(super) fn settle(&mut self, gain: f32) {
        self.ramp = Ramp::flat(gain);
        self.bypass.settle();
        self.bypass_gain.settle();
    }

    /// The gain at the last frame of the next chunk.
    pub(super) fn ramp_to(&mut self, gain: f32) {
        self.ramp = self.ramp.then(gain);
    }

    /// The gain for all of the next chunk.
    pub(super) fn step_to(&mut self, gain: f32) {
        self.ramp = Ramp::flat(gain);
    }

    /// At the end of the last ramp.
    pub(super) fn gain(&self) -> f32 {
        self.ramp.end
    }

    /// Works out the gains for some frames of a chunk.
    pub(super) fn prepare(&mut self, frames: std::ops::Range<usize>, chunk_frames: usize) {
        let gains = &mut self.gains[..frames.len()];
        if chunk_frames == 1 {
            gains.fill(self.ramp.end);
        } else {
            self.ramp.fill(self.cpu, chunk_frames - 1, frames.start, gains);
        }
        if self.bypass.value == 0.0 {
            self.bypass_gain.settle();
        }
        self.bypass.blend(gains, &mut self.bypass_gain);
    }

    pub(super) fn gains(&self) -> &[f32] {
        &self.gains
    }
}

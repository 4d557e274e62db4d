//! The highest peak so far, and the count of values beyond full scale.

use crate::Format;
use crate::kernels::{self, Cpu, Interpolator, LANES, MAX_RUN, REACH};
use crate::sliding_buffer::SlidingBuffer;

/// When the bound on a whole run is too high, it is tried again on pieces of this length.
const PIECE: usize = 64;
const SPAN: usize = 2 * REACH - 1;

#[derive(Clone, Debug)]
pub(super) struct TruePeak {
    cpu: Cpu,
    interpolator: Interpolator,
    channels: Vec<SlidingBuffer>,
    /// Frames that wait for a whole vector.
    waiting: usize,
    pub(super) true_peak: f32,
    pub(super) sample_peak: f32,
    pub(super) overs: u64,
}

impl TruePeak {
    pub(super) fn new(format: Format) -> Self {
        Self {
            cpu: Cpu::detect(),
            interpolator: Interpolator::new(),
            channels: vec![SlidingBuffer::new(SPAN + LANES); format.channels()],
            waiting: 0,
            true_peak: 0.0,
            sample_peak: 0.0,
            overs: 0,
        }
    }

    /// It keeps the latest samples, because forgetting them would make a step, and so a false peak.
    pub(super) fn reset(&mut self) {
        self.true_peak = 0.0;
        self.sample_peak = 0.0;
        self.overs = 0;
    }

    pub(super) fn finish(&mut self, paused: bool) {
        self.process(&[[0.0; SPAN + LANES]; crate::MAX_CHANNELS], paused);
    }

    pub(super) fn process(&mut self, audio: &[impl AsRef<[f32]>], paused: bool) {
        let frames = audio.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0);
        for start in (0..frames).step_by(MAX_RUN) {
            let length = MAX_RUN.min(frames - start);
            let ready = (self.waiting + length) / LANES * LANES;
            self.waiting = (self.waiting + length) % LANES;
            for (buffer, samples) in self.channels.iter_mut().zip(audio) {
                let fresh = buffer.extend(length);
                kernels::clean(self.cpu, &samples.as_ref()[start..], fresh);
                if paused {
                    continue;
                }
                let newest = fresh[length - 1].abs();
                // The bound takes the pass that finds the highest sample too. Until it shows a
                // record, that of the fresh samples alone need not be found.
                let (highest, bound) = self
                    .interpolator
                    .highest_and_bound(self.cpu, buffer.past(0, self.waiting + ready + SPAN));
                if highest.max(newest) > self.sample_peak {
                    let fresh = buffer.past(0, length);
                    self.sample_peak = self.sample_peak.max(kernels::peak(self.cpu, fresh));
                }
                // Only what could set a new record, or pass full scale, is worth interpolating.
                if bound <= self.true_peak.min(1.0) {
                    continue;
                }
                let samples = buffer.past(self.waiting, ready + SPAN);
                for first in (0..ready).step_by(PIECE) {
                    let piece = &samples[first..ready.min(first + PIECE) + SPAN];
                    if self.interpolator.bound(self.cpu, piece) > self.true_peak.min(1.0) {
                        let peaks = self.interpolator.peaks(self.cpu, piece);
                        self.true_peak = self.true_peak.max(peaks.highest);
                        self.overs += u64::from(peaks.overs);
                    }
                }
            }
        }
    }
}

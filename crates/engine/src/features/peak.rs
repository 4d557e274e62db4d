//! Peaks: per block, and as a peak programme meter shows them.

use super::rms::{Blocks, rise_per_sample};
use crate::MAX_CHANNELS;
use crate::kernels::{self, Cpu, MAX_RUN};

const PPM_ATTACK_S: f64 = 0.01;
const PPM_RELEASE_S: f64 = 1.5;

/// The largest magnitude in blocks, which may overlap.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::BlockPeak;
///
/// let mut peak = BlockPeak::new(2, 2);
/// let values: Vec<f32> = [0.1, -0.7, 0.2, 0.0].iter().filter_map(|&x| peak.push(x)).collect();
/// assert_eq!(values, [0.7, 0.2]);
/// ```
#[derive(Clone, Debug)]
pub struct BlockPeak(Blocks);

impl BlockPeak {
    /// Blocks of `block_frames` that start every `hop_frames`.
    pub fn new(block_frames: usize, hop_frames: usize) -> Self {
        Self(Blocks::new(block_frames, hop_frames))
    }

    /// Takes a sample, and gives the peak of the block that it ends, if any.
    pub fn push(&mut self, sample: f32) -> Option<f32> {
        let magnitude = if sample.is_finite() { f64::from(sample.abs()) } else { 0.0 };
        self.0.push(|most| most.max(magnitude)).map(|most| most as f32)
    }
}

/// Peak programme meters, one per channel, that rise in 10 ms and fall in 1.5 s.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::Ppm;
///
/// let mut ppm = Ppm::new(48_000);
/// ppm.process(&[[0.5; 4800]]);
/// assert!((ppm.value(0) - 0.5).abs() < 1e-3);
/// ppm.process(&[[0.0; 4800]]);
/// assert!(ppm.value(0) > 0.4); // it falls slowly
/// ```
#[derive(Clone, Debug)]
pub struct Ppm {
    cpu: Cpu,
    rise: f32,
    keep: f32,
    values: [[f32; 4]; MAX_CHANNELS / 4],
}

impl Ppm {
    /// Meters at rest.
    pub fn new(rate_hz: u32) -> Self {
        Self {
            cpu: Cpu::detect(),
            rise: rise_per_sample(rate_hz, PPM_ATTACK_S) as f32,
            keep: (1.0 - rise_per_sample(rate_hz, PPM_RELEASE_S)) as f32,
            values: Default::default(),
        }
    }

    /// Takes the next frames, given one slice for each of up to eight channels.
    pub fn process(&mut self, audio: &[impl AsRef<[f32]>]) {
        for (group, values) in audio.chunks(4).zip(&mut self.values) {
            let frames = group.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0);
            for start in (0..frames).step_by(MAX_RUN) {
                let run = start..frames.min(start + MAX_RUN);
                let lanes =
                    std::array::from_fn(|lane| &group[lane % group.len()].as_ref()[run.clone()]);
                kernels::follow_peaks(self.cpu, lanes, self.rise, self.keep, values);
            }
        }
    }

    /// The amplitude that a channel's meter shows.
    pub fn value(&self, channel: usize) -> f32 {
        self.values.as_flattened().get(channel).copied().unwrap_or(0.0)
    }
}

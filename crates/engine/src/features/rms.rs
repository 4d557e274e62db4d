//! Root mean square, three ways.

use std::collections::VecDeque;

/// Something folded over blocks that may overlap or leave gaps. Each sample is visited once for
/// every block that it is in.
#[derive(Clone, Debug)]
pub(super) struct Blocks {
    block: usize,
    hop: usize,
    open: VecDeque<f64>,
    until_start: usize,
    until_end: usize,
}

impl Blocks {
    pub(super) fn new(block: usize, hop: usize) -> Self {
        let block = block.max(1);
        let hop = hop.max(1);
        Self {
            block,
            hop,
            open: VecDeque::with_capacity(block.div_ceil(hop)),
            until_start: 0,
            until_end: block,
        }
    }

    pub(super) fn push(&mut self, fold: impl Fn(f64) -> f64) -> Option<f64> {
        if self.until_start == 0 {
            self.open.push_back(0.0);
            self.until_start = self.hop;
        }
        self.until_start -= 1;
        self.open.iter_mut().for_each(|value| *value = fold(*value));
        self.until_end -= 1;
        if self.until_end > 0 {
            return None;
        }
        self.until_end = self.hop;
        self.open.pop_front()
    }
}

/// A sample's square, or zero for one that would poison every later value.
pub(super) fn square(sample: f32) -> f64 {
    if sample.is_finite() { f64::from(sample).powi(2) } else { 0.0 }
}

/// The RMS of blocks, which may overlap.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::BlockRms;
///
/// let mut rms = BlockRms::new(4, 2);
/// let square_wave = [0.5, -0.5, 0.5, -0.5, 0.5, -0.5];
/// let values: Vec<f32> = square_wave.iter().filter_map(|&x| rms.push(x)).collect();
/// assert_eq!(values, [0.5, 0.5]);
/// ```
#[derive(Clone, Debug)]
pub struct BlockRms(Blocks);

impl BlockRms {
    /// Blocks of `block_frames` that start every `hop_frames`.
    pub fn new(block_frames: usize, hop_frames: usize) -> Self {
        Self(Blocks::new(block_frames, hop_frames))
    }

    /// Takes a sample, and gives the RMS of the block that it ends, if any.
    pub fn push(&mut self, sample: f32) -> Option<f32> {
        let square = square(sample);
        self.0.push(|sum| sum + square).map(|sum| (sum / self.0.block as f64).sqrt() as f32)
    }
}

/// The sum of the latest values, at a cost that does not depend on how many.
///
/// It never subtracts, so a huge spike leaves no rounding error behind. Instead, once a lap, the
/// stored values are turned into the sums of what follows each.
#[derive(Clone, Debug)]
pub(super) struct SlidingSum {
    /// Before `next`, this lap's values; from there on, the last lap's sums.
    slots: Vec<f64>,
    next: usize,
    lap_sum: f64,
}

impl SlidingSum {
    pub(super) fn new(length: usize) -> Self {
        Self { slots: vec![0.0; length.max(1)], next: 0, lap_sum: 0.0 }
    }

    pub(super) fn push(&mut self, value: f64) -> f64 {
        self.lap_sum += value;
        let sum = self.lap_sum + std::mem::replace(&mut self.slots[self.next], value);
        self.next += 1;
        if self.next == self.slots.len() {
            self.slots
                .iter_mut()
                .rev()
                .fold(0.0, |after, slot| after + std::mem::replace(slot, after));
            self.next = 0;
            self.lap_sum = 0.0;
        }
        sum
    }
}

/// The RMS of the latest samples, for every sample. Before the start there is silence.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::SlidingRms;
///
/// let mut rms = SlidingRms::new(4);
/// rms.push(1e30);
/// let values = [0.5; 4].map(|x| rms.push(x));
/// assert_eq!(values[3], 0.5); // the spike has left no trace
/// ```
#[derive(Clone, Debug)]
pub struct SlidingRms(SlidingSum);

impl SlidingRms {
    /// A window of `window_frames`.
    pub fn new(window_frames: usize) -> Self {
        Self(SlidingSum::new(window_frames))
    }

    /// Takes a sample, and gives the RMS of the window that it ends.
    pub fn push(&mut self, sample: f32) -> f32 {
        (self.0.push(square(sample)) / self.0.slots.len() as f64).sqrt() as f32
    }
}

/// The share of a step that a one-pole filter covers per sample, if it is to rise from 10 to 90 %
/// in `time_s`.
pub(super) fn rise_per_sample(rate_hz: u32, time_s: f64) -> f64 {
    -(-2.2 / (f64::from(rate_hz) * time_s.max(1e-9))).exp_m1()
}

/// RMS through a one-pole filter. It needs no window, but decays slowly into a pause.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::OnePoleRms;
///
/// let mut rms = OnePoleRms::new(48_000, 0.3);
/// let settled = (0..96_000).map(|_| rms.push(0.25)).last();
/// assert!((settled.unwrap() - 0.25).abs() < 1e-6);
/// ```
#[derive(Clone, Debug)]
pub struct OnePoleRms {
    rise: f64,
    power: f64,
}

impl OnePoleRms {
    /// After a step, the power takes `integration_s` to go from 10 to 90 % of the way.
    pub fn new(rate_hz: u32, integration_s: f64) -> Self {
        Self { rise: rise_per_sample(rate_hz, integration_s), power: 0.0 }
    }

    /// Takes a sample, and gives the RMS so far.
    pub fn push(&mut self, sample: f32) -> f32 {
        self.power += self.rise * (square(sample) - self.power);
        // Silence would otherwise decay into subnormal numbers.
        if self.power < 1e-60 {
            self.power = 0.0;
        }
        self.power.sqrt() as f32
    }
}

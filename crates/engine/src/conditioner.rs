//! `input` and `low-cut`: what is done to the sound itself before it is levelled.

use std::f64::consts::{PI, SQRT_2};

use crate::glide::Glide;
use crate::params::Input;
use crate::{Format, MAX_CHANNELS, Param, Settings};

/// Anything smaller becomes zero, so that nothing decays into subnormals.
const SMALLEST: f64 = 1e-20;

fn flushed(value: f64) -> f64 {
    if value.abs() < SMALLEST { 0.0 } else { value }
}

/// The integrators of a state-variable filter, a form that can be retuned while it runs.
#[derive(Clone, Copy, Debug, Default)]
struct Integrators {
    band: f64,
    low: f64,
}

/// A Butterworth high-pass of 12 dB an octave.
#[derive(Clone, Copy, Debug, Default)]
struct HighPass {
    tuning: f64,
    scale: f64,
    channels: [Integrators; MAX_CHANNELS],
}

impl HighPass {
    fn tune(&mut self, corner_hz: f32, rate_hz: u32) {
        self.tuning = (PI * f64::from(corner_hz) / f64::from(rate_hz)).tan();
        self.scale = (1.0 + self.tuning * (SQRT_2 + self.tuning)).recip();
    }

    fn next(&mut self, channel: usize, sample: f32) -> f32 {
        let state = &mut self.channels[channel];
        let high =
            (f64::from(sample) - (SQRT_2 + self.tuning) * state.band - state.low) * self.scale;
        let band = state.band + self.tuning * high;
        state.band = band + self.tuning * high;
        state.low += 2.0 * self.tuning * band;
        // Both integrators are flushed together. If only one were held at zero, the other would
        // stop decaying.
        if high.abs() + state.band.abs() < SMALLEST {
            *state = Integrators { band: 0.0, low: sample.into() };
        }
        flushed(high) as f32
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Conditioner {
    format: Format,
    /// The share of each channel that is taken from the other.
    left_from_right: Glide,
    right_from_left: Glide,
    high_pass: HighPass,
    filtered_share: Glide,
}

impl Conditioner {
    pub(crate) fn new(format: Format) -> Self {
        let glide = Glide::new(format.rate_hz());
        Self {
            format,
            left_from_right: glide,
            right_from_left: glide,
            high_pass: HighPass::default(),
            filtered_share: glide,
        }
    }

    pub(crate) fn configure(&mut self, settings: &Settings) {
        let input = if self.format.channels() == 2 { settings.input() } else { Input::AsIs };
        (self.left_from_right.goal, self.right_from_left.goal) = match input {
            Input::AsIs => (0.0, 0.0),
            Input::Left => (0.0, 1.0),
            Input::Right => (1.0, 0.0),
            Input::Sum => (0.5, 0.5),
        };

        let corner_hz = settings.get(Param::LowCut);
        if self.filtered_share.rests_at(0.0) {
            self.high_pass.channels = Default::default();
        }
        self.filtered_share.goal = f32::from(corner_hz > 0.0);
        // When the filter is turned off, it keeps its last tuning while it fades out.
        if corner_hz > 0.0 {
            self.high_pass.tune(corner_hz, self.format.rate_hz());
        }
    }

    pub(crate) fn settle(&mut self) {
        self.left_from_right.settle();
        self.right_from_left.settle();
        self.filtered_share.settle();
    }

    pub(crate) fn reset(&mut self) {
        self.high_pass.channels = Default::default();
        self.settle();
    }

    fn mixes(&self) -> bool {
        !self.left_from_right.rests_at(0.0) || !self.right_from_left.rests_at(0.0)
    }

    /// Whether it would leave the sound as it is.
    pub(crate) fn is_idle(&self) -> bool {
        !self.mixes() && self.filtered_share.rests_at(0.0)
    }

    /// Works in place on audio that has been cleaned of bad samples.
    pub(crate) fn process(&mut self, audio: &mut [&mut [f32]]) {
        if let ([left, right], true) = (&mut *audio, self.mixes()) {
            for (left, right) in left.iter_mut().zip(right.iter_mut()) {
                let new_left = mixed(*left, *right, self.left_from_right.advance());
                *right = mixed(*right, *left, self.right_from_left.advance());
                *left = new_left;
            }
        }
        if self.filtered_share.rests_at(0.0) {
            return;
        }
        // Going frame by frame lets the processor run the channels' filters side by side.
        for frame in 0..audio[0].len() {
            let share = self.filtered_share.advance();
            for (channel, samples) in audio.iter_mut().enumerate() {
                let filtered = self.high_pass.next(channel, samples[frame]);
                samples[frame] = mixed(samples[frame], filtered, share);
            }
        }
    }
}

/// A crossfade that gives exactly `one` at a share of 0, and exactly `other` at 1.
fn mixed(one: f32, other: f32, share: f32) -> f32 {
    one * (1.0 - share) + other * share
}

//! Detects a DC offset. Every weighting but Z ignores one, yet the gain lifts it into the limiter.

use crate::kernels::{self, Cpu};
use crate::listener::flushed;
use crate::{Format, MAX_CHANNELS, glide};

/// The time constant of each of two low-pass filters. A tone of 20 Hz at full scale then stays
/// under the threshold.
const TIME_CONSTANT_S: f32 = 0.7;
/// The smallest offset that is reported, as a share of full scale. With the default `max-boost` it
/// takes half a decibel of headroom.
const THRESHOLD: f32 = 0.005;
const LASTS_S: f32 = 1.0;
/// The filters are fed with means over about this long, which is far cheaper than every sample.
const MEAN_S: f64 = 0.04;

#[derive(Clone, Copy, Debug, Default)]
struct Channel {
    sum: f32,
    smooth: f32,
    smoother: f32,
}

#[derive(Clone, Debug)]
pub(super) struct DcOffsetDetector {
    format: Format,
    channels: [Channel; MAX_CHANNELS],
    frames: usize,
    mean_frames: usize,
    lasted_s: f32,
}

impl DcOffsetDetector {
    pub(super) fn new(format: Format) -> Self {
        Self {
            format,
            channels: Default::default(),
            frames: 0,
            mean_frames: format.frames(MEAN_S),
            lasted_s: 0.0,
        }
    }

    pub(super) fn add<'a>(
        &mut self,
        cpu: Cpu,
        audio: impl Iterator<Item = &'a [f32]>,
        frames: usize,
    ) {
        for (channel, samples) in self.channels.iter_mut().zip(audio) {
            channel.sum += kernels::sum(cpu, samples);
        }
        self.frames += frames;
        if self.frames < self.mean_frames {
            return;
        }
        let frames = std::mem::take(&mut self.frames) as f32;
        let elapsed_s = frames / self.format.rate_hz() as f32;
        let share = glide::share(elapsed_s, TIME_CONSTANT_S);
        for channel in &mut self.channels {
            let mean = std::mem::take(&mut channel.sum) / frames;
            channel.smooth = flushed(channel.smooth + share * (mean - channel.smooth));
            channel.smoother =
                flushed(channel.smoother + share * (channel.smooth - channel.smoother));
        }
        self.lasted_s = if self.largest() > THRESHOLD { self.lasted_s + elapsed_s } else { 0.0 };
    }

    fn largest(&self) -> f32 {
        self.channels.iter().fold(0.0, |largest, channel| channel.smoother.abs().max(largest))
    }

    /// The largest offset of any channel, if it is over the threshold and has lasted.
    pub(super) fn offset(&self) -> Option<f32> {
        (self.lasted_s > LASTS_S).then(|| self.largest())
    }
}

//! Test signals and plain reference implementations. Nothing here uses Evenkeel's engine, so
//! that tests can hold the one against the other.

pub mod effects;
pub mod files;
pub mod measure;
pub mod original;
pub mod parity;
pub mod shows;
pub mod sounds;
pub mod synth;

use std::ops::Range;

/// Some audio, one vector for each channel.
#[derive(Clone, PartialEq)]
pub struct Audio {
    /// Frames per second.
    pub rate_hz: u32,
    /// All of one length.
    pub channels: Vec<Vec<f32>>,
}

/// Short, since a failed comparison would print millions of samples.
impl std::fmt::Debug for Audio {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(
            out,
            "{} × {} frames at {} Hz, peak {}",
            self.channels.len(),
            self.frames(),
            self.rate_hz,
            self.peak()
        )
    }
}

/// The amplitude of a value in decibels.
pub fn amplitude(db: f64) -> f32 {
    10_f64.powf(db / 20.0) as f32
}

impl Audio {
    /// The same samples on two channels.
    pub fn stereo(rate_hz: u32, samples: Vec<f32>) -> Self {
        Self { rate_hz, channels: vec![samples; 2] }
    }

    /// Splits interleaved samples.
    pub fn from_interleaved(rate_hz: u32, channels: usize, samples: &[f32]) -> Self {
        let channel = |index| samples.iter().skip(index).step_by(channels).copied().collect();
        Self { rate_hz, channels: (0..channels).map(channel).collect() }
    }

    /// The samples, frame by frame.
    pub fn interleaved(&self) -> Vec<f32> {
        (0..self.frames())
            .flat_map(|frame| self.channels.iter().map(move |channel| channel[frame]))
            .collect()
    }

    /// Its two channels in buffers of one size, as a host would give them.
    pub fn stereo_buffers(&mut self, frames: usize) -> impl Iterator<Item = [&mut [f32]; 2]> {
        let [left, right] = &mut self.channels[..] else { panic!("the sound is not stereo") };
        left.chunks_mut(frames).zip(right.chunks_mut(frames)).map(|(left, right)| [left, right])
    }

    /// The length.
    pub fn frames(&self) -> usize {
        self.channels[0].len()
    }

    /// The length in seconds.
    pub fn seconds(&self) -> f64 {
        self.frames() as f64 / f64::from(self.rate_hz)
    }

    /// The first channel on this many.
    #[must_use]
    pub fn spread(self, channels: usize) -> Self {
        Self { channels: vec![self.channels[0].clone(); channels], ..self }
    }

    /// This, and then `next`.
    #[must_use]
    pub fn then(mut self, next: &Self) -> Self {
        self.channels
            .iter_mut()
            .zip(&next.channels)
            .for_each(|(channel, next)| channel.extend(next));
        self
    }

    /// This, some times over.
    #[must_use]
    pub fn repeated(&self, times: usize) -> Self {
        Self {
            rate_hz: self.rate_hz,
            channels: self.channels.iter().map(|channel| channel.repeat(times)).collect(),
        }
    }

    /// This with `other` added, looped if it is shorter.
    #[must_use]
    pub fn over(mut self, other: &Self) -> Self {
        for (channel, other) in self.channels.iter_mut().zip(&other.channels) {
            channel
                .iter_mut()
                .zip(other.iter().cycle())
                .for_each(|(sample, other)| *sample += other);
        }
        self
    }

    /// This, with a gain that depends on the time in seconds.
    #[must_use]
    pub fn shaped(mut self, gain: impl Fn(f64) -> f32) -> Self {
        for channel in &mut self.channels {
            channel.iter_mut().enumerate().for_each(|(frame, sample)| {
                *sample *= gain(frame as f64 / f64::from(self.rate_hz))
            });
        }
        self
    }

    /// This, louder by some decibels.
    #[must_use]
    pub fn gained(self, db: f64) -> Self {
        let gain = amplitude(db);
        self.shaped(|_| gain)
    }

    /// Some of the frames.
    #[must_use]
    pub fn slice(&self, frames: Range<usize>) -> Self {
        let end = frames.end.min(self.frames());
        Self {
            rate_hz: self.rate_hz,
            channels: self
                .channels
                .iter()
                .map(|channel| channel[frames.start..end].to_vec())
                .collect(),
        }
    }

    /// Some of the seconds.
    #[must_use]
    pub fn between(&self, start_s: f64, end_s: f64) -> Self {
        let [start, end] =
            [start_s, end_s].map(|seconds| (seconds * f64::from(self.rate_hz)).round() as usize);
        self.slice(start..end)
    }

    /// The largest magnitude.
    pub fn peak(&self) -> f32 {
        self.channels.iter().flatten().fold(0.0, |most, sample| sample.abs().max(most))
    }

    /// The largest change from one sample to the next, which is how a click shows.
    pub fn largest_step(&self) -> f32 {
        self.channels
            .iter()
            .flat_map(|channel| channel.windows(2))
            .fold(0.0, |most, pair| (pair[1] - pair[0]).abs().max(most))
    }

    /// The largest difference from audio of the same shape.
    pub fn distance(&self, other: &Self) -> f32 {
        assert_eq!((self.frames(), self.channels.len()), (other.frames(), other.channels.len()));
        let pairs = self.channels.iter().flatten().zip(other.channels.iter().flatten());
        pairs.map(|(one, other)| (one - other).abs()).max_by(f32::total_cmp).unwrap_or(0.0)
    }
}

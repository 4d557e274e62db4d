//! The loudness envelope: K-weighted RMS over a window centred on each sample.

use super::rms::{SlidingSum, square};
use crate::kernels::MAX_RUN;
use crate::{Format, Weighting, WeightingFilter};

/// K-weighted RMS over a window centred on each frame, summed over the channels as in BS.1770.
///
/// Frame i averages frames i − h to i + h, where h is half the window, rounded down. At the two
/// ends the window is cut. Values come h frames late, and are not normalised.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::{Format, features::LoudnessEnvelope};
///
/// let mut envelope = LoudnessEnvelope::new(Format::new(48_000, 1)?, 128);
/// let mut click = vec![0.0; 1000];
/// click[500] = 1.0;
///
/// let mut values = Vec::new();
/// envelope.process(&[click], |value| values.push(value));
/// envelope.finish(|value| values.push(value));
///
/// assert_eq!(values.len(), 1000);
/// assert_eq!(values.iter().position(|&value| value > 0.0), Some(500 - 64));
/// # Ok::<(), evenkeel_dsp::FormatError>(())
/// ```
#[derive(Clone, Debug)]
pub struct LoudnessEnvelope {
    format: Format,
    filter: WeightingFilter,
    sum: SlidingSum,
    half: u64,
    frames: u64,
}

impl LoudnessEnvelope {
    /// The window unless another is chosen.
    pub const DEFAULT_WINDOW_FRAMES: usize = 128;

    /// The shortest and the longest window: 32 frames, and the 3 s of short-term loudness.
    pub fn window_range(format: Format) -> (usize, usize) {
        (32, format.frames(3.0))
    }

    /// An envelope with the nearest window in [range](Self::window_range).
    pub fn new(format: Format, window_frames: usize) -> Self {
        let (shortest, longest) = Self::window_range(format);
        let half = window_frames.clamp(shortest, longest) / 2;
        let filter = WeightingFilter::new(Weighting::K, format);
        Self { format, filter, sum: SlidingSum::new(2 * half + 1), half: half as u64, frames: 0 }
    }

    /// Takes the next frames, one slice for each channel, and emits the values that they complete.
    pub fn process(&mut self, audio: &[impl AsRef<[f32]>], mut emit: impl FnMut(f32)) {
        let frames = audio.iter().map(|channel| channel.as_ref().len()).min().unwrap_or(0);
        for start in (0..frames).step_by(MAX_RUN) {
            let mut weighted = [0.0; MAX_RUN];
            let mut powers = [0.0; MAX_RUN];
            let powers = &mut powers[..MAX_RUN.min(frames - start)];
            for (channel, samples) in audio.iter().enumerate().take(self.format.channels()) {
                self.filter.process(channel, &samples.as_ref()[start..frames], &mut weighted);
                let weight = self.format.power_weight(channel, false);
                powers
                    .iter_mut()
                    .zip(weighted)
                    .for_each(|(power, sample)| *power += weight * square(sample));
            }
            for &mut power in powers {
                self.frames += 1;
                self.slide(power, self.frames, &mut emit);
            }
        }
    }

    /// Emits the last values, whose windows the end of the audio cuts.
    pub fn finish(mut self, mut emit: impl FnMut(f32)) {
        for window_end in self.frames + 1..=self.frames + self.half {
            self.slide(0.0, window_end, &mut emit);
        }
    }

    fn slide(&mut self, power: f64, window_end: u64, emit: &mut impl FnMut(f32)) {
        let sum = self.sum.push(power);
        if window_end > self.half {
            let count = self.frames - window_end.saturating_sub(2 * self.half + 1);
            emit((sum / count as f64).sqrt() as f32);
        }
    }
}

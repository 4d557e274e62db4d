//! The sample rate and the channels of a stream.

use std::ops::RangeInclusive;

/// The most channels that a stream may have.
pub const MAX_CHANNELS: usize = 8;

const RATES_HZ: RangeInclusive<u32> = 8_000..=384_000;

/// What a channel counts for in loudness (ITU-R BS.1770, Annex 3).
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Speaker {
    /// In front, at the rear of 7.1, or overhead.
    Plain,
    /// Beside the listener: the surrounds of 5.1 and the sides of 7.1.
    Surround,
    /// Low-frequency effects, which loudness leaves out.
    Lfe,
}

/// Why a stream cannot be processed.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum FormatError {
    /// The sample rate is out of range.
    #[error("a sample rate of {0} Hz is not supported: use 8000 to 384000 Hz")]
    Rate(u32),
    /// There are no channels, or too many.
    #[error("{0} channels are not supported: use 1 to {MAX_CHANNELS}")]
    Channels(usize),
}

/// A sample rate and channel layout that Evenkeel supports.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Format {
    rate_hz: u32,
    channels: usize,
    speakers: [Speaker; MAX_CHANNELS],
}

impl Format {
    /// The usual layout for this many channels, in WAV order: 6 is L R C LFE Ls Rs, and 8 is
    /// L R C LFE, the rears, then the sides.
    pub fn new(rate_hz: u32, channels: usize) -> Result<Self, FormatError> {
        use Speaker::{Lfe, Plain, Surround};
        let speakers: &[Speaker] = match channels {
            1..=3 => &[Plain; 3][..channels],
            4 => &[Plain, Plain, Surround, Surround],
            5 => &[Plain, Plain, Plain, Surround, Surround],
            6 => &[Plain, Plain, Plain, Lfe, Surround, Surround],
            7 => &[Plain, Plain, Plain, Lfe, Plain, Surround, Surround],
            8 => &[Plain, Plain, Plain, Lfe, Plain, Plain, Surround, Surround],
            _ => return Err(FormatError::Channels(channels)),
        };
        Self::with_speakers(rate_hz, speakers)
    }

    /// A layout of one's own.
    pub fn with_speakers(rate_hz: u32, speakers: &[Speaker]) -> Result<Self, FormatError> {
        let channels = speakers.len();
        if !RATES_HZ.contains(&rate_hz) {
            return Err(FormatError::Rate(rate_hz));
        }
        if !(1..=MAX_CHANNELS).contains(&channels) {
            return Err(FormatError::Channels(channels));
        }
        let mut format = Self { rate_hz, channels, speakers: [Speaker::Plain; MAX_CHANNELS] };
        format.speakers[..channels].copy_from_slice(speakers);
        Ok(format)
    }

    /// Frames per second.
    pub fn rate_hz(&self) -> u32 {
        self.rate_hz
    }

    /// The number of channels.
    pub fn channels(&self) -> usize {
        self.channels
    }

    /// The whole number of frames nearest to a duration.
    pub fn frames(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate_hz)).round() as usize
    }

    /// The most frames that last no longer than a duration.
    pub(crate) fn frames_within(&self, seconds: f64) -> usize {
        (seconds * f64::from(self.rate_hz) + 1e-6) as usize
    }

    /// The length of the shortest channel, given the length of each. It is zero if there are too many
    /// channels or too few, so that such audio is left alone.
    pub(crate) fn frames_in(&self, lengths: impl ExactSizeIterator<Item = usize>) -> usize {
        if lengths.len() == self.channels { lengths.min().unwrap_or(0) } else { 0 }
    }

    /// What a channel's power is multiplied by in a loudness sum.
    pub fn power_weight(&self, channel: usize, dual_mono: bool) -> f64 {
        match self.speakers[channel] {
            _ if self.channels == 1 => 1.0 + f64::from(dual_mono),
            Speaker::Plain => 1.0,
            Speaker::Surround => 1.41,
            Speaker::Lfe => 0.0,
        }
    }
}

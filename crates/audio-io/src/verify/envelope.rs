//! The level of a track in each millisecond of its opening, by which it is found again in a file.
//!
//! Timestamps do not show a delay that a codec adds and its container does not state. The sound does.

use std::ops::RangeInclusive;

use evenkeel_dsp::Format;

/// This much of the envelope is kept, starting a little before the first sound.
const KEPT_MS: usize = 8000;
/// Lags are tried up to this, to either side.
pub const MOST_LAG_MS: i64 = 300;
/// The first millisecond with a mean power above this is the first sound: −60 dBFS.
const SOUNDING_POWER: f64 = 1e-6;
/// Levels are compared as means over this long, so that the phase of a waveform counts for little.
const SMOOTHED_MS: usize = 8;

pub struct Envelope {
    rate_hz: u64,
    frames: u64,
    /// The first millisecond that is kept. None until the first sound.
    first_ms: Option<i64>,
    kept_ms: usize,
    powers: Vec<f32>,
    open_energy: f64,
    /// The energy of all of each channel.
    energies: Vec<f64>,
}

impl Envelope {
    pub fn of_written(format: Format) -> Self {
        Self {
            rate_hz: format.rate_hz().into(),
            frames: 0,
            first_ms: None,
            kept_ms: KEPT_MS,
            powers: Vec::new(),
            open_energy: 0.0,
            energies: vec![0.0; format.channels()],
        }
    }

    /// For the same track as it is decoded. It keeps all that any lag could line up with `self`.
    pub fn of_decoded(&self, format: Format) -> Self {
        let first_ms = (self.first_ms.unwrap_or(0) - 2 * MOST_LAG_MS).max(0);
        Self {
            first_ms: Some(first_ms),
            kept_ms: KEPT_MS + 4 * MOST_LAG_MS as usize,
            ..Self::of_written(format)
        }
    }

    pub fn frames(&self) -> u64 {
        self.frames
    }

    pub fn seconds(&self) -> f64 {
        self.frames as f64 / self.rate_hz as f64
    }

    /// The energy of each channel, in units that do not depend on the rate.
    pub fn energies(&self) -> impl Iterator<Item = f64> {
        self.energies.iter().map(|energy| energy / self.rate_hz as f64)
    }

    /// It must be called before any sound has been added.
    pub fn add_silence(&mut self, frames: u64) {
        self.frames += frames;
    }

    pub fn add(&mut self, channels: &[impl AsRef<[f32]>]) {
        let frames = channels[0].as_ref().len();
        let mut done = 0;
        while done < frames {
            let ms = self.frames * 1000 / self.rate_hz;
            let left_in_ms = (((ms + 1) * self.rate_hz).div_ceil(1000) - self.frames) as usize;
            let length = left_in_ms.min(frames - done);
            for (channel, total) in channels.iter().zip(&mut self.energies) {
                let energy = energy(&channel.as_ref()[done..done + length]);
                *total += energy;
                self.open_energy += energy;
            }
            done += length;
            self.frames += length as u64;
            if length == left_in_ms {
                self.end_ms(ms as i64);
            }
        }
    }

    fn end_ms(&mut self, ms: i64) {
        let power = std::mem::take(&mut self.open_energy) * 1000.0 / self.rate_hz as f64;
        if self.first_ms.is_none() && power > SOUNDING_POWER {
            self.first_ms = Some(ms);
        }
        if self.first_ms.is_some_and(|first_ms| ms >= first_ms) && self.powers.len() < self.kept_ms
        {
            self.powers.push(power as f32);
        }
    }

    /// The smoothed amplitude in each of these milliseconds. What was not kept counts as silence.
    fn amplitudes(&self, first_ms: i64, count: usize) -> Vec<f32> {
        let power = |ms: i64| {
            let index = usize::try_from(ms - self.first_ms?).ok()?;
            self.powers.get(index).copied()
        };
        let powers: Vec<_> =
            (first_ms..).take(count + SMOOTHED_MS - 1).map(|ms| power(ms).unwrap_or(0.0)).collect();
        powers.windows(SMOOTHED_MS).map(|window| window.iter().sum::<f32>().sqrt()).collect()
    }

    /// How well `decoded` matches it at each lag. None for a track without sound.
    pub fn compare(&self, decoded: &Self) -> Option<Lags> {
        let first_ms = self.first_ms? - MOST_LAG_MS;
        let count = (self.powers.len() + MOST_LAG_MS as usize).saturating_sub(SMOOTHED_MS);
        let written = self.amplitudes(first_ms, count);
        let decoded = decoded.amplitudes(first_ms - MOST_LAG_MS, count + 2 * MOST_LAG_MS as usize);
        let mut differences = vec![0.0; count];
        let error = |decoded: &[f32]| {
            for ((difference, one), other) in differences.iter_mut().zip(&written).zip(decoded) {
                *difference = one - other;
            }
            energy(&differences) / energy(&written)
        };
        Some(Lags { errors: decoded.windows(count).map(error).collect() })
    }
}

/// Summed in eight lanes, so that the compiler can use vector instructions.
fn energy(samples: &[f32]) -> f64 {
    let (groups, rest) = samples.as_chunks::<8>();
    let mut sums = [0.0_f32; 8];
    for group in groups {
        sums = std::array::from_fn(|lane| sums[lane] + group[lane] * group[lane]);
    }
    f64::from(sums.iter().sum::<f32>() + rest.iter().map(|sample| sample * sample).sum::<f32>())
}

/// For each lag from −[`MOST_LAG_MS`] on, the error as a share of the written track's energy.
pub struct Lags {
    errors: Vec<f64>,
}

impl Lags {
    fn all(&self) -> impl Iterator<Item = (f64, f64)> {
        (-MOST_LAG_MS..).map(|ms| ms as f64 / 1000.0).zip(self.errors.iter().copied())
    }

    /// The lag that matches best, and its error.
    fn best(&self) -> (f64, f64) {
        self.all().min_by(|one, other| one.1.total_cmp(&other.1)).unwrap_or_default()
    }

    /// How long after the start of the decoded track the written one most likely begins.
    pub fn best_s(&self) -> f64 {
        self.best().0
    }

    /// Whether one of these lags is about as good as the best. A steady tone matches at many.
    pub fn allow(&self, lags_s: RangeInclusive<f64>) -> bool {
        let enough = 2.0 * self.best().1 + 0.005;
        self.all().any(|(lag_s, error)| lags_s.contains(&lag_s) && error <= enough)
    }
}

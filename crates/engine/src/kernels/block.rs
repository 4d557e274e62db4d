//! Kernels with no memory of their own: cleaning, gain and sums.

use fearless_simd::{f32x4, f32x8, f64x4, prelude::*};

use super::quick::quick_power;
use super::{Cpu, LANES, kernel};

/// No real signal comes near +60 dBFS, so a sample beyond it is damage, like a NaN.
const LARGEST: f32 = 1e3;
/// Below −400 dBFS a filter's products could be subnormal, and slow.
const SMALLEST: f32 = 1e-20;

#[inline(always)]
fn cleaned(sample: f32) -> f32 {
    // `&` and not `&&`, which would branch and keep the loop from being vectorised.
    if (sample.abs() <= LARGEST) & (sample.abs() >= SMALLEST) { sample } else { 0.0 }
}

kernel!(
    /// Copies samples, with zero in place of any that is not finite, absurd or vanishing.
    pub(crate) fn clean<S>(_simd: S, input: &[f32], output: &mut [f32]) {
        for (output, &input) in output.iter_mut().zip(input) {
            *output = cleaned(input);
        }
    }

    /// Stores cleaned `audio` in `delayed`, and gives back what was there, scaled and clipped.
    pub(crate) fn exchange<S>(
        _simd: S,
        audio: &mut [f32],
        delayed: &mut [f32],
        gains: &[f32],
        limit: f32,
    ) {
        for ((audio, delayed), gain) in audio.iter_mut().zip(delayed).zip(gains) {
            let scaled = std::mem::replace(delayed, cleaned(*audio)) * gain;
            *audio = clipped(scaled, limit);
        }
    }

    /// Writes `input`, scaled and clipped.
    pub(crate) fn scale<S>(_simd: S, input: &[f32], gains: &[f32], limit: f32, output: &mut [f32]) {
        for ((output, input), gain) in output.iter_mut().zip(input).zip(gains) {
            *output = clipped(input * gain, limit);
        }
    }
);

/// Plain comparisons are one instruction each; `clamp` can panic, and `min` cares for NaN.
#[inline(always)]
fn clipped(sample: f32, limit: f32) -> f32 {
    let below = if sample < limit { sample } else { limit };
    if below > -limit { below } else { -limit }
}

/// A gain that runs in a straight line.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Ramp {
    pub(crate) start: f32,
    pub(crate) end: f32,
}

impl Ramp {
    pub(crate) fn flat(gain: f32) -> Self {
        Self { start: gain, end: gain }
    }

    /// The ramp that starts where this one ends.
    pub(crate) fn then(self, end: f32) -> Self {
        Self { start: self.end, end }
    }

    /// Writes the ramp's gains from frame `first` on. It reaches its end at frame `length`.
    pub(crate) fn fill(self, cpu: Cpu, length: usize, first: usize, gains: &mut [f32]) {
        if self.start == self.end {
            gains.fill(self.start);
        } else {
            line(cpu, self.start, (self.end - self.start) / length as f32, first, gains);
        }
    }
}

kernel!(
    /// Writes `start + slope·i`, with i counting up from `first`.
    pub(super) fn line<S>(_simd: S, start: f32, slope: f32, first: usize, gains: &mut [f32]) {
        for (index, gain) in gains.iter_mut().enumerate() {
            *gain = start + slope * (first as i32).wrapping_add(index as i32) as f32;
        }
    }

    /// Turns gains in decibels into factors, in place.
    pub(crate) fn to_amplitudes<S>(_simd: S, gains: &mut [f32]) {
        for gain in gains {
            *gain = quick_power(*gain / 2.0);
        }
    }

    /// Adds `input`, scaled, to `sum`.
    pub(crate) fn add<S>(_simd: S, input: &[f32], gain: f32, sum: &mut [f32]) {
        for (sum, input) in sum.iter_mut().zip(input) {
            *sum += input * gain;
        }
    }

    /// The sum of squares, in f64. Its last bits depend on where the slice starts.
    pub(crate) fn energy<S>(simd: S, samples: &[f32]) -> f64 {
        let (groups, rest) = samples.as_chunks::<{ 2 * LANES }>();
        let mut sums = [f64x4::splat(simd, 0.0); 4];
        for group in groups {
            let (a, b) = f32x8::from_slice(simd, &group[..LANES]).widen();
            let (c, d) = f32x8::from_slice(simd, &group[LANES..]).widen();
            sums = [
                a.mul_add(a, sums[0]),
                b.mul_add(b, sums[1]),
                c.mul_add(c, sums[2]),
                d.mul_add(d, sums[3]),
            ];
        }
        let rest: f64 = rest.iter().map(|&sample| f64::from(sample).powi(2)).sum();
        ((sums[0] + sums[1]) + (sums[2] + sums[3])).reduce_sum() + rest
    }

    /// The plain sum. Its last bits depend on where the slice starts.
    pub(crate) fn sum<S>(simd: S, samples: &[f32]) -> f32 {
        let (groups, rest) = samples.as_chunks::<{ 2 * LANES }>();
        let mut sums = [f32x8::splat(simd, 0.0); 2];
        for group in groups {
            sums[0] += f32x8::from_slice(simd, &group[..LANES]);
            sums[1] += f32x8::from_slice(simd, &group[LANES..]);
        }
        (sums[0] + sums[1]).reduce_sum() + rest.iter().sum::<f32>()
    }

    /// The largest magnitude.
    pub(crate) fn peak<S>(_simd: S, samples: &[f32]) -> f32 {
        // Magnitudes sort as their bit patterns do, and an integer maximum vectorises by itself.
        f32::from_bits(samples.iter().fold(0, |most, sample| sample.abs().to_bits().max(most)))
    }

    /// Runs four peak programme meters side by side, one in each lane.
    pub(crate) fn follow_peaks<S>(
        simd: S,
        channels: [&[f32]; 4],
        rise: f32,
        keep: f32,
        values: &mut [f32; 4],
    ) {
        let mut value = f32x4::load_array(simd, *values);
        let [a, b, c, d] = channels;
        for (((&a, &b), &c), &d) in a.iter().zip(b).zip(c).zip(d) {
            let level = f32x4::load_array(simd, [a, b, c, d]).abs();
            let level = level.simd_le(LARGEST).select(level, f32x4::splat(simd, 0.0));
            value =
                level.simd_gt(value).select(value.mul_add(1.0 - rise, level * rise), value * keep);
        }
        *values = value.to_array().map(cleaned);
    }
);

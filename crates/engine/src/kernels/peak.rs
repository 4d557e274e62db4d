//! The peaks between samples.
//!
//! Each interval between two samples is interpolated at its quarters, and a parabola through each
//! half finds the top between those. The quarters alone would read up to 0.7 dB low.

use std::f64::consts::PI;

use fearless_simd::{f32x8, prelude::*};

use super::{Cpu, LANES, kernel};

/// The samples on each side of an interval that shape it.
pub(crate) const REACH: usize = 16;
const KAISER_BETA: f64 = 7.0;
const SPAN: usize = 2 * REACH - 1;

#[derive(Clone, Debug)]
pub(crate) struct Interpolator {
    /// Taps for the sum of two samples that mirror each other, giving the interval's middle.
    middle: [f32; REACH],
    /// The two outer quarters mirror each other too: they are `even` plus and minus `odd`.
    even: [f32; REACH],
    odd: [f32; REACH],
    /// Taps for their difference, which pass only what is close to half the sample rate.
    top_band: [f32; REACH],
    /// How far the waveform can leave a straight line, per unit of its largest second difference.
    overshoot: f32,
}

/// What lies between some samples.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Peaks {
    pub(crate) highest: f32,
    /// Values beyond full scale, at four times the rate.
    pub(crate) overs: u32,
}

fn bessel_i0(x: f64) -> f64 {
    (1..30).rev().fold(1.0, |sum, k| 1.0 + sum * (x / (2.0 * f64::from(k))).powi(2))
}

fn kaiser(distance: f64) -> f64 {
    bessel_i0(KAISER_BETA * (1.0 - (distance / REACH as f64).powi(2)).sqrt())
}

/// A Kaiser-windowed sinc for the point `fraction` of a sample after sample `REACH − 1`.
pub(super) fn taps(fraction: f64) -> [f64; 2 * REACH] {
    let taps: [f64; 2 * REACH] = std::array::from_fn(|index| {
        let distance = index as f64 - (REACH - 1) as f64 - fraction;
        kaiser(distance) * (PI * distance).sin() / (PI * distance)
    });
    let sum: f64 = taps.iter().sum();
    taps.map(|tap| tap / sum)
}

/// Interpolation less a straight line is a filter on second differences. This is its largest gain.
fn overshoot(fraction: f64) -> f64 {
    let mut bend = taps(fraction);
    bend[REACH - 1] -= 1.0 - fraction;
    bend[REACH] -= fraction;
    let mut once = 0.0;
    let mut twice = 0.0;
    let mut total = 0.0;
    for tap in bend {
        once += tap;
        twice += once;
        total += f64::abs(twice);
    }
    total
}

impl Interpolator {
    pub(crate) fn new() -> Self {
        let quarter = taps(0.25);
        let half = taps(0.5);
        let window: [f64; REACH] = std::array::from_fn(|k| kaiser((REACH - k) as f64 - 0.5));
        let scale = 0.5 / window.iter().sum::<f64>();
        Self {
            top_band: std::array::from_fn(|k| (window[k] * scale * [1.0, -1.0][k % 2]) as f32),
            middle: std::array::from_fn(|k| half[k] as f32),
            even: std::array::from_fn(|k| ((quarter[k] + quarter[SPAN - k]) / 2.0) as f32),
            odd: std::array::from_fn(|k| ((quarter[k] - quarter[SPAN - k]) / 2.0) as f32),
            // The waveform strays furthest from the line in the middle. The margin covers the
            // parabolas.
            overshoot: 1.1 * overshoot(0.5) as f32,
        }
    }

    /// A level that [`Self::peaks`] cannot exceed. It costs a tenth as much, and on most audio it
    /// is close enough to show that the exact figure is not needed.
    pub(crate) fn bound(&self, cpu: Cpu, samples: &[f32]) -> f32 {
        self.highest_and_bound(cpu, samples).1
    }

    /// The largest magnitude of all but the first and the last sample, and the bound.
    pub(crate) fn highest_and_bound(&self, cpu: Cpu, samples: &[f32]) -> (f32, f32) {
        let (highest, sharpest) = extremes(cpu, samples);
        (highest, highest + self.overshoot * sharpest)
    }

    /// Looks into each interval that has [`REACH`] samples on both sides, its ends included. Their
    /// number must be a multiple of [`LANES`].
    pub(crate) fn peaks(&self, cpu: Cpu, samples: &[f32]) -> Peaks {
        interpolate(cpu, self, samples)
    }

    /// The largest magnitude of the sound that is too close to half the sample rate to be
    /// interpolated well. The true peak may be about this far over [`Self::peaks`].
    pub(crate) fn top_band_peak(&self, cpu: Cpu, samples: &[f32]) -> f32 {
        filter_top_band(cpu, &self.top_band, samples)
    }
}

kernel!(
    /// The largest sample and the largest second difference, of at least ten samples.
    fn extremes<S>(simd: S, samples: &[f32]) -> (f32, f32) {
        // Two of each, so that a maximum need not wait for the one before it.
        let mut highest = [f32x8::splat(simd, 0.0); 2];
        let mut sharpest = highest;
        let Some(last) = samples.last_chunk::<{ LANES + 2 }>() else { return (f32::MAX, 0.0) };
        let mut take = |window: &[f32], which: usize| {
            let at = |offset: usize| f32x8::from_slice(simd, &window[offset..offset + LANES]);
            highest[which] = highest[which].max(at(1).abs());
            sharpest[which] = sharpest[which].max(at(1).mul_add(-2.0, at(0) + at(2)).abs());
        };
        let mut rest = samples;
        while let Some(windows) = rest.first_chunk::<{ 2 * LANES + 2 }>() {
            take(windows, 0);
            take(&windows[LANES..], 1);
            rest = &rest[2 * LANES..];
        }
        take(rest.first_chunk().unwrap_or(last), 0);
        take(last, 1);
        (highest[0].max(highest[1]).reduce_max(), sharpest[0].max(sharpest[1]).reduce_max())
    }
);

/// The largest magnitude of the parabola through three points, between the outer two.
#[inline(always)]
fn top<S: Simd>(a: f32x8<S>, b: f32x8<S>, c: f32x8<S>) -> f32x8<S> {
    let slope = (c - a) * 0.5;
    let bend = (b - a) + (b - c);
    let turns = slope.abs().simd_lt(bend.abs());
    turns.select(b + slope * slope / (bend + bend), b).abs()
}

kernel!(
    fn interpolate<S>(simd: S, filter: &Interpolator, samples: &[f32]) -> Peaks {
        let zero = f32x8::splat(simd, 0.0);
        let mut highest = zero;
        let mut overs = zero;
        let mut rest = samples;
        while let Some(window) = rest.first_chunk::<{ SPAN + LANES }>() {
            let at = |offset: usize| f32x8::from_slice(simd, &window[offset..offset + LANES]);
            let mut middle = zero;
            let mut even = zero;
            let mut odd = zero;
            for k in 0..REACH {
                let sum = at(k) + at(SPAN - k);
                let difference = at(k) - at(SPAN - k);
                middle = sum.mul_add(filter.middle[k], middle);
                even = sum.mul_add(filter.even[k], even);
                odd = difference.mul_add(filter.odd[k], odd);
            }
            let start = at(REACH - 1);
            let early = even + odd;
            let late = even - odd;
            let end = at(REACH);
            let points = start.abs().max(middle.abs()).max(end.abs());
            let tops = top(start, early, middle).max(top(middle, late, end));
            highest = highest.max(points.max(tops));
            for value in [start, early, middle, late] {
                overs += value.abs().simd_gt(1.0).select(f32x8::splat(simd, 1.0), zero);
            }
            rest = &rest[LANES..];
        }
        Peaks { highest: highest.reduce_max(), overs: overs.reduce_sum() as u32 }
    }

    fn filter_top_band<S>(simd: S, taps: &[f32; REACH], samples: &[f32]) -> f32 {
        let zero = f32x8::splat(simd, 0.0);
        let (mut highest, mut rest) = (zero, samples);
        while let Some(window) = rest.first_chunk::<{ SPAN + LANES }>() {
            let at = |offset: usize| f32x8::from_slice(simd, &window[offset..offset + LANES]);
            let mut filtered = zero;
            for (k, &tap) in taps.iter().enumerate() {
                filtered = (at(k) - at(SPAN - k)).mul_add(tap, filtered);
            }
            highest = highest.max(filtered.abs());
            rest = &rest[LANES..];
        }
        highest.reduce_max()
    }
);

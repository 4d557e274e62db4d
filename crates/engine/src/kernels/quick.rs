//! Arithmetic that the compiler can vectorise inside a kernel, unlike the standard library's.

use std::f32::consts::{LOG2_10, LOG10_2};

use super::LANES;

/// A positive power in decibels, to 0.005 dB.
#[inline(always)]
pub(crate) fn quick_db(power: f32) -> f32 {
    let bits = power.to_bits();
    let exponent = ((bits >> 23) as i32 - 127) as f32;
    let mantissa = f32::from_bits(bits & 0x007F_FFFF | 0x3F80_0000);
    // A cubic fitted to log2 between 1 and 2.
    10.0 * LOG10_2
        * (exponent + ((0.158_25 * mantissa - 1.051_88) * mantissa + 3.047_88) * mantissa - 2.153_6)
}

/// The power of a level within ±300 dB, to 0.01 %.
#[inline(always)]
pub(crate) fn quick_power(db: f32) -> f32 {
    /// Adding this rounds to a whole number, and leaves it in the low bits.
    const ROUNDER: f32 = 12_582_912.0;
    let octaves = db * (LOG2_10 / 10.0);
    let rounded = octaves + ROUNDER;
    let rest = octaves - (rounded - ROUNDER);
    let whole = f32::from_bits(rounded.to_bits().wrapping_add(127) << 23);
    // The start of the series of 2 to the power of `rest`.
    whole
        * (1.0
            + rest
                * (std::f32::consts::LN_2
                    + rest * (0.240_226 + rest * (0.055_82 + rest * 0.009_67))))
}

/// The sum of products, in an order that is the same on every processor.
#[inline(always)]
pub(crate) fn dot<const N: usize>(a: &[f32; N], b: &[f32; N]) -> f32 {
    const { assert!(N.is_multiple_of(LANES)) };
    let mut sums = [0.0; LANES];
    for (a, b) in a.as_chunks::<LANES>().0.iter().zip(b.as_chunks::<LANES>().0) {
        for lane in 0..LANES {
            sums[lane] += a[lane] * b[lane];
        }
    }
    sums.iter().sum()
}

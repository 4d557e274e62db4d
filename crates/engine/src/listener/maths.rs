//! Arithmetic that vectorises, and gives the same bits on every processor and system.

use std::f32::consts::LN_10;

use crate::kernels::{dot, quick_db, quick_power};

pub(super) const NEPERS_PER_DB: f32 = LN_10 / 10.0;
/// Added to every power, so that silence has a level. It is that of the lowest gate.
pub(crate) const FLOOR_POWER: f32 = 1e-9;
pub(super) const FLOOR_DB: f32 = -90.0;

/// A stand-in for `std::array::from_fn`, which is not always inlined and is then not vectorised.
#[inline(always)]
pub(crate) fn each<const N: usize>(value: impl Fn(usize) -> f32) -> [f32; N] {
    let mut values = [0.0; N];
    for (index, slot) in values.iter_mut().enumerate() {
        *slot = value(index);
    }
    values
}

#[inline(always)]
pub(crate) fn concat<const A: usize, const B: usize, const N: usize>(
    first: &[f32; A],
    second: &[f32; B],
) -> [f32; N] {
    const { assert!(A + B == N) };
    let mut values = [0.0; N];
    values[..A].copy_from_slice(first);
    values[A..].copy_from_slice(second);
    values
}

#[inline(always)]
pub(crate) fn sum<const N: usize>(values: &[f32; N]) -> f32 {
    dot(values, &[1.0; N])
}

#[inline(always)]
pub(super) fn normalised<const N: usize>(weights: &[f32; N]) -> [f32; N] {
    let scale = sum(weights).recip();
    each(|index| weights[index] * scale)
}

#[inline(always)]
pub(super) fn floored_db(power: f32) -> f32 {
    quick_db(power + FLOOR_POWER)
}

/// The result is kept between e⁻³⁰ and e³⁰, so that a product of two is neither infinite nor
/// subnormal.
#[inline(always)]
pub(crate) fn exp(nepers: f32) -> f32 {
    quick_power(nepers.clamp(-30.0, 30.0) * NEPERS_PER_DB.recip())
}

#[inline(always)]
pub(crate) fn sigmoid(value: f32) -> f32 {
    (1.0 + exp(-value)).recip()
}

#[inline(always)]
pub(super) fn tanh(value: f32) -> f32 {
    2.0 * sigmoid(2.0 * value) - 1.0
}

#[inline(always)]
pub(crate) fn softmax<const N: usize>(logits: [f32; N]) -> [f32; N] {
    let highest = logits.into_iter().fold(f32::MIN, f32::max);
    let weights: [f32; N] = each(|index| exp(logits[index] - highest));
    let total: f32 = weights.iter().sum();
    each(|index| weights[index] / total)
}

/// Twice the softsign function. It keeps detail near zero, and stays between −2 and 2.
#[inline(always)]
pub(crate) fn softsign(value: f32) -> f32 {
    2.0 * value / (1.0 + value.abs())
}

/// A straight line from 0 at `start` to 1 at `end`, clamped. `end` may be the lower of the two.
#[inline(always)]
pub(crate) fn ramp(value: f32, start: f32, end: f32) -> f32 {
    ((value - start) / (end - start)).clamp(0.0, 1.0)
}

/// Rounds a tiny value to zero. A value that decays would otherwise become subnormal, which is
/// slow.
#[inline(always)]
pub(crate) fn flushed(value: f32) -> f32 {
    if value.abs() < 1e-15 { 0.0 } else { value }
}

//! Leaky sums that run both ways through a programme. They are how segments are measured without
//! hard boundaries.

use crate::listener::maths::{each, exp};

#[derive(Clone, Copy)]
pub(super) struct LeakyTerm<const N: usize> {
    /// The share of a sum that passes between this frame and the one before.
    pub(super) kept: f32,
    pub(super) values: [f32; N],
}

/// That share, from a network's output. The curve is steep enough to keep a source out of the sums
/// of one that is 30 dB quieter.
pub(super) fn kept(boundary_logit: f32) -> f32 {
    exp(-exp((2.0 * boundary_logit).clamp(-20.0, 3.0)))
}

/// For each frame, the sum of the terms before it.
pub(super) fn before<const N: usize>(terms: &[LeakyTerm<N>]) -> Vec<[f32; N]> {
    let mut total = [0.0; N];
    let step = |term: &LeakyTerm<N>| {
        let carried = each(|index| term.kept * total[index]);
        total = each(|index| carried[index] + term.values[index]);
        carried
    };
    terms.iter().map(step).collect()
}

/// For each frame, the sum of its own term and those after it.
pub(super) fn onward<const N: usize>(terms: &[LeakyTerm<N>]) -> Vec<[f32; N]> {
    let mut carried = [0.0; N];
    let step = |term: &LeakyTerm<N>| {
        let total: [f32; N] = each(|index| carried[index] + term.values[index]);
        carried = each(|index| term.kept * total[index]);
        total
    };
    let mut sums: Vec<_> = terms.iter().rev().map(step).collect();
    sums.reverse();
    sums
}

pub(super) fn around<const N: usize>(terms: &[LeakyTerm<N>]) -> Vec<[f32; N]> {
    let sides = before(terms).into_iter().zip(onward(terms));
    sides.map(|(before, onward)| each(|index| before[index] + onward[index])).collect()
}

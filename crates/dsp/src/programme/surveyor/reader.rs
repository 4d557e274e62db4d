//! A recurrent network that reads a programme from both ends.

use fearless_simd::Simd;

use crate::kernels::Cpu;
use crate::listener::ReaderWeights;
use crate::listener::maths::joined;

const SIZE: usize = 24;

/// What it makes of one note.
#[derive(Clone, Copy)]
pub(super) struct Reading {
    pub(super) outputs: [f32; 8],
    /// Those of the onward reading, and then of the backward one.
    pub(super) cells: [f32; 2 * SIZE],
}

pub(super) fn read<const INPUTS: usize>(
    cpu: Cpu,
    weights: &ReaderWeights<INPUTS>,
    inputs: &[[f32; INPUTS]],
) -> Vec<Reading> {
    fearless_simd::dispatch!(cpu.0, simd => read_with(simd, weights, inputs))
}

#[inline(always)]
fn read_with<S: Simd, const INPUTS: usize>(
    simd: S,
    weights: &ReaderWeights<INPUTS>,
    inputs: &[[f32; INPUTS]],
) -> Vec<Reading> {
    let mut onward = Vec::with_capacity(inputs.len());
    let mut cells = [0.0; SIZE];
    for inputs in inputs {
        let entered = weights.entry.rectified(simd, inputs);
        weights.onward.step(simd, &entered, &mut cells);
        onward.push((entered, cells));
    }
    let mut readings = Vec::with_capacity(inputs.len());
    let mut backward_cells = [0.0; SIZE];
    for (entered, onward_cells) in onward.iter().rev() {
        weights.backward.step(simd, entered, &mut backward_cells);
        let cells = joined(onward_cells, &backward_cells);
        readings
            .push(Reading { outputs: weights.exit.apply(simd, &joined(&cells, entered)), cells });
    }
    readings.reverse();
    readings
}

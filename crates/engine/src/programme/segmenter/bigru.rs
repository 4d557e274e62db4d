//! A bidirectional GRU, which reads a programme from both ends.

use fearless_simd::Simd;

use crate::kernels::Cpu;
use crate::listener::BiGruWeights;
use crate::listener::maths::concat;

const SIZE: usize = 24;

/// Its output for one frame.
#[derive(Clone, Copy)]
pub(super) struct BiGruOutput {
    pub(super) outputs: [f32; 8],
    /// The hidden state of the forward direction, and then that of the backward one.
    pub(super) hidden: [f32; 2 * SIZE],
}

pub(super) fn run<const INPUTS: usize>(
    cpu: Cpu,
    weights: &BiGruWeights<INPUTS>,
    inputs: &[[f32; INPUTS]],
) -> Vec<BiGruOutput> {
    fearless_simd::dispatch!(cpu.0, simd => run_with(simd, weights, inputs))
}

#[inline(always)]
fn run_with<S: Simd, const INPUTS: usize>(
    simd: S,
    weights: &BiGruWeights<INPUTS>,
    inputs: &[[f32; INPUTS]],
) -> Vec<BiGruOutput> {
    let mut forward = Vec::with_capacity(inputs.len());
    let mut hidden = [0.0; SIZE];
    for inputs in inputs {
        let projected = weights.input.apply_relu(simd, inputs);
        weights.forward.step(simd, &projected, &mut hidden);
        forward.push((projected, hidden));
    }
    let mut outputs = Vec::with_capacity(inputs.len());
    let mut backward_hidden = [0.0; SIZE];
    for (projected, forward_hidden) in forward.iter().rev() {
        weights.backward.step(simd, projected, &mut backward_hidden);
        let hidden = concat(forward_hidden, &backward_hidden);
        outputs.push(BiGruOutput {
            outputs: weights.output.apply(simd, &concat(&hidden, projected)),
            hidden,
        });
    }
    outputs.reverse();
    outputs
}

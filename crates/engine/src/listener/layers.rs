//! Dense and recurrent layers. They are inlined into the kernel of the network that uses them.

use fearless_simd::{f32x8, prelude::*};

use super::maths::{each, sigmoid, tanh};
use crate::kernels::LANES;

/// This many vectors of sums fit in the registers beside the input.
const MOST_VECTORS: usize = 8;

#[repr(C, align(64))]
pub(crate) struct Dense<const INPUTS: usize, const OUTPUTS: usize> {
    pub(super) weight: [[f32; OUTPUTS]; INPUTS],
    pub(super) bias: [f32; OUTPUTS],
}

impl<const INPUTS: usize, const OUTPUTS: usize> Dense<INPUTS, OUTPUTS> {
    /// It does not use fused multiply-add, with which the last bits would depend on the processor.
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        const { assert!(OUTPUTS.is_multiple_of(LANES) && OUTPUTS <= MOST_VECTORS * LANES) };
        let mut sums = [f32x8::splat(simd, 0.0); MOST_VECTORS];
        for (row, &input) in self.weight.iter().zip(inputs) {
            for (sum, &weights) in sums.iter_mut().zip(row.as_chunks().0) {
                *sum += f32x8::load_array(simd, weights) * input;
            }
        }
        let mut outputs = self.bias;
        for (outputs, sum) in outputs.as_chunks_mut().0.iter_mut().zip(sums) {
            (sum + f32x8::load_array(simd, *outputs)).store_array(outputs);
        }
        outputs
    }

    /// The outputs, with zero for those that are negative.
    #[inline(always)]
    pub(crate) fn apply_relu<S: Simd>(&self, simd: S, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        let outputs = self.apply(simd, inputs);
        each(|index| outputs[index].max(0.0))
    }
}

/// A gated recurrent unit (Cho et al., 2014). Its hidden state stays between −1 and 1 for any
/// input.
pub(crate) struct Gru<const INPUTS: usize, const SIZE: usize> {
    /// Both hold the update gate, the reset gate and the candidate, in that order.
    pub(super) input: [Dense<INPUTS, SIZE>; 3],
    pub(super) recurrent: [Dense<SIZE, SIZE>; 3],
}

impl<const INPUTS: usize, const SIZE: usize> Gru<INPUTS, SIZE> {
    #[inline(always)]
    pub(crate) fn step<S: Simd>(&self, simd: S, inputs: &[f32; INPUTS], hidden: &mut [f32; SIZE]) {
        let update = self.input[0].apply(simd, inputs);
        let reset = self.input[1].apply(simd, inputs);
        let candidate = self.input[2].apply(simd, inputs);
        let recurrent_update = self.recurrent[0].apply(simd, hidden);
        let recurrent_reset = self.recurrent[1].apply(simd, hidden);
        let recurrent_candidate = self.recurrent[2].apply(simd, hidden);
        for unit in 0..SIZE {
            let kept = sigmoid(reset[unit] + recurrent_reset[unit]);
            let goal = tanh(candidate[unit] + kept * recurrent_candidate[unit]);
            hidden[unit] += sigmoid(update[unit] + recurrent_update[unit]) * (goal - hidden[unit]);
        }
    }
}

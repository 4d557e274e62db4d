//! Dense and recurrent layers. They are inlined into the kernel of the network that uses them.

use fearless_simd::{f32x8, prelude::*, u32x8};

use super::maths::{each, sigmoid, tanh};
use crate::kernels::LANES;

/// This many pairs of vectors of sums fit in the registers beside the input.
const MOST_PAIRS: usize = 5;

type Pair<S> = [f32x8<S>; 2];

/// The upper half of a 32-bit float. The live networks' matrices are kept in this form, which halves
/// the memory that each step has to read.
pub(crate) type Bfloat16 = u16;

/// A form in which a matrix's numbers are kept. Each gives the same sums on every processor.
pub(crate) trait Weight: Copy {
    const ZERO: Self;
    /// The bits of an input that are used.
    const INPUT_MASK: u32;

    fn add_product<S: Simd>(sum: f32x8<S>, weights: &[Self; LANES], input: f32) -> f32x8<S>;

    /// The same for twice as many weights. The two sums may hold them in any order.
    #[inline(always)]
    fn add_products<S: Simd>(sums: Pair<S>, weights: &[Self; 2 * LANES], input: f32) -> Pair<S> {
        let halves = weights.as_chunks().0;
        [
            Self::add_product(sums[0], &halves[0], input),
            Self::add_product(sums[1], &halves[1], input),
        ]
    }

    /// Puts such sums in the order of their weights.
    #[inline(always)]
    fn in_order<S: Simd>(sums: Pair<S>) -> Pair<S> {
        sums
    }
}

impl Weight for f32 {
    const ZERO: Self = 0.0;
    const INPUT_MASK: u32 = u32::MAX;

    #[inline(always)]
    fn add_product<S: Simd>(sum: f32x8<S>, weights: &[Self; LANES], input: f32) -> f32x8<S> {
        sum + f32x8::load_array(sum.simd, *weights) * input
    }
}

impl Weight for Bfloat16 {
    const ZERO: Self = 0;
    /// A weight of 8 significant bits and an input of 16 have an exact product. So it makes no
    /// difference whether the processor fuses the multiplication with the addition.
    const INPUT_MASK: u32 = !0xff;

    #[inline(always)]
    fn add_product<S: Simd>(sum: f32x8<S>, weights: &[Self; LANES], input: f32) -> f32x8<S> {
        let bits = u32x8::load_array(sum.simd, weights.map(u32::from)) << 16;
        bits.bitcast::<f32x8<S>>().mul_add(input, sum)
    }

    /// Two weights are read as one word, which saves widening them. So the first sum is that of the
    /// even weights, and the second that of the odd ones.
    #[inline(always)]
    fn add_products<S: Simd>(
        [even, odd]: Pair<S>,
        weights: &[Self; 2 * LANES],
        input: f32,
    ) -> Pair<S> {
        let word =
            |lane: usize| u32::from(weights[2 * lane]) | u32::from(weights[2 * lane + 1]) << 16;
        let words = u32x8::load_array(
            even.simd,
            [word(0), word(1), word(2), word(3), word(4), word(5), word(6), word(7)],
        );
        [
            (words << 16).bitcast::<f32x8<S>>().mul_add(input, even),
            (words & 0xffff_0000).bitcast::<f32x8<S>>().mul_add(input, odd),
        ]
    }

    #[inline(always)]
    fn in_order<S: Simd>([even, odd]: Pair<S>) -> Pair<S> {
        [even.zip_low(odd), even.zip_high(odd)]
    }
}

#[repr(C, align(64))]
pub(crate) struct Dense<const INPUTS: usize, const OUTPUTS: usize, W = Bfloat16> {
    pub(super) weight: [[W; OUTPUTS]; INPUTS],
    pub(super) bias: [f32; OUTPUTS],
}

impl<const INPUTS: usize, const OUTPUTS: usize, W: Weight> Dense<INPUTS, OUTPUTS, W> {
    #[inline(always)]
    pub(crate) fn apply<S: Simd>(&self, simd: S, inputs: &[f32; INPUTS]) -> [f32; OUTPUTS] {
        const { assert!(OUTPUTS.is_multiple_of(LANES) && OUTPUTS <= MOST_PAIRS * 2 * LANES) };
        let inputs: [f32; INPUTS] =
            each(|index| f32::from_bits(inputs[index].to_bits() & W::INPUT_MASK));
        let mut last = f32x8::splat(simd, 0.0);
        let mut pairs = [[last; 2]; MOST_PAIRS];
        for (row, &input) in self.weight.iter().zip(&inputs) {
            let (paired, rest) = row.as_chunks();
            for (sums, weights) in pairs.iter_mut().zip(paired) {
                *sums = W::add_products(*sums, weights, input);
            }
            if let Some(weights) = rest.first_chunk() {
                last = W::add_product(last, weights, input);
            }
        }
        let mut outputs = self.bias;
        for (index, outputs) in outputs.as_chunks_mut().0.iter_mut().enumerate() {
            let is_paired = index / 2 < OUTPUTS / (2 * LANES);
            let sum = if is_paired { W::in_order(pairs[index / 2])[index % 2] } else { last };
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
pub(crate) struct Gru<const INPUTS: usize, const SIZE: usize, W = Bfloat16> {
    /// Both hold the update gate, the reset gate and the candidate, in that order.
    pub(super) input: [Dense<INPUTS, SIZE, W>; 3],
    pub(super) recurrent: [Dense<SIZE, SIZE, W>; 3],
}

impl<const INPUTS: usize, const SIZE: usize, W: Weight> Gru<INPUTS, SIZE, W> {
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

#[cfg(test)]
mod tests {
    use std::array::from_fn;

    use fearless_simd::Level;

    use super::*;

    /// The numbers are small and whole, so every sum is exact in any order.
    fn assert_gives_plain_sums<const OUTPUTS: usize>() {
        let weight = |input: usize, output: usize| (3 * output + 7 * input) as f32 - 100.0;
        let rounded = |weight: f32| (weight.to_bits() >> 16) as Bfloat16;
        let inputs = [1.0, -2.0, 5.0];
        let layer = Dense::<3, OUTPUTS> {
            weight: from_fn(|input| from_fn(|output| rounded(weight(input, output)))),
            bias: each(|output| output as f32),
        };
        let plain: [f32; OUTPUTS] = each(|output| {
            (0..3).map(|input| inputs[input] * weight(input, output)).sum::<f32>() + output as f32
        });
        for level in [Level::new(), Level::baseline()] {
            assert_eq!(fearless_simd::dispatch!(level, simd => layer.apply(simd, &inputs)), plain);
        }
    }

    #[test]
    fn weights_give_the_plain_sums_whether_they_are_read_in_pairs_or_not() {
        assert_gives_plain_sums::<8>();
        assert_gives_plain_sums::<24>();
        assert_gives_plain_sums::<80>();
    }
}

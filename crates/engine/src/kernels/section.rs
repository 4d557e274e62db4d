//! A linear filter with four states, run eight samples at a time.
//!
//! A recursive filter must wait for each sample before it starts the next. Written as matrices,
//! eight outputs and the next state all follow from eight inputs and the present state, so the
//! wait comes once in eight.

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::{Cpu, LANES, kernel};

const ORDER: usize = 4;
const HALF: usize = LANES / 2;
/// A state below this is flushed, so that silence never decays into subnormal numbers.
const NEGLIGIBLE: f32 = 1e-18;

pub(crate) type State = [f32; ORDER];

/// What one input sample, or one state, contributes over some samples.
#[derive(Clone, Copy, Debug)]
struct Response<const N: usize> {
    output: [f32; N],
    /// The change of state. Near DC a state barely moves, and its change keeps more digits.
    change: State,
}

impl<const N: usize> Response<N> {
    /// Simulates a unit in input number `source`; sources from `N` up are the states.
    fn to(source: usize, step: &impl Fn(&mut [f64; ORDER], f64) -> f64) -> Self {
        let start: [f64; ORDER] = std::array::from_fn(|index| f64::from(N + index == source));
        let mut state = start;
        let output =
            std::array::from_fn(|index| step(&mut state, f64::from(index == source)) as f32);
        Self { output, change: std::array::from_fn(|index| (state[index] - start[index]) as f32) }
    }
}

/// The same over one vector of each of two channels, which take half of the lanes each.
#[derive(Clone, Debug)]
#[repr(align(32))]
struct PairResponses {
    early_outputs: [[f32; LANES]; LANES + ORDER],
    late_outputs: [[f32; LANES]; LANES + ORDER],
    changes: [[f32; LANES]; LANES + ORDER],
}

impl PairResponses {
    fn new(responses: &[Response<LANES>; LANES + ORDER]) -> Self {
        let twice = |half: &[f32]| std::array::from_fn(|lane| half[lane % HALF]);
        Self {
            early_outputs: responses.map(|response| twice(&response.output[..HALF])),
            late_outputs: responses.map(|response| twice(&response.output[HALF..])),
            changes: responses.map(|response| twice(&response.change)),
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Section {
    vector: [Response<LANES>; LANES + ORDER],
    pair: PairResponses,
    single: [Response<1>; 1 + ORDER],
}

impl Section {
    /// The matrices of the filter whose `step` takes one sample and gives one.
    pub(crate) fn new(step: impl Fn(&mut [f64; ORDER], f64) -> f64) -> Self {
        let vector = std::array::from_fn(|source| Response::to(source, &step));
        Self {
            vector,
            pair: PairResponses::new(&vector),
            single: std::array::from_fn(|source| Response::to(source, &step)),
        }
    }

    /// Filters in place. The last bits depend on where the slice starts.
    pub(crate) fn run(&self, cpu: Cpu, state: &mut State, samples: &mut [f32]) {
        let (vectors, rest) = samples.as_chunks_mut();
        run_vectors(cpu, &self.vector, state, vectors);
        self.finish(state, rest);
    }

    /// The same numbers for two channels of equal length, in little more time than for one.
    pub(crate) fn run_pair(&self, cpu: Cpu, states: [&mut State; 2], samples: [&mut [f32]; 2]) {
        let [left_state, right_state] = states;
        let [(left, left_rest), (right, right_rest)] = samples.map(<[f32]>::as_chunks_mut);
        run_pairs(cpu, &self.pair, [left_state, right_state], left, right);
        self.finish(left_state, left_rest);
        self.finish(right_state, right_rest);
    }

    /// Filters the samples that fill no vector.
    fn finish(&self, state: &mut State, rest: &mut [f32]) {
        for sample in rest {
            let sources = [*sample, state[0], state[1], state[2], state[3]];
            let terms = || self.single.iter().zip(sources);
            *sample = terms().map(|(response, source)| response.output[0] * source).sum();
            for (index, state) in state.iter_mut().enumerate() {
                *state +=
                    terms().map(|(response, source)| response.change[index] * source).sum::<f32>();
            }
        }
        *state = state.map(|value| if value.abs() < NEGLIGIBLE { 0.0 } else { value });
    }
}

/// Four responses, each scaled by its source.
#[inline(always)]
fn mix<S: Simd, V: SimdFloat<S, Element = f32>>(responses: &[V], [a, b, c, d]: [f32; 4]) -> V {
    responses[3].mul_add(d, responses[2].mul_add(c, responses[1].mul_add(b, responses[0] * a)))
}

kernel!(
    fn run_vectors<S>(
        simd: S,
        responses: &[Response<LANES>; LANES + ORDER],
        state: &mut State,
        vectors: &mut [[f32; LANES]],
    ) {
        // Copied out, so that they sit in registers or aligned on the stack.
        let mut outputs = [f32x8::splat(simd, 0.0); LANES + ORDER];
        let mut changes = [f32x4::splat(simd, 0.0); LANES + ORDER];
        for (source, response) in responses.iter().enumerate() {
            outputs[source] = f32x8::load_array(simd, response.output);
            changes[source] = f32x4::load_array(simd, response.change);
        }
        let mut now = f32x4::load_array(simd, *state);
        for vector in vectors {
            let [x0, x1, x2, x3, x4, x5, x6, x7] = *vector;
            let first = [x0, x1, x2, x3];
            let second = [x4, x5, x6, x7];
            let [a, b, c, d] = now.to_array();
            let filtered = mix(&outputs[..4], first)
                + mix(&outputs[4..8], second)
                + mix(&outputs[8..], [a, b, c, d]);
            let moved = mix(&changes[..4], first) + mix(&changes[4..8], second);
            // Two short chains, since this is the one path that the next round must wait for.
            now = changes[9].mul_add(b, changes[8].mul_add(a, moved))
                + changes[11].mul_add(d, changes[10].mul_add(c, now));
            filtered.store_array(vector);
        }
        *state = now.to_array();
    }
);

/// Four vectors: the first sample of each half all over that half, then the second, and so on.
#[inline(always)]
fn spread<S: Simd>(simd: S, halves: f32x8<S>) -> [f32x8<S>; HALF] {
    let [l0, l1, l2, l3, r0, r1, r2, r3] = halves.to_array();
    [
        f32x8::load_array(simd, [l0, l0, l0, l0, r0, r0, r0, r0]),
        f32x8::load_array(simd, [l1, l1, l1, l1, r1, r1, r1, r1]),
        f32x8::load_array(simd, [l2, l2, l2, l2, r2, r2, r2, r2]),
        f32x8::load_array(simd, [l3, l3, l3, l3, r3, r3, r3, r3]),
    ]
}

/// [`mix`], with a source for each half.
#[inline(always)]
fn mix_pair<S: Simd>(simd: S, responses: &[[f32; LANES]], sources: [f32x8<S>; HALF]) -> f32x8<S> {
    let mut sum = f32x8::load_array(simd, responses[0]) * sources[0];
    for index in 1..HALF {
        sum = f32x8::load_array(simd, responses[index]).mul_add(sources[index], sum);
    }
    sum
}

kernel!(
    /// It sums in the order of [`run_vectors`], and so rounds alike.
    fn run_pairs<S>(
        simd: S,
        responses: &PairResponses,
        states: [&mut State; 2],
        left: &mut [[f32; LANES]],
        right: &mut [[f32; LANES]],
    ) {
        let PairResponses { early_outputs, late_outputs, changes } = responses;
        let join = |left: &[f32], right: &[f32]| {
            f32x4::from_slice(simd, left).combine(f32x4::from_slice(simd, right))
        };
        let part = |both: f32x8<S>, left: &mut [f32], right: &mut [f32]| {
            let (low, high) = both.split();
            low.store_slice(left);
            high.store_slice(right);
        };
        let [left_state, right_state] = states;
        let mut now = join(left_state, right_state);
        for (left, right) in left.iter_mut().zip(right) {
            let first = spread(simd, join(&left[..HALF], &right[..HALF]));
            let second = spread(simd, join(&left[HALF..], &right[HALF..]));
            let [a, b, c, d] = spread(simd, now);
            let moved =
                mix_pair(simd, &changes[..4], first) + mix_pair(simd, &changes[4..8], second);
            let change = |source: usize| f32x8::load_array(simd, changes[source]);
            now = change(9).mul_add(b, change(8).mul_add(a, moved))
                + change(11).mul_add(d, change(10).mul_add(c, now));
            // No output depends on a later input, so those terms are left out.
            let early = mix_pair(simd, &early_outputs[..4], first)
                + mix_pair(simd, &early_outputs[8..], [a, b, c, d]);
            let late = mix_pair(simd, &late_outputs[..4], first)
                + mix_pair(simd, &late_outputs[4..8], second)
                + mix_pair(simd, &late_outputs[8..], [a, b, c, d]);
            part(early, &mut left[..HALF], &mut right[..HALF]);
            part(late, &mut left[HALF..], &mut right[HALF..]);
        }
        part(now, left_state, right_state);
    }
);

//! A linear filter with four states, run eight samples at a time.
//!
//! A recursive filter must wait for each sample before it starts the next. Written as matrices,
//! eight outputs and the next state all follow from eight inputs and the present state, so the
//! wait comes once in eight.

use fearless_simd::{f32x4, f32x8, prelude::*};

use super::{Cpu, LANES, kernel};

const ORDER: usize = 4;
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

#[derive(Clone, Debug)]
pub(crate) struct Section {
    vector: [Response<LANES>; LANES + ORDER],
    single: [Response<1>; 1 + ORDER],
}

impl Section {
    /// The matrices of the filter whose `step` takes one sample and gives one.
    pub(crate) fn new(step: impl Fn(&mut [f64; ORDER], f64) -> f64) -> Self {
        Self {
            vector: std::array::from_fn(|source| Response::to(source, &step)),
            single: std::array::from_fn(|source| Response::to(source, &step)),
        }
    }

    /// Filters in place. The last bits depend on where the slice starts.
    pub(crate) fn run(&self, cpu: Cpu, state: &mut State, samples: &mut [f32]) {
        let (vectors, rest) = samples.as_chunks_mut();
        run_vectors(cpu, &self.vector, state, vectors);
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

kernel! {
    fn run_vectors(simd, responses: &[Response<LANES>; LANES + ORDER], state: &mut State, vectors: &mut [[f32; LANES]]) {
        let output = |source: usize| f32x8::load_array(simd, responses[source].output);
        let change = |source: usize| f32x4::load_array(simd, responses[source].change);
        let mut now = f32x4::load_array(simd, *state);
        for vector in vectors {
            let (mut filtered, mut moved) = (output(0) * vector[0], change(0) * vector[0]);
            for (source, &sample) in vector.iter().enumerate().skip(1) {
                filtered = output(source).mul_add(sample, filtered);
                moved = change(source).mul_add(sample, moved);
            }
            let [a, b, c, d] = now.to_array();
            for (index, value) in [a, b, c, d].into_iter().enumerate() {
                filtered = output(LANES + index).mul_add(value, filtered);
            }
            // Two short chains, since this is the one path that the next round must wait for.
            let first = change(LANES + 1).mul_add(b, change(LANES).mul_add(a, moved));
            let second = change(LANES + 3).mul_add(d, change(LANES + 2).mul_add(c, now));
            now = first + second;
            filtered.store_array(vector);
        }
        *state = now.to_array();
    }
}

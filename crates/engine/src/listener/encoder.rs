//! The encoder, which is the first network: from a step's features to its [`Embedding`]. It is not
//! told how loud the sound is, and takes no settings, so a recorded embedding serves for any
//! settings.

use super::cepstrum::SpectralShape;
use super::embedding::Embedding;
use super::features::{Features, StepPowers};
use super::maths::{concat, each, tanh};
use super::spectrum::{BANDS, Spectrum};
use super::weights::ENCODER_WEIGHTS;
use crate::Format;
use crate::kernels::{Cpu, kernel};

/// This power is far under any gate. After `IDLE_AFTER_STEPS` of it the embedding has settled, and
/// the network stops running.
const SILENT_POWER: f32 = 1e-12;
const IDLE_AFTER_STEPS: usize = 80;

struct State {
    features: Features,
    hidden: [f32; 64],
    embedding: Embedding,
    silent_steps: usize,
}

impl State {
    fn new() -> Self {
        Self {
            features: Features::NEW,
            hidden: [0.0; 64],
            embedding: Embedding::default(),
            silent_steps: 0,
        }
    }
}

pub(crate) struct Encoder {
    cpu: Cpu,
    spectrum: Spectrum,
    state: Box<State>,
}

impl Encoder {
    pub(crate) fn new(cpu: Cpu, format: Format) -> Self {
        Self { cpu, spectrum: Spectrum::new(format), state: Box::new(State::new()) }
    }

    pub(crate) fn reset(&mut self) {
        self.spectrum.reset();
        *self.state = State::new();
    }

    /// Makes room for a run, to which each channel is then added.
    pub(crate) fn extend(&mut self, frames: usize) {
        self.spectrum.extend(frames);
    }

    pub(crate) fn add(&mut self, channel: usize, samples: &[f32]) {
        self.spectrum.add(self.cpu, channel, samples);
    }

    /// The spectral shape of the latest step.
    pub(crate) fn shape(&self) -> SpectralShape {
        self.state.features.shape()
    }

    pub(crate) fn end_step(&mut self, powers: &StepPowers) -> Embedding {
        let state = &mut *self.state;
        if powers.mean() >= SILENT_POWER {
            state.silent_steps = 0;
        } else if state.silent_steps < IDLE_AFTER_STEPS {
            state.silent_steps += 1;
        } else {
            return state.embedding;
        }
        encode(self.cpu, state, &self.spectrum.band_powers(self.cpu), powers);
        state.embedding
    }
}

kernel!(
    fn encode<S>(simd: S, state: &mut State, bands: &[f32; BANDS], powers: &StepPowers) {
        let weights = &ENCODER_WEIGHTS;
        let projected = weights.input.apply_relu(simd, &state.features.next(bands, powers));
        weights.gru.step(simd, &projected, &mut state.hidden);
        let outputs = weights.output.apply(simd, &concat(&state.hidden, &projected));
        state.embedding = Embedding::packed(&each(|index| tanh(outputs[index])));
    }
);

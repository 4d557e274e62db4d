//! The first network: from the sound to its [`Cues`]. It never learns how loud the sound is, and
//! takes no setting, so recorded cues serve for any settings.

use super::colour::Shape;
use super::cues::Cues;
use super::features::{Features, StepPowers};
use super::maths::{each, joined, tanh};
use super::spectrum::{BANDS, Spectrum};
use super::weights::WEIGHTS;
use crate::Format;
use crate::kernels::{Cpu, kernel};

/// Far under any gate. After so many steps of it the cues have settled, and the ear rests.
const SILENT_POWER: f32 = 1e-12;
const REST_AFTER_STEPS: usize = 80;

struct Memory {
    features: Features,
    cells: [f32; 64],
    cues: Cues,
    silent_steps: usize,
}

impl Memory {
    fn new() -> Self {
        Self { features: Features::NEW, cells: [0.0; 64], cues: Cues::default(), silent_steps: 0 }
    }
}

pub(crate) struct Ear {
    cpu: Cpu,
    spectrum: Spectrum,
    memory: Box<Memory>,
}

impl Ear {
    pub(crate) fn new(cpu: Cpu, format: Format) -> Self {
        Self { cpu, spectrum: Spectrum::new(format), memory: Box::new(Memory::new()) }
    }

    pub(crate) fn reset(&mut self) {
        self.spectrum.reset();
        *self.memory = Memory::new();
    }

    /// Makes room for a run, to which each channel is then added.
    pub(crate) fn extend(&mut self, frames: usize) {
        self.spectrum.extend(frames);
    }

    pub(crate) fn add(&mut self, channel: usize, samples: &[f32]) {
        self.spectrum.add(self.cpu, channel, samples);
    }

    /// Of the latest step.
    pub(crate) fn shape(&self) -> Shape {
        self.memory.features.shape()
    }

    pub(crate) fn end_step(&mut self, powers: &StepPowers) -> Cues {
        let memory = &mut *self.memory;
        if powers.mean() >= SILENT_POWER {
            memory.silent_steps = 0;
        } else if memory.silent_steps < REST_AFTER_STEPS {
            memory.silent_steps += 1;
        } else {
            return memory.cues;
        }
        digest(self.cpu, memory, &self.spectrum.band_powers(self.cpu), powers);
        memory.cues
    }
}

kernel!(
    fn digest<S>(simd: S, memory: &mut Memory, bands: &[f32; BANDS], powers: &StepPowers) {
        let weights = &WEIGHTS.ear;
        let entered = weights.entry.rectified(simd, &memory.features.next(bands, powers));
        weights.gru.step(simd, &entered, &mut memory.cells);
        let outputs = weights.exit.apply(simd, &joined(&memory.cells, &entered));
        memory.cues = Cues::packed(&each(|index| tanh(outputs[index])));
    }
);

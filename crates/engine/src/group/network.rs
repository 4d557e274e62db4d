//! The talker detector's two networks, as in `training/talker/network.py`.

use super::features::FEATURES;
use crate::kernels::{Cpu, kernel};
use crate::listener::TALKER_DETECTOR_WEIGHTS;
use crate::listener::maths::{concat, sigmoid};

/// Two probabilities, which stay high through the gaps between words.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct Activity {
    /// That the microphone's owner is talking, singing or playing.
    pub(crate) own: f32,
    /// That the owner is talking.
    pub(crate) speech: f32,
}

impl Activity {
    #[inline(always)]
    fn of(logits: [f32; 8]) -> Self {
        Self { own: sigmoid(logits[0]), speech: sigmoid(logits[1]) }
    }
}

pub(crate) type Summary = [f32; 24];

#[derive(Clone, Copy, Debug)]
pub(crate) struct LiveNetwork {
    hidden: [f32; 32],
    projected: [f32; 32],
}

impl LiveNetwork {
    pub(crate) const NEW: Self = Self { hidden: [0.0; 32], projected: [0.0; 32] };

    pub(crate) fn step(&mut self, cpu: Cpu, features: &[f32; FEATURES]) -> Activity {
        step(cpu, self, features)
    }

    /// What the [`BackwardNetwork`] needs of the latest tick.
    pub(crate) fn summary(&self, cpu: Cpu) -> Summary {
        summarise(cpu, self)
    }
}

/// It is for whole files, and reads the live network's summaries from the last to the first.
pub(crate) struct BackwardNetwork {
    hidden: [f32; 24],
}

impl BackwardNetwork {
    pub(crate) const NEW: Self = Self { hidden: [0.0; 24] };

    pub(crate) fn step(&mut self, cpu: Cpu, summary: &Summary) -> Activity {
        step_back(cpu, self, summary)
    }
}

kernel!(
    fn step<S>(simd: S, network: &mut LiveNetwork, features: &[f32; FEATURES]) -> Activity {
        let weights = &TALKER_DETECTOR_WEIGHTS;
        network.projected = weights.input.apply_relu(simd, features);
        weights.gru.step(simd, &network.projected, &mut network.hidden);
        Activity::of(weights.output.apply(simd, &concat(&network.hidden, &network.projected)))
    }

    fn summarise<S>(simd: S, network: &LiveNetwork) -> Summary {
        let activations = concat(&network.hidden, &network.projected);
        TALKER_DETECTOR_WEIGHTS.summary.apply_relu(simd, &activations)
    }

    fn step_back<S>(simd: S, network: &mut BackwardNetwork, summary: &Summary) -> Activity {
        let weights = &TALKER_DETECTOR_WEIGHTS;
        weights.backward.step(simd, summary, &mut network.hidden);
        Activity::of(weights.hindsight.apply(simd, &concat(&network.hidden, summary)))
    }
);

//! The talker detector, which tells a microphone's own talker from bleed and from noises.
//! `training/talker` fits its networks to exactly the features that they are given here.

use super::features::{Evidence, FEATURES, Features};
use super::network::{Activity, LiveNetwork};
use crate::kernels::{Cpu, kernel};

#[derive(Clone, Copy, Debug)]
pub(super) struct TalkerDetector {
    pub(super) features: Features,
    pub(super) network: LiveNetwork,
}

impl TalkerDetector {
    pub(super) const NEW: Self = Self { features: Features::NEW, network: LiveNetwork::NEW };

    pub(super) fn detect(&mut self, cpu: Cpu, evidence: &Evidence) -> Activity {
        let activity = self.network.step(cpu, &next_features(cpu, &mut self.features, evidence));
        if self.features.has_original() { Activity::default() } else { activity }
    }

    /// One that knows the microphones as this one does, but none of the latest sound.
    pub(super) fn rewound(&self) -> Self {
        Self { features: self.features.rewound(), ..Self::NEW }
    }
}

kernel!(
    fn next_features<S>(_simd: S, features: &mut Features, evidence: &Evidence) -> [f32; FEATURES] {
        features.next(evidence)
    }
);

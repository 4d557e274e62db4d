//! A hidden Markov model of the source's level, whose odds the network sets anew for each step.

use super::controls::Controls;
use super::grid::{self, LEVELS, LEVELS_DB, PerLevel};
use super::memory;
use crate::kernels::quick_db;
use crate::listener::maths::{NEPERS_PER_DB, each, exp, normalised, ramp};

/// No level is ever ruled out, so none takes long to come back.
const LEAST_PROBABILITY: f32 = 1e-9;

/// How each level stands to the sources in memory.
pub(super) struct MemoryMatch {
    pub(super) familiarity: PerLevel,
    pub(super) similarity: PerLevel,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Posterior {
    pub(super) probabilities: PerLevel,
}

impl Posterior {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self { probabilities: grid::around(estimate_db, 2.0) }
    }

    /// Allows for a source that has drifted, changed or come back. It leaves the sum above 1.
    #[inline(always)]
    pub(super) fn predict(&mut self, controls: &Controls, matched: &MemoryMatch, estimate_db: f32) {
        let up = 0.3 * controls.drift_up;
        let down = 0.3 * controls.drift_down;
        let mut padded = [0.0; LEVELS + 2];
        padded[1..=LEVELS].copy_from_slice(&self.probabilities);
        let sharpness = 12.0 * controls.recall_sharpness;
        let recalled = memory::recalled(&matched.familiarity, 1e-4, &matched.similarity, sharpness);
        self.probabilities = each(|level| {
            let drifted = up * padded[level]
                + (1.0 - up - down) * padded[level + 1]
                + down * padded[level + 2];
            let above = ramp(LEVELS_DB[level] - estimate_db, -3.0, 3.0);
            let jump = controls.jump_down + (controls.jump_up - controls.jump_down) * above;
            drifted + jump / 16.0 + controls.recall * recalled[level] + LEAST_PROBABILITY
        });
    }

    /// Weighs each level by a step's evidence, which is in nepers.
    #[inline(always)]
    pub(super) fn update(&mut self, log_likelihood: &PerLevel) {
        let highest = log_likelihood.iter().copied().fold(f32::MIN, f32::max);
        let weighted: PerLevel =
            each(|level| self.probabilities[level] * exp(log_likelihood[level] - highest));
        let probabilities = normalised(&weighted);
        // Too small to matter, and large enough that no product with it is subnormal.
        self.probabilities = each(|level| probabilities[level].max(1e-3 * LEAST_PROBABILITY));
    }
}

/// How much a step speaks for each level.
#[inline(always)]
pub(super) fn log_likelihood(controls: &Controls, matched: &MemoryMatch, step_db: f32) -> PerLevel {
    // A closure of this size would not be inlined, and so not vectorised.
    let mut log_likelihood = [0.0; LEVELS];
    for level in 0..LEVELS {
        // The likeliest level by this term alone is the mean power, which is what loudness is.
        let excess_db = step_db + controls.power_offset_db - LEVELS_DB[level];
        let excess = (NEPERS_PER_DB * excess_db).clamp(-8.0, 4.0);
        let by_power = controls.power_weight * (excess - exp(excess));

        // This one has long tails, so that one stray step decides nothing.
        let distance_db = LEVELS_DB[level] - step_db - controls.level_offset_db;
        let precision =
            if distance_db > 0.0 { controls.precision_above } else { controls.precision_below };
        let residual = NEPERS_PER_DB * quick_db(1.0 + (0.5 * distance_db * precision).powi(2));
        let by_level = -3.0 * controls.level_weight * residual;

        let similarity =
            matched.similarity[level] - controls.timbre_threshold * matched.familiarity[level];
        log_likelihood[level] = by_power + by_level + 3.0 * controls.timbre_weight * similarity;
    }
    log_likelihood
}

//! A hidden Markov model of the source's level, whose parameters the network sets anew for each
//! step.

use super::controls::Controls;
use super::grid::{self, LEVELS, LEVELS_DB, Moments, PerLevel};
use super::memory;
use crate::kernels::quick_db;
use crate::listener::maths::{NEPERS_PER_DB, each, exp, normalised, ramp};

/// No level is ever ruled out, so that the posterior can always move to it quickly.
const LEAST_PROBABILITY: f32 = 1e-9;

/// For each level, how well the sources in memory know it, and how like this step's their timbre
/// is.
pub(super) struct MemoryMatch {
    pub(super) familiarity: PerLevel,
    pub(super) similarity: PerLevel,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Posterior {
    pub(super) probabilities: PerLevel,
    pub(super) moments: Moments,
}

impl Posterior {
    pub(super) fn new(estimate_db: f32) -> Self {
        let probabilities = grid::around(estimate_db, 2.0);
        Self { probabilities, moments: Moments::of(&probabilities) }
    }

    /// The prediction step, which allows for a source that has drifted, changed or come back. The
    /// result is not normalised.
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

    /// The update step, which weights each level by its likelihood and normalises.
    #[inline(always)]
    pub(super) fn update(&mut self, log_likelihood: &PerLevel) {
        let highest = log_likelihood.iter().copied().fold(f32::MIN, f32::max);
        let weighted: PerLevel =
            each(|level| self.probabilities[level] * exp(log_likelihood[level] - highest));
        let probabilities = normalised(&weighted);
        // The floor is too small to matter, and large enough that no product with it is subnormal.
        self.probabilities = each(|level| probabilities[level].max(1e-3 * LEAST_PROBABILITY));
        self.moments = Moments::of(&self.probabilities);
    }
}

/// The natural logarithm of each level's likelihood, given a step.
#[inline(always)]
pub(super) fn log_likelihood(controls: &Controls, matched: &MemoryMatch, step_db: f32) -> PerLevel {
    // A closure of this size would not be inlined, and so not vectorised.
    let mut log_likelihood = [0.0; LEVELS];
    for level in 0..LEVELS {
        // This term alone is highest at the mean power, which is what loudness is.
        let excess_db = step_db + controls.power_offset_db - LEVELS_DB[level];
        let excess = (NEPERS_PER_DB * excess_db).clamp(-8.0, 4.0);
        let by_power = controls.power_weight * (excess - exp(excess));

        // This term has long tails, so that one stray step decides nothing.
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

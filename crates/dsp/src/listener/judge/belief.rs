//! A hidden Markov model of the source's level, whose odds the network sets anew for each step.

use super::controls::Controls;
use super::grid::{self, LEVELS, LEVELS_DB, PerLevel};
use super::memory;
use crate::kernels::quick_db;
use crate::listener::maths::{NEPERS_PER_DB, each, exp, normalised, ramp};

/// No level is ever ruled out, so none takes long to come back.
const LEAST_CHANCE: f32 = 1e-9;

/// How each level stands to the sources in memory.
pub(super) struct Acquaintance {
    pub(super) familiarity: PerLevel,
    pub(super) likeness: PerLevel,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Belief {
    pub(super) chances: PerLevel,
}

impl Belief {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self { chances: grid::around(estimate_db, 2.0) }
    }

    /// Allows for a source that has drifted, changed or come back. It leaves the sum above 1.
    #[inline(always)]
    pub(super) fn advance(&mut self, controls: &Controls, known: &Acquaintance, estimate_db: f32) {
        let up = 0.3 * controls.drift_up;
        let down = 0.3 * controls.drift_down;
        let mut padded = [0.0; LEVELS + 2];
        padded[1..=LEVELS].copy_from_slice(&self.chances);
        let sharpness = 12.0 * controls.recall_sharpness;
        let recalled = memory::recalled(&known.familiarity, 1e-4, &known.likeness, sharpness);
        self.chances = each(|level| {
            let drifted = up * padded[level]
                + (1.0 - up - down) * padded[level + 1]
                + down * padded[level + 2];
            let above = ramp(LEVELS_DB[level] - estimate_db, -3.0, 3.0);
            let jump = controls.jump_down + (controls.jump_up - controls.jump_down) * above;
            drifted + jump / 16.0 + controls.recall * recalled[level] + LEAST_CHANCE
        });
    }

    /// Weighs each level by a step's evidence, which is in nepers.
    #[inline(always)]
    pub(super) fn weigh(&mut self, evidence: &PerLevel) {
        let strongest = evidence.iter().copied().fold(f32::MIN, f32::max);
        let weighed: PerLevel =
            each(|level| self.chances[level] * exp(evidence[level] - strongest));
        let chances = normalised(&weighed);
        // Too small to matter, and large enough that no product with it is subnormal.
        self.chances = each(|level| chances[level].max(1e-3 * LEAST_CHANCE));
    }
}

/// How much a step speaks for each level.
#[inline(always)]
pub(super) fn evidence(controls: &Controls, known: &Acquaintance, step_db: f32) -> PerLevel {
    // A closure of this size would not be inlined, and so not vectorised.
    let mut evidence = [0.0; LEVELS];
    for level in 0..LEVELS {
        // The likeliest level by this term alone is the mean power, which is what loudness is.
        let excess_db = step_db + controls.power_offset_db - LEVELS_DB[level];
        let excess = (NEPERS_PER_DB * excess_db).clamp(-8.0, 4.0);
        let by_power = controls.power_trust * (excess - exp(excess));

        // This one has long tails, so that one stray step decides nothing.
        let distance_db = LEVELS_DB[level] - step_db - controls.level_offset_db;
        let narrowness =
            if distance_db > 0.0 { controls.narrowness_above } else { controls.narrowness_below };
        let misfit = NEPERS_PER_DB * quick_db(1.0 + (0.5 * distance_db * narrowness).powi(2));
        let by_level = -3.0 * controls.level_trust * misfit;

        let likeness = known.likeness[level] - controls.timbre_bar * known.familiarity[level];
        evidence[level] = by_power + by_level + 3.0 * controls.timbre_trust * likeness;
    }
    evidence
}

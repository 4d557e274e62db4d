//! The sources heard so far: at which levels, for how long, and with what timbre.

use super::grid::{LEVELS, PerLevel};
use crate::listener::embedding::TIMBRE_TERMS;
use crate::listener::maths::{each, exp, normalised};
use crate::listener::step::STEP_S;

/// Two minutes of other programme reduce a source's weight to a third. Pauses do not reduce it.
const FADE_PER_STEP: f32 = 1.0 / 2400.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct SourceMemory {
    pub(super) heard_s: PerLevel,
    /// For each level, the sum of the timbres that were heard at it, weighted by time.
    timbres: [PerLevel; TIMBRE_TERMS],
}

impl SourceMemory {
    pub(super) const NEW: Self =
        Self { heard_s: [0.0; LEVELS], timbres: [[0.0; LEVELS]; TIMBRE_TERMS] };

    /// How like a timbre each level's sources were, from −1 to 1. It is near 0 for a level that has
    /// hardly been heard.
    #[inline(always)]
    pub(super) fn similarity(&self, timbre: &[f32; TIMBRE_TERMS]) -> PerLevel {
        let mut sums = [0.0; LEVELS];
        for (stored, term) in self.timbres.iter().zip(timbre) {
            sums = each(|level| sums[level] + term * stored[level]);
        }
        each(|level| sums[level] / (self.heard_s[level] + 0.3))
    }

    /// How well each level is known, from 0 to 1. It is a half for one that has been heard for
    /// `half_s`.
    #[inline(always)]
    pub(super) fn familiarity(&self, half_s: f32) -> PerLevel {
        each(|level| self.heard_s[level] / (self.heard_s[level] + half_s))
    }

    /// `weight` is the probability that this step is programme.
    #[inline(always)]
    pub(super) fn add(&mut self, posterior: &PerLevel, timbre: &[f32; TIMBRE_TERMS], weight: f32) {
        let kept = 1.0 - FADE_PER_STEP * weight;
        let added_s: PerLevel = each(|level| posterior[level] * (weight * STEP_S));
        self.heard_s = each(|level| kept * self.heard_s[level] + added_s[level]);
        for (stored, term) in self.timbres.iter_mut().zip(timbre) {
            *stored = each(|level| kept * stored[level] + term * added_s[level]);
        }
    }
}

/// The probability of each level, given that an earlier source has come back. `least` is the
/// familiarity of a level that has never been heard.
#[inline(always)]
pub(super) fn recalled(
    familiarity: &PerLevel,
    least: f32,
    similarity: &PerLevel,
    sharpness: f32,
) -> PerLevel {
    normalised(&each(|level| (familiarity[level] + least) * exp(sharpness * similarity[level])))
}

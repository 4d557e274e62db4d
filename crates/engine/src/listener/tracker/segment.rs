//! The loudness since the source last changed. A whole piece of music keeps one gain by it, through
//! its loud and its quiet passages.

use super::controls::Controls;
use crate::kernels::{quick_db, quick_power};
use crate::listener::embedding::TIMBRE_TERMS;
use crate::listener::maths::{each, flushed};

/// A segment forgets over five minutes, so that it can always still move.
const FADE_PER_STEP: f32 = 1.0 / 6000.0;
/// A new segment starts from the posterior's mean, which counts for this many steps.
const PRIOR_STEPS: f32 = 4.0;
const MOST_EXCESS_DB: f32 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) level_db: f32,
    pub(super) steps: f32,
    pub(super) timbre: [f32; TIMBRE_TERMS],
}

impl Segment {
    pub(super) fn new(level_db: f32) -> Self {
        Self { level_db, steps: 0.0, timbre: [0.0; TIMBRE_TERMS] }
    }

    /// `programme` is from 0 for a step that is surely background, to 1.
    #[inline(always)]
    pub(super) fn add(
        &mut self,
        step_db: f32,
        timbre: &[f32; TIMBRE_TERMS],
        posterior_mean_db: f32,
        controls: &Controls,
        programme: f32,
    ) {
        let started = programme * controls.segment_start;
        let counted = programme * controls.segment_weight;
        self.steps =
            flushed(self.steps * (1.0 - started) * (1.0 - FADE_PER_STEP * counted) + counted);
        self.level_db += started * (posterior_mean_db - self.level_db);
        let share = counted / (self.steps + PRIOR_STEPS);
        let excess = quick_power((step_db - self.level_db).min(MOST_EXCESS_DB)) - 1.0;
        self.level_db += small_db(share * excess);
        self.timbre =
            each(|term| flushed(self.timbre[term] + share * (timbre[term] - self.timbre[term])));
    }
}

/// A power of 1 + `excess` in decibels. The small error of [`quick_db`] near 1 would add up over a
/// segment's steps, so a series stands in for it there.
#[inline(always)]
fn small_db(excess: f32) -> f32 {
    let ratio = excess / (2.0 + excess);
    if ratio > 0.2 {
        quick_db(1.0 + excess)
    } else {
        20.0 * std::f32::consts::LOG10_E * ratio * (1.0 + ratio * ratio / 3.0)
    }
}

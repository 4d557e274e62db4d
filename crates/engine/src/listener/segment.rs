//! The loudness since a source began, where a network says when that was and which steps count. A
//! whole piece of music keeps one gain by it, through its loud and its quiet passages.

use super::maths::flushed;
use crate::kernels::{quick_db, quick_power};

/// A segment forgets over five minutes, so that it can always still move.
const FADE_PER_STEP: f32 = 1.0 / 6000.0;
/// The level that a segment starts from counts for this many steps.
const PRIOR_STEPS: f32 = 4.0;
const MOST_EXCESS_DB: f32 = 20.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Segment {
    pub(super) level_db: f32,
    pub(super) steps: f32,
}

impl Segment {
    pub(super) fn new(level_db: f32) -> Self {
        Self { level_db, steps: 0.0 }
    }

    /// Starts again from `level_db`, as far as `share` says.
    #[inline(always)]
    pub(super) fn restart(&mut self, share: f32, level_db: f32) {
        self.steps *= 1.0 - share;
        self.level_db += share * (level_db - self.level_db);
    }

    /// Gives the step's share of the mean.
    #[inline(always)]
    pub(super) fn add(&mut self, weight: f32, step_db: f32) -> f32 {
        self.steps = flushed(self.steps * (1.0 - FADE_PER_STEP * weight) + weight);
        let share = weight / (self.steps + PRIOR_STEPS);
        let excess = quick_power((step_db - self.level_db).min(MOST_EXCESS_DB)) - 1.0;
        self.level_db += small_db(share * excess);
        share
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

//! Running figures that span longer than the network's cells could learn to.

use super::levels::Levels;
use crate::kernels::quick_power;
use crate::listener::features::STEP_S;
use crate::listener::maths::{flushed, ramp};

/// The share of the way that each figure moves in a step.
const MEAN_FOLLOWS: [f32; 3] = [1.0 / 10.0, 1.0 / 40.0, 1.0 / 200.0];
const ANCHOR_FOLLOW: f32 = 1.0 / 60.0;
const UNREST_FOLLOW: f32 = 1.0 / 600.0;
const LONGEST_HUSH_S: f32 = 24.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Trends {
    /// The programme's mean power over about 0.5, 2 and 10 s.
    pub(super) mean_powers: [f32; 3],
    /// The estimate's own mean.
    pub(super) anchor_db: f32,
    /// How far the estimate usually moves in a step: whether this is a level programme.
    pub(super) unrest_db: f32,
    /// How long the sound has been well under the estimate.
    pub(super) hush_s: f32,
    /// How much of that was speech or music. This tells a bed from a piece that plays on alone.
    pub(super) alone_s: f32,
}

impl Trends {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self {
            mean_powers: [quick_power(estimate_db); 3],
            anchor_db: estimate_db,
            unrest_db: 0.0,
            hush_s: 0.0,
            alone_s: 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn add_move(&mut self, moved_db: f32) {
        self.unrest_db =
            flushed(self.unrest_db + UNREST_FOLLOW * (moved_db.abs() - self.unrest_db));
    }

    /// `weight` is how surely this step is programme.
    #[inline(always)]
    pub(super) fn add_programme(&mut self, levels: &Levels, estimate_db: f32, weight: f32) {
        self.anchor_db += ANCHOR_FOLLOW * weight * (estimate_db - self.anchor_db);
        let power = quick_power(levels.step_db);
        for (mean, follow) in self.mean_powers.iter_mut().zip(MEAN_FOLLOWS) {
            *mean += follow * weight * (power - *mean);
        }
    }

    /// `meant` is how surely this step is speech or music, whatever part it plays.
    #[inline(always)]
    pub(super) fn add_hush(&mut self, levels: &Levels, estimate_db: f32, meant: f32) {
        let hushed = ramp(levels.momentary_db - estimate_db, -3.0, -7.0);
        let kept = 0.8 + 0.2 * hushed;
        self.hush_s = flushed(self.hush_s * kept + hushed * STEP_S).min(LONGEST_HUSH_S);
        self.alone_s = flushed(self.alone_s * kept + hushed * meant * STEP_S).min(LONGEST_HUSH_S);
    }
}

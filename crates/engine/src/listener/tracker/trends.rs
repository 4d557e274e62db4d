//! Running statistics over longer spans than the network's hidden state could learn to cover.

use super::levels::Levels;
use crate::kernels::quick_power;
use crate::listener::features::STEP_S;
use crate::listener::maths::{flushed, ramp};

/// The one-pole coefficients of the statistics, per step.
const MEAN_FOLLOWS: [f32; 3] = [1.0 / 10.0, 1.0 / 40.0, 1.0 / 200.0];
const MEAN_ESTIMATE_FOLLOW: f32 = 1.0 / 60.0;
const MEAN_MOVE_FOLLOW: f32 = 1.0 / 600.0;
const LONGEST_QUIET_S: f32 = 24.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Trends {
    /// The programme's mean power over about 0.5, 2 and 10 s.
    pub(super) mean_powers: [f32; 3],
    /// The long-term mean of the estimate.
    pub(super) mean_estimate_db: f32,
    /// How far the estimate usually moves in a step, which is small in a programme that is already
    /// level.
    pub(super) mean_move_db: f32,
    /// How long the sound has been well under the estimate.
    pub(super) quiet_s: f32,
    /// How much of that was speech or music. This tells a music bed from a piece that plays on
    /// alone.
    pub(super) quiet_content_s: f32,
}

impl Trends {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self {
            mean_powers: [quick_power(estimate_db); 3],
            mean_estimate_db: estimate_db,
            mean_move_db: 0.0,
            quiet_s: 0.0,
            quiet_content_s: 0.0,
        }
    }

    #[inline(always)]
    pub(super) fn add_move(&mut self, moved_db: f32) {
        self.mean_move_db =
            flushed(self.mean_move_db + MEAN_MOVE_FOLLOW * (moved_db.abs() - self.mean_move_db));
    }

    /// `weight` is the probability that this step is programme.
    #[inline(always)]
    pub(super) fn add_programme(&mut self, levels: &Levels, estimate_db: f32, weight: f32) {
        self.mean_estimate_db +=
            MEAN_ESTIMATE_FOLLOW * weight * (estimate_db - self.mean_estimate_db);
        let power = quick_power(levels.step_db);
        for (mean, follow) in self.mean_powers.iter_mut().zip(MEAN_FOLLOWS) {
            *mean += follow * weight * (power - *mean);
        }
    }

    /// `speech_or_music` is the probability that this step is either, whatever its role.
    #[inline(always)]
    pub(super) fn add_quiet(&mut self, levels: &Levels, estimate_db: f32, speech_or_music: f32) {
        let quietness = ramp(levels.momentary_db - estimate_db, -3.0, -7.0);
        let kept = 0.8 + 0.2 * quietness;
        self.quiet_s = flushed(self.quiet_s * kept + quietness * STEP_S).min(LONGEST_QUIET_S);
        self.quiet_content_s =
            flushed(self.quiet_content_s * kept + quietness * speech_or_music * STEP_S)
                .min(LONGEST_QUIET_S);
    }
}

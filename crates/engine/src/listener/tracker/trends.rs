//! Running statistics over longer spans than the network's hidden state could learn to cover.

use crate::kernels::quick_power;
use crate::listener::levels::Levels;
use crate::listener::maths::{flushed, ramp};
use crate::listener::prediction::Roles;
use crate::listener::step::STEP_S;

/// The one-pole coefficients of the statistics, per step.
const MEAN_FOLLOWS: [f32; 3] = [1.0 / 10.0, 1.0 / 40.0, 1.0 / 200.0];
const MEAN_ESTIMATE_FOLLOW: f32 = 1.0 / 60.0;
const SLOW_FOLLOW: f32 = 1.0 / 600.0;
const LONGEST_QUIET_S: f32 = 60.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Trends {
    /// The programme's mean power over about 0.5, 2 and 10 s.
    pub(super) mean_powers: [f32; 3],
    /// The long-term mean of the estimate.
    pub(super) mean_estimate_db: f32,
    /// How far the estimate usually moves in a step, which is small in a programme that is already
    /// level.
    pub(super) mean_move_db: f32,
    /// How far the momentary level usually is from the estimate.
    pub(super) mean_swing_db: f32,
    /// How much of the latest programme was speech, and how much of the latest sound was background.
    pub(super) speech_share: f32,
    pub(super) background_share: f32,
    /// How long the sound has been well under the estimate.
    pub(super) quiet_s: f32,
    /// How much more of that was speech or music than noise. This tells a music bed from a piece
    /// that plays on alone. Noise counts against it, so that doubts cannot add up over minutes.
    pub(super) quiet_content_s: f32,
}

#[inline(always)]
fn follow(mean: &mut f32, value: f32, share: f32) {
    *mean = flushed(*mean + share * (value - *mean));
}

impl Trends {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self {
            mean_powers: [quick_power(estimate_db); 3],
            mean_estimate_db: estimate_db,
            ..Self::default()
        }
    }

    /// Takes a step that is above the gate.
    #[inline(always)]
    pub(super) fn add_sound(&mut self, moved_db: f32, roles: &Roles) {
        follow(&mut self.mean_move_db, moved_db.abs(), SLOW_FOLLOW);
        follow(&mut self.background_share, roles.background, SLOW_FOLLOW);
    }

    /// `weight` is the probability that this step is programme.
    #[inline(always)]
    pub(super) fn add_programme(
        &mut self,
        levels: &Levels,
        estimate_db: f32,
        roles: &Roles,
        weight: f32,
    ) {
        follow(&mut self.mean_estimate_db, estimate_db, MEAN_ESTIMATE_FOLLOW * weight);
        follow(&mut self.speech_share, roles.speech, MEAN_ESTIMATE_FOLLOW * weight);
        let swing_db = (levels.momentary_db - estimate_db).abs();
        follow(&mut self.mean_swing_db, swing_db, MEAN_FOLLOWS[2] * weight);
        let power = quick_power(levels.step_db);
        for (mean, share) in self.mean_powers.iter_mut().zip(MEAN_FOLLOWS) {
            follow(mean, power, share * weight);
        }
    }

    /// `content` is from −1 for a step that is surely noise, to 1 for speech or music in any role.
    #[inline(always)]
    pub(super) fn add_quiet(&mut self, levels: &Levels, estimate_db: f32, content: f32) {
        let quietness = ramp(levels.momentary_db - estimate_db, -3.0, -7.0);
        let kept = 0.8 + 0.2 * quietness;
        self.quiet_s = flushed(self.quiet_s * kept + quietness * STEP_S).min(LONGEST_QUIET_S);
        self.quiet_content_s = flushed(self.quiet_content_s * kept + quietness * content * STEP_S)
            .clamp(0.0, LONGEST_QUIET_S);
    }
}

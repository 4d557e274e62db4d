//! `listen-to`: follows the listener's estimate only while the sound is of the chosen kind.

use crate::listener::{Prediction, STEP_S, ramp};
use crate::params::ListenTo;

/// The chosen sound must last this long to be followed in full. The look-ahead counts towards that.
const CONFIDENT_AFTER_S: f32 = 1.0;
const SOONEST_CONFIDENCE_S: f32 = 0.1;
/// Other sound lowers the confidence this many times faster than the chosen sound raises it.
const OTHER_WEIGHT: f32 = 4.0;
/// By the time that other sound has been recognised, it has already moved the estimate. So the
/// level that is held is that of this many steps earlier.
const HELD_AGE_STEPS: usize = 15;
/// Other sound may come out this far above the target.
const OTHER_EXCESS_DB: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Selector {
    confidence_per_step: f32,
    /// From 0 to 1: how sure it is that the chosen sound is playing.
    confidence: f32,
    /// The latest estimates that were made at full confidence, newest first.
    confident_db: [f32; HELD_AGE_STEPS],
}

impl Selector {
    pub(super) fn new(lookahead_s: f32, estimate_db: f32) -> Self {
        Self {
            confidence_per_step: STEP_S
                / (CONFIDENT_AFTER_S - lookahead_s).max(SOONEST_CONFIDENCE_S),
            confidence: 0.0,
            confident_db: [estimate_db; HELD_AGE_STEPS],
        }
    }

    fn hold(&mut self, estimate_db: f32) {
        self.confident_db.copy_within(..HELD_AGE_STEPS - 1, 1);
        self.confident_db[0] = estimate_db;
    }

    /// How much of the listener's estimate is used, in place of the held one.
    pub(super) fn selected_share(&self) -> f32 {
        ramp(self.confidence, 0.5, 1.0)
    }

    /// The prediction, with the estimate that the gain should follow.
    pub(super) fn apply(&mut self, prediction: Prediction, listen_to: ListenTo) -> Prediction {
        let roles = prediction.roles;
        let (chosen, other) = match listen_to {
            ListenTo::Speech => (roles.speech, roles.music),
            ListenTo::Music => (roles.music, roles.speech),
            ListenTo::Any => {
                self.confidence = 1.0;
                self.hold(prediction.estimate_db);
                return prediction;
            }
        };
        let earned = chosen - OTHER_WEIGHT * other - roles.background;
        self.confidence = (self.confidence + self.confidence_per_step * earned).clamp(0.0, 1.0);
        if self.confidence == 1.0 {
            self.hold(prediction.estimate_db);
        }
        let held_db =
            self.confident_db[HELD_AGE_STEPS - 1].max(prediction.estimate_db - OTHER_EXCESS_DB);
        let estimate_db = held_db + self.selected_share() * (prediction.estimate_db - held_db);
        // Sound that is allowed to be louder gets more headroom, or the guard would turn it down.
        let headroom_db = prediction.headroom_db + (prediction.estimate_db - estimate_db).max(0.0);
        Prediction { estimate_db, headroom_db, ..prediction }
    }
}

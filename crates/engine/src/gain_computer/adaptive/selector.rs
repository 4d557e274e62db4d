//! `listen-to`: follows the listener only while it hears the chosen kind of sound.

use crate::listener::{Prediction, STEP_S, ramp};
use crate::params::ListenTo;

/// How long the chosen sound must last to be trusted in full. Look-ahead has heard some of that.
const CONFIDENT_AFTER_S: f32 = 1.0;
const SOONEST_CONFIDENCE_S: f32 = 0.1;
/// Other sound takes trust away this many times faster than the chosen one earns it.
const OTHER_WEIGHT: f32 = 4.0;
/// By the time that other sound is known for what it is, the estimate has moved. So the level that
/// is held is that of some steps earlier.
const HELD_AGE_STEPS: usize = 15;
/// Other sound may come out this far above the target.
const OTHER_EXCESS_DB: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Selector {
    confidence_per_step: f32,
    /// From 0 to 1.
    confidence: f32,
    /// The latest estimates that were trusted in full, the newest first.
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

    /// The share of the verdict that counts.
    pub(super) fn selected_share(&self) -> f32 {
        ramp(self.confidence, 0.5, 1.0)
    }

    /// The verdict, with the estimate that the gain should answer.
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
        // The guard must not squash sound that is allowed to be louder.
        let headroom_db = prediction.headroom_db + (prediction.estimate_db - estimate_db).max(0.0);
        Prediction { estimate_db, headroom_db, ..prediction }
    }
}

//! `listen-to`: follows the listener only while it hears the chosen kind of sound.

use crate::listener::{STEP_S, Verdict, ramp};
use crate::params::ListenTo;

/// How long the chosen sound must last to be trusted in full. Look-ahead has heard some of that.
const TRUSTED_AFTER_S: f32 = 1.0;
const SOONEST_TRUST_S: f32 = 0.1;
/// Other sound takes trust away this many times faster than the chosen one earns it.
const OTHER_WEIGHT: f32 = 4.0;
/// By the time that other sound is known for what it is, the estimate has moved. So the level that
/// is held is that of some steps earlier.
const HELD_AGE_STEPS: usize = 15;
/// Other sound may come out this far above the target.
const OTHER_EXCESS_DB: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Focus {
    trust_per_step: f32,
    /// From 0 to 1.
    trust: f32,
    /// The latest estimates that were trusted in full, the newest first.
    trusted_db: [f32; HELD_AGE_STEPS],
}

impl Focus {
    pub(super) fn new(lookahead_s: f32, estimate_db: f32) -> Self {
        Self {
            trust_per_step: STEP_S / (TRUSTED_AFTER_S - lookahead_s).max(SOONEST_TRUST_S),
            trust: 0.0,
            trusted_db: [estimate_db; HELD_AGE_STEPS],
        }
    }

    fn hold(&mut self, estimate_db: f32) {
        self.trusted_db.copy_within(..HELD_AGE_STEPS - 1, 1);
        self.trusted_db[0] = estimate_db;
    }

    /// The share of the verdict that counts.
    pub(super) fn attention(&self) -> f32 {
        ramp(self.trust, 0.5, 1.0)
    }

    /// The verdict, with the estimate that the gain should answer.
    pub(super) fn apply(&mut self, verdict: Verdict, listen_to: ListenTo) -> Verdict {
        let roles = verdict.roles;
        let (chosen, other) = match listen_to {
            ListenTo::Speech => (roles.speech, roles.music),
            ListenTo::Music => (roles.music, roles.speech),
            ListenTo::Any => {
                self.trust = 1.0;
                self.hold(verdict.estimate_db);
                return verdict;
            }
        };
        let earned = chosen - OTHER_WEIGHT * other - roles.background;
        self.trust = (self.trust + self.trust_per_step * earned).clamp(0.0, 1.0);
        if self.trust == 1.0 {
            self.hold(verdict.estimate_db);
        }
        let held_db =
            self.trusted_db[HELD_AGE_STEPS - 1].max(verdict.estimate_db - OTHER_EXCESS_DB);
        let estimate_db = held_db + self.attention() * (verdict.estimate_db - held_db);
        // The guard must not squash sound that is allowed to be louder.
        let headroom_db = verdict.headroom_db + (verdict.estimate_db - estimate_db).max(0.0);
        Verdict { estimate_db, headroom_db, ..verdict }
    }
}

//! `listen-to`: follows the listener's level only while the sound is of the chosen kind.

use crate::listener::{Prediction, ramp};
use crate::params::ListenTo;

/// The listener needs up to a second to be sure of a kind of sound. So the chosen kind must last
/// this many steps to be followed in full, and the level that is held is that of as many earlier.
const SURE_AFTER_STEPS: usize = 20;
/// Below this confidence nothing is followed, because a sung word may pass for speech.
const LEAST_CONFIDENCE: f32 = 0.5;
/// Other sound lowers the confidence this many times faster than the chosen sound raises it, since
/// holding for too long does less harm than following the wrong source.
const OTHER_WEIGHT: f32 = 4.0;
/// Other sound may come out this far above the target, which is louder but no shock.
const OTHER_EXCESS_DB: f32 = 3.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Selector {
    steps_to_be_sure: usize,
    /// From 0 to 1: how sure it is that the chosen sound is playing.
    confidence: f32,
    /// The latest levels that were followed at full confidence, newest first.
    confident_db: [f32; SURE_AFTER_STEPS],
    /// The lowest level that has lasted long enough to be sure of. Nothing lower is followed yet,
    /// because the first word from the next room passes for a new, quiet speaker.
    lowest_sure_db: Option<f32>,
}

impl Selector {
    /// The look-ahead counts towards the time that the chosen sound must last.
    pub(super) fn new(lookahead_steps: f32, level_db: f32) -> Self {
        Self {
            steps_to_be_sure: (SURE_AFTER_STEPS as f32 - lookahead_steps).max(1.0) as usize,
            confidence: 0.0,
            confident_db: [level_db; SURE_AFTER_STEPS],
            lowest_sure_db: None,
        }
    }

    fn hold(&mut self, level_db: f32) {
        self.confident_db.copy_within(..SURE_AFTER_STEPS - 1, 1);
        self.confident_db[0] = level_db;
    }

    /// The first level at full confidence has already lasted long enough.
    fn note_lowest(&mut self) {
        let latest_db = &self.confident_db[..self.steps_to_be_sure];
        let lasting_db = latest_db.iter().copied().fold(f32::MIN, f32::max);
        self.lowest_sure_db =
            Some(self.lowest_sure_db.map_or(latest_db[0], |db| db.min(lasting_db)));
    }

    /// How much of the listener's level is used, in place of the held one.
    pub(super) fn selected_share(&self) -> f32 {
        ramp(self.confidence, LEAST_CONFIDENCE, 1.0)
    }

    /// The prediction, with the levels that the gain should follow.
    pub(super) fn apply(&mut self, prediction: Prediction, listen_to: ListenTo) -> Prediction {
        let roles = prediction.roles;
        let (chosen, other) = match listen_to {
            ListenTo::Speech => (roles.speech, roles.music),
            ListenTo::Music => (roles.music, roles.speech),
            ListenTo::Any => {
                self.confidence = 1.0;
                self.lowest_sure_db = None;
                self.hold(prediction.followed_db);
                return prediction;
            }
        };
        let earned = chosen - OTHER_WEIGHT * other - roles.background;
        self.confidence = (self.confidence + earned / self.steps_to_be_sure as f32).clamp(0.0, 1.0);
        if self.confidence == 1.0 {
            self.hold(prediction.followed_db);
            self.note_lowest();
        }
        let selected_db = |level_db: f32| {
            let held_db = self.confident_db[SURE_AFTER_STEPS - 1].max(level_db - OTHER_EXCESS_DB);
            let level_db = level_db.max(self.lowest_sure_db.unwrap_or(level_db));
            held_db + self.selected_share() * (level_db - held_db)
        };
        let followed_db = selected_db(prediction.followed_db);
        // Sound that is allowed to be louder gets more headroom, or the guard would turn it down.
        let headroom_db = prediction.headroom_db + (prediction.followed_db - followed_db).max(0.0);
        let estimate_db = selected_db(prediction.estimate_db);
        Prediction { estimate_db, followed_db, headroom_db, ..prediction }
    }
}

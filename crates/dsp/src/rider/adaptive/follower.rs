//! From what the model believes to the estimate, which moves only while there is programme.

use super::STEP_S;
use super::listener::Moment;
use super::pace::{Pace, slowed};
use super::shapes::{Between, Ramp, approach};

/// The share of a rise that the estimate covers in a step: live, and with look-ahead. A fall is
/// slow enough in the believing, and is followed at once.
const RISE: Between = Between(0.28, 1.0);
/// With look-ahead there is no hurry over small changes: their share of that speed, up to a size.
const SMALL_CHANGE: Between = Between(1.0, 0.3);
const SMALL_CHANGE_DB: Ramp = Ramp(0.0, 6.8);
/// Any sound this near the estimate may raise it, programme or not.
const NEAR_DB: Ramp = Ramp(-10.0, 0.0);

// In a pause the estimate settles on its mean of the last few seconds. That undoes a sentence's
// fading end, and any stray sound.
const ANCHOR_FOLLOW: f32 = 0.022;
/// The distance at which the anchor follows twice as fast, so that it keeps up with a new source.
const ANCHOR_DOUBLED_DB: f32 = 1.3;
const SETTLE: f32 = 0.4;
const SETTLE_IN_PAUSE: Ramp = Ramp(0.014, 0.21);

/// A gap this long may lie between tracks, and for so long after it a fall is let go faster.
const BREAK_S: f32 = 0.7;
const AFTER_BREAK_S: f32 = 12.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Follower {
    pub(super) estimate_db: f32,
    anchor_db: f32,
    after_break_s: f32,
}

impl Follower {
    pub(super) fn new(estimate_db: f32) -> Self {
        Self { estimate_db, anchor_db: estimate_db, after_break_s: AFTER_BREAK_S }
    }

    /// `foresight` runs from 0, live, to 1 with ample look-ahead.
    pub(super) fn follow(&mut self, level_db: f32, moment: &Moment, foresight: f32, pace: &Pace) {
        self.after_break_s = if moment.gap_s > BREAK_S {
            AFTER_BREAK_S
        } else {
            self.after_break_s - STEP_S * moment.activity
        };
        let distance_db = level_db - self.estimate_db;
        let share = if distance_db > 0.0 {
            let near =
                NEAR_DB.at(moment.level_db - self.estimate_db) * f32::from(moment.above_gate);
            slowed(RISE.at(foresight), pace.attack_multiple) * moment.presence.max(near)
        } else {
            pace.fall_follow * moment.presence
        };
        let urgency =
            Between(SMALL_CHANGE.at(foresight), 1.0).at(SMALL_CHANGE_DB.at(distance_db.abs()));
        let most_fall_db = pace.most_fall_db[usize::from(self.after_break_s > 0.0)];
        self.estimate_db += (distance_db * share * urgency).max(-most_fall_db);

        let haste = 1.0 + ((self.estimate_db - self.anchor_db) / ANCHOR_DOUBLED_DB).powi(2);
        approach(
            &mut self.anchor_db,
            self.estimate_db,
            (ANCHOR_FOLLOW * haste).min(1.0) * moment.presence * (1.0 - moment.pause),
        );
        approach(
            &mut self.estimate_db,
            self.anchor_db,
            SETTLE * SETTLE_IN_PAUSE.at(moment.pause) * (1.0 - moment.activity),
        );
    }
}

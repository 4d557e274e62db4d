//! Opens a voice's microphone for its own talker, and closes it for the others.
//!
//! The last talker keeps the floor, and that microphone stays open. The room's tone then never
//! drops out between turns.

use super::lag::USUAL_LAG_TICKS;
use super::tick::TICK_S;
use crate::glide;
use crate::listener::ramp;

/// Deep enough that the bleed of many microphones adds nothing, and no deeper, so that a missed
/// syllable can still be heard.
const DEPTH_DB: f32 = 18.0;
/// Until someone has spoken, the microphones share the room's tone.
const WAITING_DEPTH_DB: f32 = 6.0;
/// Between these probabilities the microphone is partly open.
const CLOSED_BELOW: f32 = 0.25;
const OPEN_ABOVE: f32 = 0.6;
/// It opens at once for a talker. Every other move is a fade.
const FADE_DB_PER_S: f32 = 60.0;
/// Until the others have reported, the start of their words may pass for the owner's. That mistake is
/// undone this quickly.
const UNDO_DB_PER_S: f32 = 450.0;
/// An owner takes the floor by being heard this surely for about a syllable.
pub(super) const SURE_ABOVE: f32 = 0.85;
const TALKING_AFTER_TICKS: u32 = 8;
/// With look-ahead, it opens this long before the talker is detected.
pub(super) const OPENS_EARLY_TICKS: usize = 5;

#[derive(Clone, Copy, Debug, Default, PartialEq)]
enum Floor {
    #[default]
    Nobody,
    Own,
    Other,
}

/// What a voice knows of the other voices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Others {
    Absent,
    Quiet,
    Talking,
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Gate {
    floor: Floor,
    has_had_floor: bool,
    /// How long the owner has been heard surely, and how long well enough to open it fully.
    sure_ticks: u32,
    open_ticks: usize,
    /// How much longer it stays as it is before it may fade down.
    held_ticks: usize,
    cut_db: f32,
    /// Whether it is open only for a sound that has not proved to be the owner's.
    is_tentative: bool,
    is_open: bool,
}

impl Gate {
    /// `own` is the probability that the owner is heard. If the gate's work is applied
    /// `early_ticks` before its time, it waits as long before it closes.
    pub(super) fn follow(&mut self, own: f32, others: Others, early_ticks: usize) {
        if own > SURE_ABOVE {
            self.sure_ticks = (self.sure_ticks + 1).min(TALKING_AFTER_TICKS);
        } else if own < OPEN_ABOVE {
            self.sure_ticks = 0;
        }
        if self.is_talking() {
            (self.floor, self.has_had_floor, self.is_tentative) = (Floor::Own, true, false);
        } else if others == Others::Talking && own < CLOSED_BELOW {
            self.floor = Floor::Other;
        }

        let resting_db = match self.floor {
            _ if others == Others::Absent => 0.0,
            Floor::Own => 0.0,
            Floor::Nobody => WAITING_DEPTH_DB,
            Floor::Other => DEPTH_DB,
        };
        let allowed_db = DEPTH_DB * ramp(own, OPEN_ABOVE, CLOSED_BELOW);
        self.open_ticks = if allowed_db == 0.0 { self.open_ticks.saturating_add(1) } else { 0 };
        // Until an owner has been heard, a first syllable of another's could set the gain for good. So
        // the sound must last until the others have reported on it.
        let least_ticks = if self.has_had_floor { 0 } else { USUAL_LAG_TICKS };
        self.is_open = resting_db == 0.0 || self.open_ticks > least_ticks;
        self.is_tentative |= self.cut_db >= resting_db && resting_db > 0.0;
        if allowed_db <= self.cut_db && allowed_db < DEPTH_DB {
            (self.cut_db, self.held_ticks) = (allowed_db, early_ticks);
        } else if self.held_ticks > 0 {
            self.held_ticks -= 1;
        } else {
            let goal_db = resting_db.min(allowed_db);
            let is_undone = self.is_tentative && goal_db > self.cut_db;
            let db_per_s = if is_undone { UNDO_DB_PER_S } else { FADE_DB_PER_S };
            self.cut_db = glide::towards(self.cut_db, goal_db, db_per_s * TICK_S);
        }
    }

    pub(super) fn cut_db(&self) -> f32 {
        self.cut_db
    }

    /// Whether the sound counts as the track's own, and so may set its gain.
    pub(super) fn is_open(&self) -> bool {
        self.is_open
    }

    pub(super) fn is_talking(&self) -> bool {
        self.sure_ticks == TALKING_AFTER_TICKS
    }

    pub(super) fn has_floor(&self) -> bool {
        self.floor == Floor::Own
    }

    /// Whether it is more closed than open.
    pub(super) fn is_closed(&self) -> bool {
        self.cut_db > 0.5 * DEPTH_DB
    }
}

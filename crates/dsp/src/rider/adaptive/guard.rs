//! Caps how far a few tens of milliseconds may exceed the target, until the estimate catches up.

use super::listener::Moment;
use super::shapes::within;
use crate::kernels::quick_db;

/// The share of the way that the envelope covers in a chunk, and how fast the guard lets go.
pub(super) const ENVELOPE_FOLLOW: f32 = 0.6;
pub(super) const RELEASE_DB: f32 = 0.45;

/// The headroom, and how much of a source's own usual peaks over its level is added to it.
const HEADROOM_DB: f32 = 4.0;
const PEAKS_ALLOWED: f32 = 0.4;
/// How fast those usual peaks rise and fall, per step.
const PEAKS_RISE_DB: f32 = 0.76;
const PEAKS_FALL_DB: f32 = 0.02;
/// The headroom is less for each dB by which the estimate lags the model, down to none.
const PER_DB_BEHIND: f32 = 2.7;
/// With ample look-ahead nothing comes unforeseen, and only bangs are left to catch.
pub(super) const FORESEEN_HEADROOM_DB: f32 = 13.0;

/// Sets the headroom, step by step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Headroom {
    peaks_db: f32,
}

impl Headroom {
    pub(super) const NEW: Self = Self { peaks_db: 4.0 };
    pub(super) const START_DB: f32 = HEADROOM_DB + PEAKS_ALLOWED * Self::NEW.peaks_db;

    pub(super) fn next_db(&mut self, moment: &Moment, behind_db: f32, estimate_db: f32) -> f32 {
        self.peaks_db += within(
            moment.level_db - estimate_db - self.peaks_db,
            -PEAKS_FALL_DB * moment.activity,
            PEAKS_RISE_DB,
        );
        self.peaks_db = within(self.peaks_db, 0.0, 15.0);
        (HEADROOM_DB + PEAKS_ALLOWED * self.peaks_db - PER_DB_BEHIND * behind_db.max(0.0)).max(0.0)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Guard {
    power: f32,
    level_db: f32,
}

impl Guard {
    pub(super) const NEW: Self = Self { power: 0.0, level_db: -200.0 };

    /// The lowest level that the source may be taken to have, given the chunk that is leaving.
    pub(super) fn floor_db(
        &mut self,
        power: f32,
        headroom_db: f32,
        gate_db: f32,
        pace: &super::pace::Pace,
    ) -> f32 {
        self.power += pace.guard_follow * (power - self.power);
        let level_db = quick_db(self.power);
        let needed_db =
            if level_db > gate_db { level_db - headroom_db } else { Self::NEW.level_db };
        self.level_db = needed_db.max(self.level_db - pace.guard_release_db);
        self.level_db
    }
}

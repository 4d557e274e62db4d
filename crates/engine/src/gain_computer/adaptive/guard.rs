//! The overshoot guard: a fast envelope follower that limits how far a few milliseconds may exceed
//! the target, until the listener's estimate has caught up.
//!
//! The listener was trained with the guard in place, at the default times. See
//! `training/listener/guard.py`.

use crate::kernels::quick_db;
use crate::{Param, Settings, decibels, glide};

/// The envelope's one-pole coefficient, and how far its held peak falls, both per chunk.
const ENVELOPE_FOLLOW: f32 = 0.6;
const RELEASE_DB: f32 = 0.3;
/// An unchanged guard would undo a long `attack`. So the headroom grows by this much each time that
/// `attack` doubles, and shrinks a little each time that it is halved.
const LOOSER_DB_PER_DOUBLING: f32 = 4.0;
const STRICTER_DB_PER_HALVING: f32 = 0.5;

/// The guard's settings, as they follow from the four times.
#[derive(Clone, Copy, Debug)]
pub(super) struct GuardBallistics {
    follow: f32,
    release_db: f32,
    extra_headroom_db: f32,
}

impl GuardBallistics {
    pub(super) fn new(settings: &Settings) -> Self {
        let attack = settings.multiple(Param::Attack);
        let per_doubling_db =
            if attack > 1.0 { LOOSER_DB_PER_DOUBLING } else { STRICTER_DB_PER_HALVING };
        Self {
            follow: glide::slowed(ENVELOPE_FOLLOW, attack),
            release_db: RELEASE_DB / settings.multiple(Param::GainRelease).sqrt(),
            extra_headroom_db: per_doubling_db * attack.log2(),
        }
    }

    /// The headroom is never negative unless the listener asks for that, so a tone stays on target.
    pub(super) fn headroom_db(&self, asked_db: f32) -> f32 {
        (asked_db + self.extra_headroom_db).max(asked_db.min(0.0))
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct OvershootGuard {
    power: f32,
    peak_db: f32,
}

impl OvershootGuard {
    pub(super) const NEW: Self = Self { power: 0.0, peak_db: decibels::FLOOR_DB };

    /// Takes the power of the chunk that is leaving the delay, and gives the envelope's held peak.
    pub(super) fn peak_after(
        &mut self,
        power: f32,
        gate_db: f32,
        ballistics: &GuardBallistics,
    ) -> f32 {
        self.power += ballistics.follow * (power - self.power);
        let level_db = quick_db(self.power);
        let heard_db = if level_db > gate_db { level_db } else { decibels::FLOOR_DB };
        self.peak_db = heard_db.max(self.peak_db - ballistics.release_db);
        self.peak_db
    }
}

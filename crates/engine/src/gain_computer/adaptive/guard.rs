//! The overshoot guard: a fast envelope follower that limits how far a few milliseconds may exceed
//! the target, until the listener's estimate has caught up.
//!
//! The listener is trained with the guard in place, and sets its headroom.

use crate::decibels;
use crate::kernels::quick_db;
use crate::listener::maths::FLOOR_POWER;

/// The envelope's one-pole coefficient per chunk. It is quick enough for the first syllable of a
/// shout, and evens out the periods of a low voice.
const ENVELOPE_FOLLOW: f32 = 0.6;
/// How far the held peak falls in a chunk. At 60 dB a second, the gain is back a quarter
/// of a second after a bang.
const RELEASE_DB: f32 = 0.3;

#[derive(Clone, Copy, Debug)]
pub(crate) struct OvershootGuard {
    power: f32,
    peak_db: f32,
}

impl OvershootGuard {
    pub(crate) const NEW: Self = Self { power: 0.0, peak_db: decibels::FLOOR_DB };

    /// Takes the power of the chunk that is leaving the delay, and gives the envelope's held peak.
    #[inline(always)]
    pub(crate) fn peak_after(&mut self, power: f32, gate_db: f32) -> f32 {
        self.power += ENVELOPE_FOLLOW * (power + FLOOR_POWER - self.power);
        let level_db = quick_db(self.power);
        let heard_db = if level_db > gate_db { level_db } else { decibels::FLOOR_DB };
        self.peak_db = heard_db.max(self.peak_db - RELEASE_DB);
        self.peak_db
    }
}

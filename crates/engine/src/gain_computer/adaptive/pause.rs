//! `pause-cut`: turns the gain down while there is only background.

use crate::chunk::CHUNK_S;
use crate::gain_computer::Heard;
use crate::glide;
use crate::kernels::quick_power;
use crate::listener::{Prediction, STEP_S};

const STARTS_AFTER_S: f32 = 1.0;
const FALLS_IN_S: f32 = 0.6;
const RISES_IN_S: f32 = 0.02;
/// A step this far under the source's level counts as a gap, whatever class the listener gives it.
const GAP_DB: f32 = -15.0;
/// The listener needs about a syllable to recognise a voice. So any sound that comes this near the
/// source's level undoes the cut, for long enough to let the listener decide.
const ONSET_DB: f32 = -8.0;
const ONSET_HOLDS_S: f32 = 0.2;
/// The envelope's one-pole coefficient per chunk. It is too slow for a keystroke to count as an
/// onset.
const ENVELOPE_FOLLOW: f32 = 0.25;
/// With look-ahead, an onset is looked for this far ahead, so that the cut has gone when it is
/// played.
pub(super) const ONSET_LOOKAHEAD_CHUNKS: usize = 6;

/// Tells when a pause has begun, step by step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PauseClock {
    quiet_s: f32,
}

impl PauseClock {
    pub(super) fn is_paused(&mut self, prediction: &Prediction, heard: Heard) -> bool {
        let is_background = heard == Heard::Background || !prediction.is_open;
        let is_gap = prediction.level_db < prediction.estimate_db + GAP_DB;
        self.quiet_s =
            if is_background || is_gap { (self.quiet_s + STEP_S).min(STARTS_AFTER_S) } else { 0.0 };
        is_background && self.quiet_s == STARTS_AFTER_S
    }
}

/// The cut itself, chunk by chunk.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PauseCut {
    envelope_power: f32,
    onset_s: f32,
    cut_db: f32,
    /// The deepest cut since there last was none, which sets the speed.
    deepest_db: f32,
}

impl PauseCut {
    pub(super) fn cut_db(&self) -> f32 {
        self.cut_db
    }

    /// `wanted_db` is zero except in a pause.
    pub(super) fn follow(&mut self, wanted_db: f32, power: f32, estimate_db: f32) {
        let chunk_s = CHUNK_S as f32;
        self.envelope_power += ENVELOPE_FOLLOW * (power - self.envelope_power);
        if wanted_db == 0.0 && self.cut_db == 0.0 {
            self.deepest_db = 0.0;
            return;
        }
        let is_onset = self.envelope_power > quick_power(estimate_db + ONSET_DB);
        self.onset_s = if is_onset { ONSET_HOLDS_S } else { (self.onset_s - chunk_s).max(0.0) };

        self.deepest_db = self.deepest_db.max(wanted_db);
        let goal_db = if self.onset_s > 0.0 { 0.0 } else { wanted_db };
        let takes_s = if goal_db > self.cut_db { FALLS_IN_S } else { RISES_IN_S };
        self.cut_db = glide::towards(self.cut_db, goal_db, self.deepest_db * chunk_s / takes_s);
    }
}

//! `pause-cut`: turns the gain down while there is only background.

use crate::chunk::CHUNK_S;
use crate::gain_computer::Heard;
use crate::glide;
use crate::kernels::quick_power;
use crate::listener::{Prediction, STEP_S};

/// A breath between two sentences is shorter than this, and is no pause.
const STARTS_AFTER_S: f32 = 1.0;
/// The cut comes as a fade, and is gone within the first consonant of the next word.
const FALLS_IN_S: f32 = 0.6;
const RISES_IN_S: f32 = 0.02;
/// Sound that comes this near the source's level may be its next word. Anything quieter is a gap.
const ONSET_DB: f32 = -8.0;
/// The listener needs about a syllable to recognise a voice, so an onset undoes the cut for this long.
const ONSET_HOLDS_S: f32 = 0.2;

/// The envelope that finds onsets takes as long as the rise, which is too slow for a keystroke.
const ENVELOPE_FOLLOW: f32 = CHUNK_S as f32 / RISES_IN_S;
/// With look-ahead, an onset is looked for early enough for both the envelope and the rise.
pub(super) const ONSET_LOOKAHEAD_CHUNKS: usize = (2.0 / ENVELOPE_FOLLOW) as usize;

/// Tells when a pause has begun, step by step.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PauseClock {
    quiet_s: f32,
}

impl PauseClock {
    pub(super) fn is_paused(&mut self, prediction: &Prediction, heard: Heard) -> bool {
        let is_background = heard == Heard::Background || !prediction.is_open;
        let is_gap = prediction.level_db < prediction.estimate_db + ONSET_DB;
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

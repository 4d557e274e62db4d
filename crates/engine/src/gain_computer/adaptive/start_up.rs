//! Start-up. Before the first word there is no source to compare a sound with, and a horn in
//! distant traffic is much like quiet music. So until there has surely been programme, such
//! doubtful sound may not raise the gain.

use crate::glide;
use crate::listener::{Prediction, STEP_S};

/// Music above this level counts as programme just as soon as speech does.
const SURE_MUSIC_DB: f32 = -38.0;
const PEAK_FALL_DB_PER_S: f32 = 6.0;
/// How long sure programme, or quiet music, takes to end the start-up, and how long background
/// takes to undo that progress.
const SURE_S: f32 = 0.5;
const QUIET_MUSIC_S: f32 = 4.0;
const BACKGROUND_S: f32 = 2.0;
/// A boost for sure programme is kept through the gaps between words, and then withdrawn. It is
/// kept for this many times as long as the programme lasted, so a single stray step has little
/// effect.
const GAP_PER_SOUND: f32 = 4.0;
const FLOOR_RETURN_DB_PER_S: f32 = 100.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct StartUp {
    start_db: f32,
    /// The lowest estimate that doubtful sound may have, and for how much longer that floor holds.
    floor_db: f32,
    holds_s: f32,
    peak_db: f32,
    /// The start-up is over once this has reached 1.
    evidence: f32,
}

impl StartUp {
    pub(super) fn new(start_db: f32) -> Self {
        Self { start_db, floor_db: start_db, holds_s: 0.0, peak_db: f32::MIN, evidence: 0.0 }
    }

    /// From 0 at the start to 1 once the start-up is over.
    pub(super) fn progress(&self) -> f32 {
        self.evidence.min(1.0)
    }

    pub(super) fn correct(&mut self, prediction: Prediction) -> Prediction {
        if self.evidence >= 1.0 {
            return prediction;
        }
        self.peak_db = prediction.level_db.max(self.peak_db - PEAK_FALL_DB_PER_S * STEP_S);
        let roles = prediction.roles;
        let is_music = roles.background < 0.5 && roles.speech < 0.5;
        let is_sure = roles.speech >= 0.5 || (is_music && self.peak_db > SURE_MUSIC_DB);
        if is_sure && prediction.is_open {
            self.evidence += STEP_S / SURE_S;
            self.floor_db = prediction.estimate_db.min(self.start_db);
            self.holds_s += GAP_PER_SOUND * STEP_S;
            return prediction;
        }
        let change = if is_music { STEP_S / QUIET_MUSIC_S } else { -STEP_S / BACKGROUND_S };
        self.evidence = (self.evidence + change).max(0.0);
        if self.holds_s > 0.0 {
            self.holds_s -= STEP_S;
        } else {
            self.floor_db =
                glide::towards(self.floor_db, self.start_db, FLOOR_RETURN_DB_PER_S * STEP_S);
        }
        Prediction { estimate_db: prediction.estimate_db.max(self.floor_db), ..prediction }
    }
}

//! Before the first word there is no source to compare a sound with, and a horn in far traffic is
//! much like quiet music. So until something has surely been programme, such sound lifts no gain.

use crate::listener::{STEP_S, Verdict};

/// Music above this level is believed as soon as speech is.
const SURE_MUSIC_DB: f32 = -38.0;
const PEAK_FALL_DB_PER_S: f32 = 6.0;
/// How long each takes to end the opening, and how long background takes to undo that much.
const SURE_S: f32 = 0.5;
const QUIET_MUSIC_S: f32 = 4.0;
const BACKGROUND_S: f32 = 2.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Opening {
    start_db: f32,
    peak_db: f32,
    /// The opening is over once this has reached 1.
    evidence: f32,
}

impl Opening {
    pub(super) fn new(start_db: f32) -> Self {
        Self { start_db, peak_db: f32::MIN, evidence: 0.0 }
    }

    /// From 0 to 1.
    pub(super) fn share_over(&self) -> f32 {
        self.evidence.min(1.0)
    }

    pub(super) fn correct(&mut self, verdict: Verdict) -> Verdict {
        if self.evidence >= 1.0 {
            return verdict;
        }
        self.peak_db = verdict.level_db.max(self.peak_db - PEAK_FALL_DB_PER_S * STEP_S);
        let roles = verdict.roles;
        let is_music = roles.background < 0.5 && roles.speech < 0.5;
        let is_sure = roles.speech >= 0.5 || (is_music && self.peak_db > SURE_MUSIC_DB);
        if is_sure && verdict.is_open {
            self.evidence += STEP_S / SURE_S;
            return verdict;
        }
        let change = if is_music { STEP_S / QUIET_MUSIC_S } else { -STEP_S / BACKGROUND_S };
        self.evidence = (self.evidence + change).max(0.0);
        Verdict { estimate_db: verdict.estimate_db.max(self.start_db), ..verdict }
    }
}

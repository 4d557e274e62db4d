//! Turns a bed down while a voice speaks.

use super::tick::TICK_S;
use crate::glide;

/// Speech must be this likely to start a duck, and this likely to prolong one.
const STARTS_ABOVE: f32 = 0.7;
const LASTS_ABOVE: f32 = 0.5;
/// The bed is down within the first syllable.
const FALLS_IN_S: f32 = 0.08;
/// This outlasts a breath, and the gap between two turns.
const LONGEST_HOLD_S: f32 = 2.2;
/// Each moment of speech earns this many times as long a hold, and the fade back is as long as that
/// hold, within these bounds. So a noise that passes for a syllable makes only a brief dip.
const HOLD_PER_SPEECH: f32 = 4.0;
const RISES_IN_S: (f32, f32) = (0.2, 1.0);
/// With look-ahead, the bed starts to fall this long before speech is detected.
pub(super) const DUCKS_EARLY_TICKS: usize = 40;
/// Some voices take longer to be known for speech. With more look-ahead, the detector has this long.
pub(super) const CONFIRMS_EARLY_TICKS: usize = 90;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Ducker {
    hold_s: f32,
    /// The longest hold since the bed was last up.
    earned_s: f32,
    /// From 0 to 1: how much of the full depth applies.
    share: f32,
    depth_db: f32,
}

impl Ducker {
    /// Whether a voice with this probability of speech counts as speaking.
    pub(super) fn is_speech(&self, probability: f32) -> bool {
        probability > if self.is_ducking() { LASTS_ABOVE } else { STARTS_ABOVE }
    }

    /// `depth_db` is how far the bed must fall, if a voice is speaking.
    pub(super) fn follow(&mut self, depth_db: Option<f32>) {
        if self.share == 0.0 {
            (self.earned_s, self.depth_db) = (0.0, depth_db.unwrap_or(0.0));
        }
        self.hold_s = match depth_db {
            Some(_) => (self.hold_s + HOLD_PER_SPEECH * TICK_S).min(LONGEST_HOLD_S),
            None => (self.hold_s - TICK_S).max(0.0),
        };
        self.earned_s = self.earned_s.max(self.hold_s);
        if let Some(depth_db) = depth_db {
            let step_db = depth_db.max(self.depth_db) * TICK_S / FALLS_IN_S;
            self.depth_db = glide::towards(self.depth_db, depth_db, step_db);
        }
        let rises_in_s = self.earned_s.clamp(RISES_IN_S.0, RISES_IN_S.1);
        self.share = match self.is_ducking() {
            true => glide::towards(self.share, 1.0, TICK_S / FALLS_IN_S),
            false => glide::towards(self.share, 0.0, TICK_S / rises_in_s),
        };
    }

    pub(super) fn cut_db(&self) -> f32 {
        self.share * self.depth_db
    }

    pub(super) fn is_ducking(&self) -> bool {
        self.hold_s > 0.0
    }
}

//! What a plan holds for one stored frame.

use crate::params::ListenTo;
use crate::{Param, Settings};

/// The levels from which any settings give the gain for one stored frame.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct PlanEntry {
    /// The level to bring to the target, for each choice of `listen-to`.
    pub(super) any_db: f32,
    pub(super) speech_db: f32,
    pub(super) music_db: f32,
    /// The share of `pause-cut` that applies.
    pub(super) pause: f32,
    /// Whether its source is a voice.
    pub is_speech: bool,
}

impl PlanEntry {
    /// The level to bring to the target.
    pub fn level_db(&self, settings: &Settings) -> f32 {
        match settings.listen_to() {
            ListenTo::Any => self.any_db,
            ListenTo::Speech => self.speech_db,
            ListenTo::Music => self.music_db,
        }
    }

    /// How far `pause-cut` lowers the gain, before `amount` is applied.
    pub fn pause_cut_db(&self, settings: &Settings) -> f32 {
        self.pause * settings.get(Param::PauseCut)
    }
}

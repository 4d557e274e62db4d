//! The listener's output for one step.

use super::maths::{FLOOR_DB, softmax};

/// The probability of each role that a step may play. Music in a voice's pause is background.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Roles {
    pub(crate) speech: f32,
    pub(crate) music: f32,
    pub(crate) background: f32,
}

impl Roles {
    pub(crate) const BACKGROUND: Self = Self { speech: 0.0, music: 0.0, background: 1.0 };

    #[inline(always)]
    pub(super) fn of(logits: [f32; 3]) -> Self {
        let [speech, music, background] = softmax(logits);
        Self { speech, music, background }
    }

    /// The probability that the step is programme, which is sound that should be levelled.
    #[inline(always)]
    pub(crate) fn programme(&self) -> f32 {
        1.0 - self.background
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Prediction {
    pub(crate) level_db: f32,
    /// Whether that level is above the gate.
    pub(crate) is_open: bool,
    /// The loudness of the source that plays, or that last played.
    pub(crate) estimate_db: f32,
    /// The same after `gain-attack` and `gain-release`. The gain brings this level to the target.
    pub(crate) followed_db: f32,
    /// How far a few milliseconds may exceed the target. It is less when a louder source is likely.
    pub(crate) headroom_db: f32,
    pub(crate) roles: Roles,
    /// The probability that the sound is speech or music, whatever its role.
    pub(crate) speech_or_music: f32,
}

impl Prediction {
    /// The prediction before any sound has come.
    pub(crate) fn assuming(estimate_db: f32) -> Self {
        Self {
            level_db: FLOOR_DB,
            is_open: false,
            estimate_db,
            followed_db: estimate_db,
            headroom_db: 7.0,
            roles: Roles::BACKGROUND,
            speech_or_music: 0.0,
        }
    }
}

//! What the rider gives.

use super::heard::Heard;
use super::state::State;

/// What the rider made of a stretch of audio.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The stretch's level.
    pub level_db: f32,
    /// The level that the rider takes the source to have.
    pub estimate_db: f32,
    /// The gain at the stretch's end.
    pub gain_db: f32,
    /// Whether it followed or held.
    pub state: State,
    /// What it took the sound for. Classic mode does not tell.
    pub heard: Option<Heard>,
}

/// What one of the two modes makes of a chunk.
pub(super) struct Correction {
    pub(super) correction_db: f32,
    pub(super) decision: Option<Decision>,
}

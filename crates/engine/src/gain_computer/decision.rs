//! What a gain computer gives.

use super::heard::Heard;
use super::state::State;

/// The gain for a stretch of audio, and the reason for it.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Decision {
    /// The stretch's level.
    pub level_db: f32,
    /// The estimated level of the source.
    pub estimate_db: f32,
    /// The gain at the stretch's end.
    pub gain_db: f32,
    /// Whether the gain followed the source or was held.
    pub state: State,
    /// What kind of sound it was taken for. Classic mode does not say.
    pub heard: Option<Heard>,
}

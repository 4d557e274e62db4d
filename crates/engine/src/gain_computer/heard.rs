//! What the listener takes the sound for.

use crate::listener::Roles;

/// What Adaptive mode takes the sound for.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Heard {
    /// Talk, alone or over other sound, with the gaps between its words.
    Speech,
    /// Music, the effects of a loud scene, or a test signal.
    Music,
    /// Nothing to be levelled: silence, a room, noises in a pause, or music between lines.
    Background,
}

/// Another class must be this much likelier to take over, so that the label does not flicker.
const HYSTERESIS: f32 = 0.3;

impl Heard {
    /// Its stable name, as in a trace.
    pub fn id(self) -> &'static str {
        match self {
            Self::Speech => "speech",
            Self::Music => "music",
            Self::Background => "background",
        }
    }

    /// The label one step later.
    pub(super) fn after(self, roles: &Roles) -> Self {
        let strength = |heard: &Self| {
            let probability = match heard {
                Self::Speech => roles.speech,
                Self::Music => roles.music,
                Self::Background => roles.background,
            };
            if *heard == self { probability + HYSTERESIS } else { probability }
        };
        [Self::Speech, Self::Music, Self::Background]
            .into_iter()
            .max_by(|one, other| strength(one).total_cmp(&strength(other)))
            .unwrap_or(self)
    }
}

//! The limits that `max-boost`, `max-cut` and `freeze` put on the gain.

use super::state::State;
use crate::{Param, Settings};

/// The lowest and the highest gain.
#[derive(Clone, Copy, Debug)]
pub(super) struct Clamp {
    pub(super) min_db: f32,
    pub(super) max_db: f32,
}

impl Clamp {
    pub(super) fn of(settings: &Settings) -> Self {
        Self { min_db: -settings.get(Param::MaxCut), max_db: settings.get(Param::MaxBoost) }
    }

    pub(super) fn apply(self, gain_db: f32) -> f32 {
        gain_db.max(self.min_db).min(self.max_db)
    }

    /// The state to report when this gain is wanted.
    pub(super) fn state(self, wanted_db: f32) -> State {
        if wanted_db > self.max_db {
            State::MaxBoost
        } else if wanted_db < self.min_db {
            State::MaxCut
        } else {
            State::Levelling
        }
    }
}

/// What the user imposes on either mode, at one moment.
#[derive(Clone, Copy)]
pub(super) struct Limits {
    pub(super) clamp: Clamp,
    /// The target, as a group may have moved it.
    pub(super) target_db: f32,
    pub(super) frozen_db: Option<f32>,
}

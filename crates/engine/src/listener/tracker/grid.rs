//! The levels that a source may have.

use crate::kernels::dot;
use crate::listener::maths::{each, normalised};

pub(super) const LEVELS: usize = 48;

/// A number for each level.
pub(super) type PerLevel = [f32; LEVELS];

pub(super) const LEVELS_DB: PerLevel = {
    let mut levels_db = [0.0; LEVELS];
    let mut level = 0;
    while level < LEVELS {
        levels_db[level] = -68.0 + 1.5 * level as f32;
        level += 1;
    }
    levels_db
};

/// A distribution with long tails, centred on a level.
#[inline(always)]
pub(super) fn around(centre_db: f32, width_db: f32) -> PerLevel {
    normalised(&each(|level| {
        (1.0 + ((LEVELS_DB[level] - centre_db) / width_db).powi(2)).powi(2).recip()
    }))
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Moments {
    pub(super) mean_db: f32,
    pub(super) spread_db: f32,
}

impl Moments {
    #[inline(always)]
    pub(super) fn of(probabilities: &PerLevel) -> Self {
        let mean_db = dot(probabilities, &LEVELS_DB);
        let variance = dot(probabilities, &each(|level| (LEVELS_DB[level] - mean_db).powi(2)));
        Self { mean_db, spread_db: (variance + 0.1).sqrt() }
    }
}

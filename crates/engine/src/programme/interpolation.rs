//! How a planned gain moves from one stored frame to the next, on a timeline and in a file alike.

use super::entry::PlanEntry;
use crate::kernels::Ramp;
use crate::{PlannedLevel, Settings};

/// The straight line in decibels that the gain follows through one stored frame, if that has a gain.
/// Where two frames meet, the lower of their gains holds, so that neither comes out too loud.
pub(super) fn ramp_db(index: usize, gain_db: impl Fn(usize) -> Option<f32>) -> Option<Ramp> {
    let own_db = gain_db(index)?;
    let edge_db = |neighbour| gain_db(neighbour).map_or(own_db, |other_db| other_db.min(own_db));
    Some(Ramp { start: edge_db(index.saturating_sub(1)), end: edge_db(index + 1) })
}

/// What a plan asks for at a `place`, which is counted in stored frames, if it has an entry there.
pub fn planned_level(
    place: f64,
    entry: impl Fn(usize) -> Option<PlanEntry>,
    settings: &Settings,
    is_start: bool,
) -> Option<PlannedLevel> {
    // A higher level and a deeper cut both lower the gain, so each is interpolated as its negative.
    let interpolated = |value_db: fn(&PlanEntry, &Settings) -> f32| {
        let ramp = ramp_db(place as usize, |index| Some(-value_db(&entry(index)?, settings)))?;
        Some(-(ramp.start + (ramp.end - ramp.start) * place.fract() as f32))
    };
    Some(PlannedLevel {
        level_db: interpolated(PlanEntry::level_db)?,
        pause_cut_db: interpolated(PlanEntry::pause_cut_db)?,
        is_start,
    })
}

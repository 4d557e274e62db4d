//! Levels the part of a whole track that is its own, and not bleed.

use super::tick::TICKS_PER_S;
use super::track_analysis::TICKS_PER_STEP;
use crate::programme::{self, PlanEntry, Planner, STORED_FRAMES_PER_S, has_sources};
use crate::{Embedding, Param, Settings, decibels};

/// Integrated loudness is made of blocks of so many steps, and leaves out those this far under it.
const BLOCK_STEPS: usize = 8;
const RELATIVE_GATE: f32 = 0.1;

/// The loudness of some steps, given as powers, with the gate of BS.1770.
fn gated_level_db(powers: impl Iterator<Item = f32>) -> f32 {
    let powers: Vec<f32> = powers.collect();
    let blocks = || {
        let windows = powers.windows(BLOCK_STEPS.min(powers.len()).max(1));
        windows.map(|block| block.iter().sum::<f32>() / block.len() as f32)
    };
    let mean_over = |gate: f32| {
        let passed = blocks().filter(|&power| power > gate);
        let (sum, count) =
            passed.fold((0.0, 0.0), |(sum, count), it| (sum + f64::from(it), count + 1.0));
        (sum / f64::max(count, 1.0)) as f32
    };
    decibels::from_power(mean_over(RELATIVE_GATE * mean_over(decibels::to_power(-70.0))))
}

/// The plan of the steps that are a track's own, as if they were a programme by themselves.
pub(super) struct OwnProgramme {
    /// None if it holds neither speech nor music.
    entries: Option<Vec<PlanEntry>>,
    pub(super) level_db: f32,
    /// What must be added to the plan's gains to put the whole on target.
    trim_db: f32,
}

impl OwnProgramme {
    pub(super) fn new<'a>(
        steps: impl Iterator<Item = &'a Embedding> + Clone,
        settings: &Settings,
    ) -> Self {
        let gate_db = settings.get(Param::Gate);
        let frames = programme::stored_frames_of(steps.clone().copied());
        let entries =
            has_sources(&frames, gate_db).then(|| Planner::default().plan(&frames, gate_db));
        let levels_db = || steps.clone().map(|step| step.level.mean_db());
        let level_db = gated_level_db(levels_db().map(decibels::to_power));
        let mut programme = Self { entries, level_db, trim_db: 0.0 };
        let levelled = levels_db().enumerate().map(|(step, level_db)| {
            decibels::to_power(level_db + programme.gain_db(step * TICKS_PER_STEP, settings).0)
        });
        programme.trim_db = settings.get(Param::Target) - gated_level_db(levelled);
        programme
    }

    /// Whether it holds speech or music.
    pub(super) fn has_sources(&self) -> bool {
        self.entries.is_some()
    }

    /// The gain before the clamp, and the pause cut, after so many ticks of the programme.
    pub(super) fn gain_db(&self, ticks: usize, settings: &Settings) -> (f32, f32) {
        let amount = settings.get(Param::Amount) / 100.0;
        let planned = self.entries.as_ref().and_then(|entries| {
            let place = ticks as f64 * f64::from(STORED_FRAMES_PER_S) / f64::from(TICKS_PER_S);
            let entry = |index: usize| entries.get(index).or(entries.last()).copied();
            programme::planned_level(place, entry, settings, false)
        });
        let (source_db, cut_db) =
            planned.map_or((self.level_db, 0.0), |it| (it.level_db, it.pause_cut_db));
        let even_db = settings.get(Param::Target) - self.level_db + self.trim_db;
        (even_db + amount * (self.level_db - source_db), amount * cut_db)
    }
}

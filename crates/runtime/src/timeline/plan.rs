//! The plan for a timeline's frames, as they stood at some time.

use evenkeel_engine::programme::{self, PlanEntry, Planner, StoredFrame};

#[derive(Clone, Copy)]
struct Cell {
    /// The level of the frame that the entry was made for.
    level_db: f32,
    entry: PlanEntry,
}

/// A plan never changes, so the audio thread and an editor can share it.
#[derive(Default)]
pub struct Plan(Vec<Cell>);

impl Plan {
    pub(super) fn new(planner: &mut Planner, frames: &[StoredFrame], gate_db: f32) -> Self {
        if !programme::has_sources(frames, gate_db) {
            return Self::default();
        }
        let cells = frames.iter().zip(planner.plan(frames, gate_db));
        Self(cells.map(|(stored, entry)| Cell { level_db: stored.level_db(), entry }).collect())
    }

    /// The entry at an index, unless it was made for another frame than `stored`.
    pub fn entry(&self, index: usize, stored: StoredFrame) -> Option<PlanEntry> {
        let cell = self.0.get(index)?;
        (!stored.is_blank() && cell.level_db == stored.level_db()).then_some(cell.entry)
    }
}

//! The best gain for each note, as the notes stood at some time.

use evenkeel_dsp::programme::{self, Mark, Note, Planner};

#[derive(Clone, Copy)]
struct Cell {
    /// That of the note which it was made for.
    level_db: f32,
    mark: Mark,
}

/// It never changes, so the audio thread and an editor can share it.
#[derive(Default)]
pub struct Plan(Vec<Cell>);

impl Plan {
    pub(super) fn new(planner: &mut Planner, notes: &[Note], gate_db: f32) -> Self {
        if !programme::has_sources(notes, gate_db) {
            return Self::default();
        }
        let cells = notes.iter().zip(planner.plan(notes, gate_db));
        Self(cells.map(|(note, mark)| Cell { level_db: note.level_db(), mark }).collect())
    }

    /// None unless it was made for `note`, which is what lies at that index now.
    pub fn mark(&self, index: usize, note: Note) -> Option<Mark> {
        let cell = self.0.get(index)?;
        (!note.is_blank() && cell.level_db == note.level_db()).then_some(cell.mark)
    }
}

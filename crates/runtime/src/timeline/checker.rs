//! Tells whether the audio is still that which the notes were taken of.

use evenkeel_dsp::decibels::to_power;
use evenkeel_dsp::programme::Entry;

use super::notebook::Notebook;

/// The latest notes, of which so many must differ for the audio to count as changed. Fewer are let
/// pass, as a reverb or a synthesiser that is never twice alike would make them.
const WINDOW: usize = 8;
const MOST_STRAYS: usize = 3;
/// So many in a row must agree for it to count as the same again.
const AGREEING: usize = 5;
/// By this share a note's power may differ: 0.7 dB.
const TOLERANCE: f32 = 0.15;
/// After a seek the chunks fall otherwise, and up to this share of a neighbour's power spills over.
const SPILL: f32 = 0.06;
/// A note with this many times the power of all around it has changed, whatever is still to come.
const SURELY_LOUDER: f32 = 2.0;
/// Under −70 dB, dither and hiss may do as they like.
const FAINT_POWER: f32 = 1e-7;

#[derive(Default)]
pub(super) struct Checker {
    /// The latest drafts, newest first, where they differed and have not been written.
    strays: [Option<Entry>; WINDOW],
    agreeing: usize,
    pub(super) has_changed: bool,
}

fn highest_power_around(notes: &Notebook, index: usize) -> f32 {
    let levels_db = (index.saturating_sub(1)..=index + 1).map(|index| notes.get(index).level_db());
    to_power(levels_db.fold(f32::MIN, f32::max))
}

impl Checker {
    /// Takes the power that a note has gathered so far, so that nothing blasts until its end.
    pub(super) fn watch(&mut self, notes: &Notebook, index: usize, power: f32) {
        if !notes.get(index).is_blank()
            && power > SURELY_LOUDER * highest_power_around(notes, index) + FAINT_POWER
        {
            self.has_changed = true;
            self.agreeing = 0;
        }
    }

    /// Takes a finished draft, and hands `write` those that should go into the notebook.
    pub(super) fn check(&mut self, notes: &Notebook, draft: Entry, mut write: impl FnMut(Entry)) {
        let known = notes.get(draft.index);
        self.strays.rotate_right(1);
        self.strays[0] = None;
        if known.is_blank() {
            return write(draft);
        }
        let [heard, noted] = [draft.note, known].map(|note| to_power(note.level_db()));
        let allowed =
            TOLERANCE * heard.max(noted) + SPILL * highest_power_around(notes, draft.index);
        if (heard - noted).abs() > allowed + FAINT_POWER {
            self.strays[0] = Some(draft);
            self.agreeing = 0;
        } else if heard > FAINT_POWER {
            self.agreeing += 1;
        }
        if self.strays.iter().flatten().count() > MOST_STRAYS {
            self.has_changed = true;
        } else if self.agreeing >= AGREEING {
            self.has_changed = false;
        }
        if self.has_changed {
            self.strays[0] = Some(draft);
            self.strays.iter_mut().rev().filter_map(Option::take).for_each(write);
        }
    }
}

//! Tells whether the audio is still that which the notes were taken of.

use evenkeel_engine::decibels::to_power;
use evenkeel_engine::programme::IndexedFrame;

use super::frame_store::FrameStore;

/// The latest notes, of which so many must differ for the audio to count as changed. Fewer are let
/// pass, as a reverb or a synthesiser that is never twice alike would make them.
const WINDOW_FRAMES: usize = 8;
const MOST_MISMATCHES: usize = 3;
/// So many in a row must agree for it to count as the same again.
const AGREEING_FRAMES: usize = 5;
/// By this share a note's power may differ: 0.7 dB.
const TOLERANCE: f32 = 0.15;
/// After a seek the chunks fall otherwise, and up to this share of a neighbour's power spills over.
const SPILL: f32 = 0.06;
/// A note with this many times the power of all around it has changed, whatever is still to come.
const SURELY_LOUDER: f32 = 2.0;
/// Under −70 dB, dither and hiss may do as they like.
const FAINT_POWER: f32 = 1e-7;

#[derive(Default)]
pub(super) struct ChangeDetector {
    /// The latest drafts, newest first, where they differed and have not been written.
    mismatches: [Option<IndexedFrame>; WINDOW_FRAMES],
    agreeing: usize,
    pub(super) has_changed: bool,
}

fn highest_power_around(frame_store: &FrameStore, index: usize) -> f32 {
    let levels_db =
        (index.saturating_sub(1)..=index + 1).map(|index| frame_store.get(index).level_db());
    to_power(levels_db.fold(f32::MIN, f32::max))
}

impl ChangeDetector {
    /// Takes the power that a note has gathered so far, so that nothing blasts until its end.
    pub(super) fn check_partial(&mut self, frame_store: &FrameStore, index: usize, power: f32) {
        if !frame_store.get(index).is_blank()
            && power > SURELY_LOUDER * highest_power_around(frame_store, index) + FAINT_POWER
        {
            self.has_changed = true;
            self.agreeing = 0;
        }
    }

    /// Takes a finished draft, and hands `write` those that should go into the notebook.
    pub(super) fn check(
        &mut self,
        frame_store: &FrameStore,
        provisional: IndexedFrame,
        mut write: impl FnMut(IndexedFrame),
    ) {
        let known = frame_store.get(provisional.index);
        self.mismatches.rotate_right(1);
        self.mismatches[0] = None;
        if known.is_blank() {
            return write(provisional);
        }
        let [heard, stored] = [provisional.stored, known].map(|stored| to_power(stored.level_db()));
        let allowed = TOLERANCE * heard.max(stored)
            + SPILL * highest_power_around(frame_store, provisional.index);
        if (heard - stored).abs() > allowed + FAINT_POWER {
            self.mismatches[0] = Some(provisional);
            self.agreeing = 0;
        } else if heard > FAINT_POWER {
            self.agreeing += 1;
        }
        if self.mismatches.iter().flatten().count() > MOST_MISMATCHES {
            self.has_changed = true;
        } else if self.agreeing >= AGREEING_FRAMES {
            self.has_changed = false;
        }
        if self.has_changed {
            self.mismatches[0] = Some(provisional);
            self.mismatches.iter_mut().rev().filter_map(Option::take).for_each(write);
        }
    }
}

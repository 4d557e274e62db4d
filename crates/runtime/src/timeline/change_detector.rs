//! Detects that a project's audio no longer matches its stored frames.

use evenkeel_engine::decibels::to_power;
use evenkeel_engine::programme::IndexedFrame;

use super::frame_store::FrameStore;

/// The audio counts as changed once more than `MOST_MISMATCHES` of this many frames differ. A few
/// may, since a reverb or a synthesiser is never twice alike.
const WINDOW_FRAMES: usize = 8;
const MOST_MISMATCHES: usize = 3;
/// This many frames in a row must agree before the audio counts as unchanged again.
const AGREEING_FRAMES: usize = 5;
/// The share by which a frame's power may differ, which is 0.7 dB.
const TOLERANCE: f32 = 0.15;
/// After a seek the chunks' edges fall elsewhere, so up to this share of a neighbour's power may
/// spill into a frame.
const SPILL: f32 = 0.06;
/// A frame with this many times the stored power of itself and its neighbours has surely changed.
const SURELY_LOUDER: f32 = 2.0;
/// Differences under −70 dB, such as dither and hiss make, are ignored.
const FAINT_POWER: f32 = 1e-7;

#[derive(Default)]
pub(super) struct ChangeDetector {
    /// The latest provisional frames that differed and have not been stored, newest first.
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
    /// Takes the power that a frame has gathered so far, so that much louder audio is noticed
    /// before the frame ends.
    pub(super) fn check_partial(&mut self, frame_store: &FrameStore, index: usize, power: f32) {
        if !frame_store.get(index).is_blank()
            && power > SURELY_LOUDER * highest_power_around(frame_store, index) + FAINT_POWER
        {
            self.has_changed = true;
            self.agreeing = 0;
        }
    }

    /// Takes a completed provisional frame, and hands `write` the frames that should be stored.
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

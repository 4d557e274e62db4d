//! Gives each stored frame to the segmenter of the model that made it.
//!
//! A saved timeline plays as it did for as long as it holds the first model's frames. Where it has
//! been learnt again in part, each segmenter takes the other's frames for stretches not yet played.

use std::ops::Range;

use super::grid::STORED_FRAMES_PER_S;
use super::segmenter::{self, SourceEstimate};
use super::stored_frame::{ListenerOutput, SoundFeatures, StoredFrame};
use crate::decibels;
use crate::listener::{FIRST_SEGMENTER_WEIGHTS, SEGMENTER_WEIGHTS};

/// The first model's segmenter reads only this far before the frames that are wanted, and nothing
/// after them, as it did when its timelines were saved.
const FIRST_MODEL_LEAD_FRAMES: usize = 60 * STORED_FRAMES_PER_S as usize;

/// Every frame that is not one model's own becomes silence, through which the estimate holds.
fn own_frames(frames: &[StoredFrame], is_first_model: bool) -> Option<Vec<StoredFrame>> {
    let is_own =
        |stored: &StoredFrame| !stored.is_blank() && stored.is_of_first_model() == is_first_model;
    let mut last = frames.iter().copied().find(is_own)?;
    let fill = |stored: &StoredFrame| {
        if is_own(stored) {
            last = *stored;
            return last;
        }
        let held = ListenerOutput { programme: 0.0, ..last.listener() };
        if is_first_model {
            return StoredFrame::BLANK.with_listener(held);
        }
        StoredFrame::new(&SoundFeatures { level_db: decibels::FLOOR_DB, ..last.sound() }, held)
    };
    Some(frames.iter().map(fill).collect())
}

/// A few frames of the one model may be left among the other's, and say too little of their source.
fn is_mostly_of_first_model(frames: &[StoredFrame], index: usize) -> bool {
    let reach = STORED_FRAMES_PER_S as usize;
    let near = &frames[index.saturating_sub(reach)..frames.len().min(index + reach + 1)];
    let played = || near.iter().filter(|stored| !stored.is_blank());
    2 * played().filter(|stored| stored.is_of_first_model()).count() > played().count()
}

/// Gives an estimate for each of the `wanted` frames. The others serve as context.
pub(super) fn estimate_sources(
    frames: &[StoredFrame],
    wanted: Range<usize>,
    gate_db: f32,
) -> Vec<SourceEstimate> {
    let lead = wanted.start.min(FIRST_MODEL_LEAD_FRAMES);
    let near = &frames[wanted.start - lead..wanted.end];
    let by_first = |own: &[StoredFrame]| {
        segmenter::estimate_sources(&FIRST_SEGMENTER_WEIGHTS, own, gate_db).split_off(lead)
    };
    let by_present = own_frames(frames, false).map(|own| {
        segmenter::estimate_sources(&SEGMENTER_WEIGHTS, &own, gate_db)[wanted.clone()].to_vec()
    });
    match (own_frames(near, true).as_deref().map(by_first), by_present) {
        (Some(by_first), Some(by_present)) => {
            let choose = |(index, (first, present))| {
                if is_mostly_of_first_model(frames, index) { first } else { present }
            };
            wanted.zip(by_first.into_iter().zip(by_present)).map(choose).collect()
        }
        (Some(only), None) | (None, Some(only)) => only,
        (None, None) => by_first(near),
    }
}

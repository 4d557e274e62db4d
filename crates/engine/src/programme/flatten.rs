//! Gives a source exactly one level where the segmenter's estimate only creeps.

use super::grid::STORED_FRAMES_PER_S;
use super::segmenter::SourceEstimate;
use super::stored_frame::StoredFrame;
use crate::listener::ramp;

/// A level that moves by more than this between two frames is on its way to another source.
const MOST_STEP_DB: f32 = 0.15;
const SHORTEST_FRAMES: usize = 2 * STORED_FRAMES_PER_S as usize;
/// A stretch whose level varies by less than this is made flat. One that varies by more than
/// `DRIFTING_RMS_DB` truly drifts, and is left as it is.
const FLAT_RMS_DB: f32 = 0.35;
const DRIFTING_RMS_DB: f32 = 0.6;

fn flatten_stretch(stretch: &mut [SourceEstimate], frames: &[StoredFrame]) {
    let weights = || frames.iter().map(|stored| stored.listener().programme + 0.01);
    let mean = |value: &dyn Fn(f32) -> f32| {
        let weighted =
            stretch.iter().zip(weights()).map(|(found, weight)| weight * value(found.source_db));
        weighted.map(f64::from).sum::<f64>() as f32 / weights().sum::<f32>()
    };
    let mean_db = mean(&|db| db);
    let kept = ramp(mean(&|db| (db - mean_db).powi(2)).sqrt(), FLAT_RMS_DB, DRIFTING_RMS_DB);
    for found in stretch {
        found.source_db = mean_db + kept * (found.source_db - mean_db);
    }
}

pub(super) fn flatten(estimates: &mut [SourceEstimate], mut frames: &[StoredFrame]) {
    for stretch in
        estimates.chunk_by_mut(|one, next| (one.source_db - next.source_db).abs() < MOST_STEP_DB)
    {
        let own;
        (own, frames) = frames.split_at(stretch.len());
        if stretch.len() >= SHORTEST_FRAMES {
            flatten_stretch(stretch, own);
        }
    }
}

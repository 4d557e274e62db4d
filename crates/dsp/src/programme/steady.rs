//! Gives a source one level, where the surveyor's only creeps.

use super::note::{NOTES_PER_S, Note};
use super::surveyor::Finding;
use crate::listener::ramp;

/// A level that moves by more than this from one note to the next is on its way to another source.
const MOST_STEP_DB: f32 = 0.15;
const SHORTEST: usize = 2 * NOTES_PER_S as usize;
/// A stretch whose level strays by less than the first is made flat. From the second, it truly drifts.
const FLAT_RMS_DB: f32 = 0.35;
const DRIFTING_RMS_DB: f32 = 0.6;

fn flatten(stretch: &mut [Finding], notes: &[Note]) {
    let weights = || notes.iter().map(|note| note.opinion().programme + 0.01);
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

pub(super) fn steady(findings: &mut [Finding], mut notes: &[Note]) {
    for stretch in
        findings.chunk_by_mut(|one, next| (one.source_db - next.source_db).abs() < MOST_STEP_DB)
    {
        let own;
        (own, notes) = notes.split_at(stretch.len());
        if stretch.len() >= SHORTEST {
            flatten(stretch, own);
        }
    }
}

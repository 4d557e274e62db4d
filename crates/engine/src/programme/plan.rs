//! Turns the stored frames of a programme of any length into a plan.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::entry::PlanEntry;
use super::flatten::flatten;
use super::frame_encoder::GATE_DB;
use super::grid::STORED_FRAMES_PER_S;
use super::models;
use super::segmenter::SourceEstimate;
use super::stored_frame::StoredFrame;
use crate::listener::ramp;

const FRAMES_PER_S: usize = STORED_FRAMES_PER_S as usize;
/// The segmenter takes a programme in parts, so that time and memory grow only as its length does.
const PART_FRAMES: usize = 300 * FRAMES_PER_S;
/// Each part is read with this much on either side, so that a piece of five minutes is always read
/// whole.
const MARGIN_FRAMES: usize = 300 * FRAMES_PER_S;
/// A part reaches this far into the next, and crossfades into it over half of that.
const OVERLAP_FRAMES: usize = 60 * FRAMES_PER_S;
/// Sound that `listen-to` does not name may come out this far over the target, as it may live.
const OTHER_EXCESS_DB: f32 = 3.0;
/// This near a change between speech and music, the level may be that of either.
const UNCERTAIN_FRAMES: usize = FRAMES_PER_S;
/// `pause-cut` starts after this long, and takes this long.
const PAUSE_START_FRAMES: f32 = FRAMES_PER_S as f32;
const PAUSE_FALL_FRAMES: f32 = 0.6 * FRAMES_PER_S as f32;
/// It is undone over this many frames, just before the one in which the source comes back.
const PAUSE_RISE_FRAMES: f32 = 2.0;

/// The segmenter's last result for one part, and a hash of the input that gave it.
#[derive(Default)]
struct Part {
    input_hash: u64,
    estimates: Vec<SourceEstimate>,
}

/// Plans a programme, and plans it again when it changes. Only the parts that have changed go
/// through the segmenter again.
#[derive(Default)]
pub struct Planner {
    parts: Vec<Part>,
}

impl Planner {
    fn estimate_sources(&mut self, frames: &[StoredFrame], gate_db: f32) -> Vec<SourceEstimate> {
        self.parts.resize_with(frames.len().div_ceil(PART_FRAMES), Part::default);
        let mut estimates: Vec<SourceEstimate> = Vec::with_capacity(frames.len());
        for (start, part) in (0..).step_by(PART_FRAMES).zip(&mut self.parts) {
            let first = start - start.min(MARGIN_FRAMES);
            let read = &frames[first..frames.len().min(start + PART_FRAMES + MARGIN_FRAMES)];
            let input_hash =
                BuildHasherDefault::<DefaultHasher>::new().hash_one((read, gate_db.to_bits()));
            if input_hash != part.input_hash {
                let end = frames.len().min(start + PART_FRAMES + OVERLAP_FRAMES);
                let estimates = models::estimate_sources(read, start - first..end - first, gate_db);
                *part = Part { input_hash, estimates };
            }
            let (shared, fresh) = part.estimates.split_at(estimates.len() - start);
            for (index, (old, new)) in estimates[start..].iter_mut().zip(shared).enumerate() {
                let share = ramp(index as f32, 0.0, OVERLAP_FRAMES as f32 / 2.0);
                let source_db = old.source_db + share * (new.source_db - old.source_db);
                *old = SourceEstimate { source_db, ..*new };
            }
            estimates.extend(fresh);
        }
        estimates
    }

    /// One entry for each stored frame. Sound at or below `gate_db` counts as silence.
    pub fn plan(&mut self, frames: &[StoredFrame], gate_db: f32) -> Vec<PlanEntry> {
        let gate_db = gate_db.max(GATE_DB);
        let mut estimates = self.estimate_sources(frames, gate_db);
        flatten(&mut estimates, frames);
        entries(frames, &estimates, gate_db)
    }
}

fn is_programme(stored: StoredFrame, gate_db: f32) -> bool {
    stored.level_db() > gate_db && stored.listener().programme > 0.5
}

/// Whether the listener found anything but background. If it did not, there is nothing to level.
pub fn has_sources(frames: &[StoredFrame], gate_db: f32) -> bool {
    let open = frames.iter().filter(|stored| stored.level_db() > gate_db).count();
    let programme = frames.iter().filter(|&&stored| is_programme(stored, gate_db)).count();
    programme > (open / 4).min(3 * FRAMES_PER_S)
}

/// The levels when only speech, or only music, sets the gain. During the other kind, the level
/// holds.
fn levels_for_one_kind(estimates: &[SourceEstimate], is_speech: bool) -> Vec<f32> {
    let runs = || estimates.chunk_by(|one, next| one.is_speech == next.is_speech);
    let is_chosen =
        |run: &[SourceEstimate]| run[0].is_speech == is_speech && run.len() > 2 * UNCERTAIN_FRAMES;
    let mut held_db = runs().find(|run| is_chosen(run)).map(|run| run[UNCERTAIN_FRAMES].source_db);
    let mut levels_db = Vec::with_capacity(estimates.len());
    for run in runs() {
        let sources_db = run.iter().map(|found| found.source_db);
        match held_db.filter(|_| !is_chosen(run)) {
            Some(held_db) => {
                levels_db.extend(sources_db.map(|db| held_db.max(db - OTHER_EXCESS_DB)))
            }
            None => levels_db.extend(sources_db),
        }
        if is_chosen(run) {
            held_db = Some(run[run.len() - UNCERTAIN_FRAMES].source_db);
        }
    }
    levels_db
}

/// The share of `pause-cut` that applies in each frame.
fn pauses(frames: &[StoredFrame], estimates: &[SourceEstimate], gate_db: f32) -> Vec<f32> {
    let is_sounding = |(&stored, found): (&StoredFrame, &SourceEstimate)| {
        let excess_db = stored.level_db() - found.source_db;
        excess_db > -15.0 && is_programme(stored, gate_db)
    };
    let sounding: Vec<bool> = frames.iter().zip(estimates).map(is_sounding).collect();
    let mut shares = Vec::with_capacity(frames.len());
    for run in sounding.chunk_by(|one, next| one == next) {
        shares.extend((0..run.len()).map(|index| {
            let fallen =
                ramp(index as f32, PAUSE_START_FRAMES, PAUSE_START_FRAMES + PAUSE_FALL_FRAMES);
            let left = ramp((run.len() - index) as f32, 1.0, 1.0 + PAUSE_RISE_FRAMES);
            if run[0] { 0.0 } else { fallen.min(left) }
        }));
    }
    shares
}

fn entries(frames: &[StoredFrame], estimates: &[SourceEstimate], gate_db: f32) -> Vec<PlanEntry> {
    let speech_db = levels_for_one_kind(estimates, true);
    let music_db = levels_for_one_kind(estimates, false);
    let pauses = pauses(frames, estimates, gate_db);
    let entry = |index: usize| {
        let floor_db = frames[index].level_db() - estimates[index].headroom_db;
        let any_db = estimates[index].source_db;
        // A bang raises the level by as much as it exceeds the headroom. Sound that `listen-to`
        // allows to be louder is not turned down for that alone.
        let guarded = |level_db: f32| level_db + (floor_db - any_db.max(level_db)).max(0.0);
        PlanEntry {
            any_db: guarded(any_db),
            speech_db: guarded(speech_db[index]),
            music_db: guarded(music_db[index]),
            pause: pauses[index],
            is_speech: estimates[index].is_speech,
        }
    };
    (0..frames.len()).map(entry).collect()
}

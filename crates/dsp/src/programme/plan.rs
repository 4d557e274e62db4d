//! From the notes of a programme of any length to its marks.

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::mark::Mark;
use super::note::{NOTES_PER_S, Note, Opinion};
use super::scribe::GATE_DB;
use super::steady::steady;
use super::surveyor::{self, Finding};
use crate::listener::ramp;

const SECOND: usize = NOTES_PER_S as usize;
/// A programme is surveyed in parts, so that time and memory grow only as its length does.
const PART: usize = 300 * SECOND;
/// Each is read with this much on either side, and fades into the next over the first half of that.
const MARGIN: usize = 60 * SECOND;
/// As in the live rider: sound that `listen-to` does not name may come out this far over the target.
const OTHER_EXCESS_DB: f32 = 3.0;
/// This near a change between speech and music, the level may be that of either.
const UNSURE: usize = SECOND;
/// `pause-cut` starts after this long, and takes this long.
const PAUSE_STARTS: f32 = SECOND as f32;
const PAUSE_FALLS: f32 = 0.6 * SECOND as f32;
/// It is undone over these notes, before the one in which the source comes back.
const PAUSE_RISES: f32 = 2.0;

/// A part as it was last surveyed.
#[derive(Default)]
struct Part {
    fingerprint: u64,
    findings: Vec<Finding>,
}

/// Plans a programme again and again as it changes. Only the parts that have are surveyed anew.
#[derive(Default)]
pub struct Planner {
    parts: Vec<Part>,
}

/// What has not been heard is taken for a silence, through which the estimate holds.
fn filled(notes: &[Note]) -> Vec<Note> {
    let mut last = notes.iter().copied().find(|note| !note.is_blank()).unwrap_or_default();
    let fill = |&note: &Note| {
        if note.is_blank() {
            return note.revised(Opinion { programme: 0.0, ..last.opinion() });
        }
        last = note;
        note
    };
    notes.iter().map(fill).collect()
}

impl Planner {
    fn survey(&mut self, notes: &[Note], gate_db: f32) -> Vec<Finding> {
        self.parts.resize_with(notes.len().div_ceil(PART), Part::default);
        let mut findings: Vec<Finding> = Vec::with_capacity(notes.len());
        for (start, part) in (0..).step_by(PART).zip(&mut self.parts) {
            let first = start - start.min(MARGIN);
            let read = &notes[first..notes.len().min(start + PART + MARGIN)];
            let fingerprint =
                BuildHasherDefault::<DefaultHasher>::new().hash_one((read, gate_db.to_bits()));
            if fingerprint != part.fingerprint {
                let findings = surveyor::survey(&filled(read), gate_db)[start - first..].to_vec();
                *part = Part { fingerprint, findings };
            }
            let (shared, fresh) = part.findings.split_at(findings.len() - start);
            for (index, (old, new)) in findings[start..].iter_mut().zip(shared).enumerate() {
                let share = ramp(index as f32, 0.0, MARGIN as f32 / 2.0);
                let source_db = old.source_db + share * (new.source_db - old.source_db);
                *old = Finding { source_db, ..*new };
            }
            findings.extend(fresh);
        }
        findings
    }

    /// A mark for each note. What is at or below `gate_db` counts as silence.
    pub fn plan(&mut self, notes: &[Note], gate_db: f32) -> Vec<Mark> {
        let gate_db = gate_db.max(GATE_DB);
        let mut findings = self.survey(notes, gate_db);
        steady(&mut findings, notes);
        marks(notes, &findings, gate_db)
    }
}

fn is_programme(note: Note, gate_db: f32) -> bool {
    note.level_db() > gate_db && note.opinion().programme > 0.5
}

/// Whether the listener heard anything but background. If not, there is nothing to ride.
pub fn has_sources(notes: &[Note], gate_db: f32) -> bool {
    let open = notes.iter().filter(|note| note.level_db() > gate_db).count();
    let programme = notes.iter().filter(|&&note| is_programme(note, gate_db)).count();
    programme > (open / 4).min(3 * SECOND)
}

/// The levels when only speech, or only music, sets the gain. The other rides along.
fn attending(findings: &[Finding], is_speech: bool) -> Vec<f32> {
    let runs = || findings.chunk_by(|one, next| one.is_speech == next.is_speech);
    let is_chosen = |run: &[Finding]| run[0].is_speech == is_speech && run.len() > 2 * UNSURE;
    let mut held_db = runs().find(|run| is_chosen(run)).map(|run| run[UNSURE].source_db);
    let mut levels_db = Vec::with_capacity(findings.len());
    for run in runs() {
        let sources_db = run.iter().map(|found| found.source_db);
        match held_db.filter(|_| !is_chosen(run)) {
            Some(held_db) => {
                levels_db.extend(sources_db.map(|db| held_db.max(db - OTHER_EXCESS_DB)))
            }
            None => levels_db.extend(sources_db),
        }
        if is_chosen(run) {
            held_db = Some(run[run.len() - UNSURE].source_db);
        }
    }
    levels_db
}

/// The share of `pause-cut` at each note.
fn pauses(notes: &[Note], findings: &[Finding], gate_db: f32) -> Vec<f32> {
    let sounds = |(&note, found): (&Note, &Finding)| {
        let excess_db = note.level_db() - found.source_db;
        excess_db > -15.0 && is_programme(note, gate_db)
    };
    let sounding: Vec<bool> = notes.iter().zip(findings).map(sounds).collect();
    let mut shares = Vec::with_capacity(notes.len());
    for run in sounding.chunk_by(|one, next| one == next) {
        shares.extend((0..run.len()).map(|index| {
            let fallen = ramp(index as f32, PAUSE_STARTS, PAUSE_STARTS + PAUSE_FALLS);
            let left = ramp((run.len() - index) as f32, 1.0, 1.0 + PAUSE_RISES);
            if run[0] { 0.0 } else { fallen.min(left) }
        }));
    }
    shares
}

fn marks(notes: &[Note], findings: &[Finding], gate_db: f32) -> Vec<Mark> {
    let speech_db = attending(findings, true);
    let music_db = attending(findings, false);
    let pauses = pauses(notes, findings, gate_db);
    let mark = |index: usize| {
        let floor_db = notes[index].level_db() - findings[index].headroom_db;
        let any_db = findings[index].source_db;
        // Sound that is allowed to be louder must not be squashed for it.
        let guarded = |level_db: f32| level_db + (floor_db - any_db.max(level_db)).max(0.0);
        Mark {
            any_db: guarded(any_db),
            speech_db: guarded(speech_db[index]),
            music_db: guarded(music_db[index]),
            pause: pauses[index],
            is_speech: findings[index].is_speech,
        }
    };
    (0..notes.len()).map(mark).collect()
}

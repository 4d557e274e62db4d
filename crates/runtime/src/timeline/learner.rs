//! The audio thread's end of a timeline: it takes the notes, and plays the plan.

use std::collections::VecDeque;
use std::sync::Arc;

use evenkeel_dsp::programme::{Entry, Scribe};
use evenkeel_dsp::{Chunk, Guidance, Settings, Step, resident};

use super::checker::Checker;
use super::notebook::MAX_NOTES;
use super::plan::Plan;
use super::shared::{Recall, Timeline};
use crate::transport::{Move, Playhead, Transport};

/// More than the longest look-ahead has, at any rate.
const MOST_CHUNKS_AHEAD: usize = 1024;
/// More drafts than hindsight is ever behind by.
const MOST_UNREVISED: usize = 64;
/// A playhead that has crept this far from the notes has moved.
const MOST_DRIFT_S: f64 = 0.01;

pub(crate) struct Learner {
    timeline: Arc<Timeline>,
    plan: Arc<Plan>,
    scribe: Box<Scribe>,
    checker: Checker,
    /// The notes that this pass has written, and hindsight has yet to revise.
    unrevised: VecDeque<usize>,
    /// For the chunks in the look-ahead, oldest first.
    ahead: VecDeque<Option<Guidance>>,
    lookahead_chunks: usize,
    /// Frames that the engine has taken, and not yet made a chunk of.
    unmeasured_frames: u64,
    rate_hz: u32,
    is_on: bool,
    is_rolling: bool,
    is_start: bool,
    settings: Settings,
}

impl Learner {
    pub(crate) fn new(timeline: Arc<Timeline>, rate_hz: u32) -> Self {
        Self {
            plan: timeline.plan(),
            timeline,
            scribe: Box::new(Scribe::new(rate_hz)),
            checker: Checker::default(),
            unrevised: resident::queue(MOST_UNREVISED),
            ahead: resident::queue(MOST_CHUNKS_AHEAD + 1),
            lookahead_chunks: 0,
            unmeasured_frames: 0,
            rate_hz,
            is_on: false,
            is_rolling: false,
            is_start: false,
            settings: Settings::default(),
        }
    }

    /// The engine's delay has been emptied, and now holds this many chunks.
    pub(crate) fn reset(&mut self, lookahead_chunks: usize) {
        self.lookahead_chunks = lookahead_chunks.min(MOST_CHUNKS_AHEAD);
        self.ahead.clear();
        self.unmeasured_frames = 0;
        self.is_rolling = false;
        self.timeline.wake_solver();
    }

    /// Before each buffer. `is_on` is whether notes are wanted at all. Only a bounce waits.
    pub(crate) fn begin(
        &mut self,
        transport: Transport,
        moved: Move,
        frames: usize,
        is_on: bool,
        settings: &Settings,
        wait_for_plan: impl FnOnce(),
    ) {
        self.is_on = is_on;
        self.settings = *settings;
        let frame = match transport.playhead {
            Playhead::Rolling(frame) if is_on => u64::try_from(frame).ok(),
            _ => None,
        };
        let chunk_start =
            frame.map(|frame| frame.saturating_sub(self.unmeasured_frames).min(u64::MAX >> 16));
        let drift_frames = chunk_start.map_or(0, |start| start.abs_diff(self.scribe.position()));
        let has_jumped = moved != Move::Onward
            || self.is_rolling != frame.is_some()
            || drift_frames as f64 > MOST_DRIFT_S * f64::from(self.rate_hz);
        self.is_rolling = frame.is_some();
        self.unmeasured_frames += frames as u64;

        if has_jumped && !self.timeline.is_solved() {
            self.timeline.wake_solver();
        }
        if let Some(start) = chunk_start.filter(|_| has_jumped) {
            self.scribe.jump(start);
            self.checker = Checker::default();
            self.is_start = true;
            if start == 0 {
                self.unrevised.clear();
            }
            if transport.is_offline {
                wait_for_plan();
            }
        }
        if has_jumped || !transport.is_offline {
            self.timeline.collect(&mut self.plan);
        }
    }

    fn take_notes(&mut self, chunk: Chunk, step: Option<&Step>) {
        let notes = &self.timeline.notes;
        // While the transport stands, hindsight still has the last seconds to revise.
        let written = self.scribe.add(chunk, step);
        if let Some(Entry { index, note }) = written.revised
            && let Some(place) = self.unrevised.iter().position(|&waiting| waiting == index)
        {
            self.unrevised.drain(..=place);
            if notes.get(index).level_db() == note.level_db() {
                notes.set(index, note);
            }
        }
        if let Some(draft) = written.draft.filter(|_| self.is_rolling) {
            self.checker.check(notes, draft, |Entry { index, note }| {
                notes.set(index, note);
                if self.unrevised.len() == MOST_UNREVISED {
                    self.unrevised.pop_front();
                }
                self.unrevised.push_back(index);
            });
        }
    }

    /// For the end of the chunk that has just been heard.
    fn guidance(&mut self) -> Result<Guidance, Recall> {
        let place = self.scribe.place();
        let index = place as usize;
        let notes = &self.timeline.notes;
        if !self.is_rolling {
            return Err(Recall::Idle);
        } else if index >= MAX_NOTES {
            return Err(Recall::TooFar);
        }
        self.checker.watch(notes, index, self.scribe.power_so_far());
        let is_start = std::mem::take(&mut self.is_start);
        if self.checker.has_changed && !notes.get(index).is_blank() {
            return Err(Recall::Relearning);
        }
        let mark = |index| self.plan.mark(index, notes.get(index));
        let own = mark(index).ok_or(Recall::Learning)?;
        // As in `normalize`: at a note's edge the lower gain holds, and between edges a straight line.
        let [first, last] = [index.saturating_sub(1), index + 1].map(|index| {
            let other = mark(index).unwrap_or(own);
            let level_db = own.level_db(&self.settings).max(other.level_db(&self.settings));
            (level_db, own.pause_cut_db(&self.settings).max(other.pause_cut_db(&self.settings)))
        });
        let between = |first: f32, last: f32| first + (last - first) * place.fract() as f32;
        Ok(Guidance {
            level_db: between(first.0, last.0),
            pause_cut_db: between(first.1, last.1),
            is_start,
        })
    }

    /// Takes the newest chunk, and answers for the one that leaves the delay next.
    pub(crate) fn measured(&mut self, chunk: Chunk, step: Option<&Step>) -> Option<Guidance> {
        self.unmeasured_frames = self.unmeasured_frames.saturating_sub(chunk.frames().into());
        if self.is_on {
            self.take_notes(chunk, step);
        }
        let guidance = self.guidance();
        self.timeline.set_recall(guidance.err().unwrap_or(Recall::Learnt));
        self.ahead.push_back(guidance.ok());
        (self.ahead.len() > self.lookahead_chunks).then(|| self.ahead.pop_front())??
    }
}

//! Turns what an engine measures into [`Note`]s.

use std::collections::VecDeque;

use super::note::{NOTES_PER_S, Note, Opinion, Sound};
use crate::kernels::Cpu;
use crate::listener::{Hindsight, Judge, Palette, StepPowers, Verdict};
use crate::{Chunk, Cues, Step, decibels, resident};

/// As with the longest look-ahead.
const HINDSIGHT_STEPS: usize = 59;
/// Notes must not depend on the target or the gate, so the listener has these of its own.
const FIRST_ESTIMATE_DB: f32 = -20.0;
pub(super) const GATE_DB: f32 = -70.0;

/// A note, and its place in the programme.
#[derive(Clone, Copy, Debug)]
pub struct Entry {
    /// Counted in notes from the start.
    pub index: usize,
    /// What was heard there.
    pub note: Note,
}

/// What a chunk has brought to an end.
#[derive(Clone, Copy, Debug, Default)]
pub struct Written {
    /// A note of what has just been heard.
    pub draft: Option<Entry>,
    /// A draft of 3 s ago, as hindsight has it.
    pub revised: Option<Entry>,
}

/// The mean of some verdicts.
#[derive(Clone, Copy, Debug, Default)]
struct Poll {
    mean: Opinion,
    count: f32,
}

impl Poll {
    fn add(&mut self, verdict: &Verdict) {
        self.count += 1.0;
        self.mean.estimate_db += (verdict.estimate_db - self.mean.estimate_db) / self.count;
        self.mean.programme += (verdict.roles.programme() - self.mean.programme) / self.count;
    }
}

/// What has been heard of one note so far.
#[derive(Clone, Copy, Debug, Default)]
struct Draft {
    energy: f64,
    frames: u64,
    /// Of its steps, each counted by its power.
    sound: Sound,
    step_power: f32,
    poll: Poll,
}

impl Draft {
    fn add_sound(&mut self, power: f32, frames: u64) {
        self.energy += f64::from(power) * frames as f64;
        self.frames += frames;
    }

    fn add_step(&mut self, step: &Step, palette: &Palette) {
        let power = step.powers.mean() + 1e-20;
        self.step_power += power;
        let blend = |mean: &mut f32, value: f32| *mean += (value - *mean) * power / self.step_power;
        let sounds = step.cues.sounds();
        blend(&mut self.sound.speech, sounds.speech);
        blend(&mut self.sound.music, sounds.music);
        for (mean, term) in self.sound.colour.iter_mut().zip(palette.colour(&step.shape)) {
            blend(mean, term);
        }
    }

    fn note(&self) -> Note {
        let level_db = decibels::from_power((self.energy / self.frames.max(1) as f64) as f32);
        Note::new(&Sound { level_db, ..self.sound }, self.poll.mean)
    }
}

/// A draft that waits for hindsight to reach its last step.
#[derive(Clone, Copy, Debug)]
struct Waiting {
    entry: Entry,
    steps: u64,
}

/// Takes notes of a programme. Only building one allocates.
#[derive(Debug)]
pub struct Scribe {
    cpu: Cpu,
    rate_hz: u64,
    palette: Palette,
    judge: Judge,
    hindsight: Hindsight,
    position: u64,
    steps: u64,
    draft: Draft,
    waiting: VecDeque<Waiting>,
    second_poll: Poll,
}

impl Scribe {
    /// One that is at the programme's start.
    pub fn new(rate_hz: u32) -> Self {
        Self {
            cpu: Cpu::detect(),
            rate_hz: rate_hz.into(),
            palette: Palette::new(),
            judge: Judge::new(FIRST_ESTIMATE_DB),
            hindsight: Hindsight::new(HINDSIGHT_STEPS, FIRST_ESTIMATE_DB),
            position: 0,
            steps: 0,
            draft: Draft::default(),
            // Each has a step of its own at least.
            waiting: resident::queue(HINDSIGHT_STEPS + 2),
            second_poll: Poll::default(),
        }
    }

    /// The next chunk starts at this frame. At the very start, all that was heard is forgotten, so
    /// that a whole pass always gives the same notes.
    pub fn jump(&mut self, position: u64) {
        self.position = position;
        self.draft = Draft::default();
        if position == 0 {
            self.judge = Judge::new(FIRST_ESTIMATE_DB);
            self.hindsight = Hindsight::new(HINDSIGHT_STEPS, FIRST_ESTIMATE_DB);
            self.steps = 0;
            self.waiting.clear();
            self.second_poll = Poll::default();
        }
    }

    /// Where the next chunk starts, in frames.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The same, counted in notes.
    pub fn place(&self) -> f64 {
        self.position as f64 * f64::from(NOTES_PER_S) / self.rate_hz as f64
    }

    fn index(&self) -> usize {
        (self.position * u64::from(NOTES_PER_S) / self.rate_hz) as usize
    }

    fn start_of(&self, index: usize) -> u64 {
        (index as u64 * self.rate_hz).div_ceil(NOTES_PER_S.into())
    }

    /// The power that the present note would have, if the rest of it were silent.
    pub fn power_so_far(&self) -> f32 {
        (self.draft.energy * f64::from(NOTES_PER_S) / self.rate_hz as f64) as f32
    }

    /// Takes the next chunk of an engine in Adaptive mode. A note that was not heard from its start
    /// is not written.
    pub fn add(&mut self, chunk: Chunk, step: Option<&Step>) -> Written {
        let index = self.index();
        let end = self.start_of(index + 1);
        self.draft.add_sound(chunk.power, u64::from(chunk.frames).min(end - self.position));
        self.position += u64::from(chunk.frames);
        let mut written = Written::default();
        if let Some(step) = step {
            self.draft.add_step(step, &self.palette);
            written.revised = self.hear(&step.cues, &step.powers);
        }
        if self.position >= end {
            let draft = std::mem::take(&mut self.draft);
            self.draft.add_sound(chunk.power, self.position - end);
            if draft.frames == end - self.start_of(index) && draft.poll.count > 0.0 {
                let entry = Entry { index, note: draft.note() };
                self.waiting.push_back(Waiting { entry, steps: self.steps });
                written.draft = Some(entry);
            }
        }
        written
    }

    fn hear(&mut self, cues: &Cues, powers: &StepPowers) -> Option<Entry> {
        let is_open = decibels::from_power(powers.mean()) > GATE_DB;
        let judgement = self.judge.hear(self.cpu, cues, powers, is_open);
        let reviewed = self.hindsight.review(self.cpu, &judgement);
        self.draft.poll.add(&judgement.verdict);
        self.steps += 1;
        let reviewed_steps = self.steps.saturating_sub(HINDSIGHT_STEPS as u64);
        if reviewed_steps > 0 {
            self.second_poll.add(&reviewed);
        }
        let Waiting { entry, .. } = self.waiting.pop_front_if(|due| due.steps <= reviewed_steps)?;
        let note = entry.note.revised(std::mem::take(&mut self.second_poll).mean);
        Some(Entry { note, ..entry })
    }
}

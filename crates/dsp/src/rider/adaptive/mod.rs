//! Adaptive mode, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the listener gives a verdict, and the user's settings shape that into a level.
//! Every 5 ms the [`Guard`] catches what the listener cannot yet know, and the gain follows.

mod focus;
mod guard;
mod hearing;
mod opening;
mod pace;
mod pause;
mod recent;
mod steady;

use super::chunk::{CHUNK_S, Chunk};
use super::clamp::Limits;
use super::decision::{Decision, Step};
use super::heard::Heard;
use super::state::State;
use crate::kernels::Cpu;
use crate::listener::{CHUNKS_PER_STEP, Cues, MAX_STEPS, StepPowers, Verdict};
use crate::params::ListenTo;
use crate::{Param, Settings, decibels};
use focus::Focus;
use guard::Guard;
use hearing::Hearing;
use opening::Opening;
use pace::{Pace, Pacer};
use pause::{PauseClock, PauseCut};
use steady::TestSignal;

const MAX_CHUNKS: usize = MAX_STEPS * CHUNKS_PER_STEP;
/// Added to every power, so that silence has a logarithm and nothing decays into subnormals.
const FLOOR_POWER: f32 = 1e-20;

/// The listener aims at the right gain in decibels, but loudness goes by power. Live, the guard takes
/// its toll from the loudest moments, which this makes up for.
const LIVE_TRIM_DB: f32 = 0.2;

/// What the gain is to do during one step.
#[derive(Clone, Copy, Debug)]
struct Course {
    verdict: Verdict,
    /// The verdict's estimate, as `attack` and `release` have it.
    estimate_db: f32,
    /// That again, as the gain times have it.
    ridden_db: f32,
    heard: Heard,
    /// Whether that is not what `listen-to` asks for.
    is_other: bool,
    is_paused: bool,
}

/// All that is learnt from the audio.
#[derive(Clone, Copy, Debug)]
struct Knowledge {
    hearing: Hearing,
    test_signal: TestSignal,
    opening: Opening,
    focus: Focus,
    pacer: Pacer,
    pause_clock: PauseClock,
    /// For the step that leaves the delay next, and for the one that is leaving it.
    coming: Course,
    leaving: Course,
    guard: Guard,
    gain_db: f32,
}

impl Knowledge {
    fn new(lookahead_chunks: usize, settings: &Settings, gain_db: f32) -> Self {
        let estimate_db = settings.get(Param::Target) - gain_db;
        let course = Course {
            verdict: Verdict::assuming(estimate_db),
            estimate_db,
            ridden_db: estimate_db,
            heard: Heard::Background,
            is_other: false,
            is_paused: false,
        };
        let hearing = Hearing::new(lookahead_chunks, estimate_db);
        Self {
            hearing,
            test_signal: TestSignal::NEW,
            opening: Opening::new(estimate_db),
            focus: Focus::new(lookahead_chunks as f32 * CHUNK_S as f32, estimate_db),
            pacer: Pacer::new(&hearing, estimate_db),
            pause_clock: PauseClock::default(),
            coming: course,
            leaving: course,
            guard: Guard::NEW,
            gain_db,
        }
    }

    fn plan(&mut self, verdict: Verdict, listen_to: ListenTo, pace: &Pace) {
        let trim_db = if self.hearing.has_hindsight() { 0.0 } else { LIVE_TRIM_DB };
        let trim_db = trim_db * self.opening.share_over();
        let verdict = Verdict {
            estimate_db: verdict.estimate_db - trim_db,
            headroom_db: verdict.headroom_db + trim_db,
            ..verdict
        };
        let verdict = self.opening.correct(self.test_signal.correct(verdict));
        let heard = self.coming.heard.after(&verdict.roles);
        let is_paused = self.pause_clock.is_paused(&verdict, heard);
        let verdict = self.focus.apply(verdict, listen_to);
        self.pacer.follow(&verdict, self.focus.attention(), pace);
        self.coming = Course {
            verdict,
            estimate_db: self.pacer.estimate_db(),
            ridden_db: self.pacer.ridden_db(),
            heard,
            is_other: matches!(
                (listen_to, heard),
                (ListenTo::Speech, Heard::Music) | (ListenTo::Music, Heard::Speech)
            ),
            is_paused,
        };
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Adaptive {
    cpu: Cpu,
    lookahead_chunks: usize,
    pace: Pace,
    /// The powers of the latest chunks, and the slot of the newest.
    powers: [f32; MAX_CHUNKS],
    newest: usize,
    knowledge: Knowledge,
    pause_cut: PauseCut,
}

impl Adaptive {
    pub(super) fn new(lookahead_chunks: usize) -> Self {
        Self {
            cpu: Cpu::detect(),
            lookahead_chunks,
            pace: Pace::new(&Settings::default()),
            powers: [FLOOR_POWER; MAX_CHUNKS],
            newest: MAX_CHUNKS - 1,
            knowledge: Knowledge::new(lookahead_chunks, &Settings::default(), 0.0),
            pause_cut: PauseCut::default(),
        }
    }

    pub(super) fn set(&mut self, settings: &Settings) {
        self.pace = Pace::new(settings);
    }

    /// For when the delay has been emptied.
    pub(super) fn forget_audio(&mut self) {
        self.powers = [FLOOR_POWER; MAX_CHUNKS];
        self.newest = MAX_CHUNKS - 1;
        self.pause_cut = PauseCut::default();
    }

    /// How far the gain lies under the correction, for a pause.
    pub(super) fn pause_cut_db(&self) -> f32 {
        self.pause_cut.cut_db()
    }

    pub(super) fn restart(&mut self, settings: &Settings, gain_db: f32) {
        self.knowledge = Knowledge::new(self.lookahead_chunks, settings, gain_db);
    }

    fn power(&self, age_chunks: usize) -> f32 {
        self.powers[(self.newest + 2 * MAX_CHUNKS - age_chunks) % MAX_CHUNKS]
    }

    /// The step that ended some chunks ago.
    fn step_powers(&self, age_chunks: usize) -> StepPowers {
        StepPowers(std::array::from_fn(|chunk| {
            self.power(age_chunks + CHUNKS_PER_STEP - 1 - chunk)
        }))
    }

    /// Which chunk of its step is leaving the delay.
    fn leaving_chunk(&self) -> usize {
        (self.newest + MAX_CHUNKS - self.lookahead_chunks) % CHUNKS_PER_STEP
    }

    pub(super) fn step(
        &mut self,
        settings: &Settings,
        Limits { clamp, frozen_db }: Limits,
        chunk: Chunk,
        cues: Option<Cues>,
    ) -> Step {
        let target_db = settings.get(Param::Target);
        let gate_db = settings.get(Param::Gate);
        self.newest = (self.newest + 1) % MAX_CHUNKS;
        self.powers[self.newest] = chunk.power + FLOOR_POWER;
        if let Some(cues) = cues {
            let powers = self.step_powers(0);
            if let Some(verdict) = self.knowledge.hearing.hear(self.cpu, &cues, &powers, gate_db) {
                self.knowledge.plan(verdict, settings.listen_to(), &self.pace);
            }
        }

        let power = self.power(self.lookahead_chunks);
        let leaving_chunk = self.leaving_chunk();
        let known = &mut self.knowledge;
        // A verdict that comes too late for the start of its step is applied at once.
        if leaving_chunk == 0 || (cues.is_some() && !known.hearing.has_hindsight()) {
            known.leaving = known.coming;
        }
        let course = known.leaving;
        let peak_db = known.guard.watch(power, gate_db, &self.pace.guard);
        let floor_db = peak_db - self.pace.guard.headroom_db(course.verdict.headroom_db);
        let wanted_db = clamp.apply(target_db - course.ridden_db.max(floor_db));
        let followed_db = self.pace.follow_gain(known.gain_db, wanted_db);
        let gain_db = frozen_db.unwrap_or(clamp.apply(followed_db));
        known.gain_db = gain_db;

        let is_cut = course.is_paused && known.coming.is_paused && frozen_db.is_none();
        let cut_db = if is_cut { settings.get(Param::PauseCut) } else { 0.0 };
        let warning_power = self.power(self.lookahead_chunks.saturating_sub(pause::WARNING_CHUNKS));
        self.pause_cut.follow(cut_db, warning_power, course.estimate_db);

        let decision = (leaving_chunk == CHUNKS_PER_STEP - 1).then(|| {
            let level_db = decibels::from_power(self.step_powers(self.lookahead_chunks).mean());
            let state = if level_db <= gate_db {
                State::Silence
            } else if course.heard == Heard::Background {
                State::Noise
            } else if course.is_other {
                State::OtherSound
            } else {
                clamp.state(target_db - course.estimate_db)
            };
            let heard = Some(course.heard);
            Decision { level_db, estimate_db: course.estimate_db, gain_db, state, heard }
        });
        Step { correction_db: gain_db, decision }
    }
}

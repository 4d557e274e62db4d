//! Adaptive mode, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the listener predicts the level that the gain should follow. Every 5 ms the
//! [`OvershootGuard`] catches what the listener cannot know yet, and the gain follows.

mod ballistics;
mod guard;
mod inference;
mod pause;
mod selector;

pub(crate) use guard::OvershootGuard;

use super::clamp::Limits;
use super::decision::Decision;
use super::heard::Heard;
use super::state::State;
use crate::chunk::MOST_LOOKAHEAD_CHUNKS;
use crate::kernels::Cpu;
use crate::listener::{Embedding, Prediction, STEP_S};
use crate::params::ListenTo;
use crate::{Chunk, Chunking, Format, Param, Settings, decibels};
use ballistics::{Ballistics, PlainLevel};
use inference::{Inference, Timing};
use pause::{PauseClock, PauseCut};
use selector::Selector;

const CHUNKS_PER_DECISION: usize = 10;
const MAX_CHUNKS: usize = MOST_LOOKAHEAD_CHUNKS + CHUNKS_PER_DECISION;
/// Added to every power, so that silence has a logarithm and nothing decays into subnormals.
const FLOOR_POWER: f32 = 1e-20;

/// What the gain is to do during one step.
#[derive(Clone, Copy, Debug)]
struct StepTarget {
    prediction: Prediction,
    heard: Heard,
    /// How far the sound is of the kind that `listen-to` names, and whether it is labelled as the
    /// other kind.
    selected_share: f32,
    is_other: bool,
    is_paused: bool,
}

/// The state that depends on past audio. A restart replaces all of it.
#[derive(Clone, Copy, Debug)]
struct SignalState {
    inference: Inference,
    selector: Selector,
    pause_clock: PauseClock,
    /// For the step that leaves the delay next, and for the one that is leaving it.
    coming: StepTarget,
    leaving: StepTarget,
    chunks_to_coming: usize,
    plain_level: PlainLevel,
    guard: OvershootGuard,
    gain_db: f32,
}

impl SignalState {
    fn new(timing: Timing, settings: &Settings, gain_db: f32) -> Self {
        let estimate_db = settings.get(Param::Target) - gain_db;
        let step_target = StepTarget {
            prediction: Prediction::assuming(estimate_db),
            heard: Heard::Background,
            selected_share: 0.0,
            is_other: false,
            is_paused: false,
        };
        Self {
            inference: Inference::new(timing, estimate_db),
            selector: Selector::new(timing.lookahead_s / STEP_S, estimate_db),
            pause_clock: PauseClock::default(),
            coming: step_target,
            leaving: step_target,
            chunks_to_coming: 0,
            plain_level: PlainLevel::default(),
            guard: OvershootGuard::NEW,
            gain_db,
        }
    }

    fn take_prediction(&mut self, prediction: Prediction, listen_to: ListenTo, timing: Timing) {
        let heard = self.coming.heard.after(&prediction.roles);
        self.leaving = self.coming;
        self.coming = StepTarget {
            is_paused: self.pause_clock.is_paused(&prediction, heard),
            prediction: self.selector.apply(prediction, listen_to),
            heard,
            selected_share: self.selector.selected_share(),
            is_other: matches!(
                (listen_to, heard),
                (ListenTo::Speech, Heard::Music) | (ListenTo::Music, Heard::Speech)
            ),
        };
        self.chunks_to_coming = timing.early_chunks;
    }

    /// The target for the chunk that is leaving the delay.
    fn next_chunk(&mut self) -> StepTarget {
        match self.chunks_to_coming.checked_sub(1) {
            Some(chunks) => self.chunks_to_coming = chunks,
            None => self.leaving = self.coming,
        }
        self.leaving
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Adaptive {
    cpu: Cpu,
    lookahead_chunks: usize,
    timing: Timing,
    ballistics: Ballistics,
    /// The powers of the latest chunks, and the slot of the newest.
    powers: [f32; MAX_CHUNKS],
    newest: usize,
    signal: SignalState,
    pause_cut: PauseCut,
}

impl Adaptive {
    pub(super) fn new(format: Format, chunking: Chunking) -> Self {
        let timing = Timing::new(format, chunking);
        Self {
            cpu: Cpu::detect(),
            lookahead_chunks: chunking.lookahead_chunks,
            timing,
            ballistics: Ballistics::new(&Settings::default()),
            powers: [FLOOR_POWER; MAX_CHUNKS],
            newest: MAX_CHUNKS - 1,
            signal: SignalState::new(timing, &Settings::default(), 0.0),
            pause_cut: PauseCut::default(),
        }
    }

    pub(super) fn set(&mut self, settings: &Settings) {
        self.ballistics = Ballistics::new(settings);
    }

    /// Must be called when the delay has been emptied.
    pub(super) fn forget_audio(&mut self) {
        self.powers = [FLOOR_POWER; MAX_CHUNKS];
        self.newest = MAX_CHUNKS - 1;
        self.pause_cut = PauseCut::default();
    }

    /// How far `pause-cut` has lowered the gain.
    pub(super) fn pause_cut_db(&self) -> f32 {
        self.pause_cut.cut_db()
    }

    pub(super) fn restart(&mut self, settings: &Settings, gain_db: f32) {
        self.signal = SignalState::new(self.timing, settings, gain_db);
    }

    fn power(&self, age_chunks: usize) -> f32 {
        self.powers[(self.newest + 2 * MAX_CHUNKS - age_chunks) % MAX_CHUNKS]
    }

    /// The level since the last decision, if the chunk that is leaving the delay is due for another.
    fn level_to_report_db(&self) -> Option<f32> {
        let leaving = (self.newest + MAX_CHUNKS - self.lookahead_chunks) % CHUNKS_PER_DECISION;
        (leaving == CHUNKS_PER_DECISION - 1).then(|| {
            let ages = self.lookahead_chunks..self.lookahead_chunks + CHUNKS_PER_DECISION;
            let energy: f32 = ages.rev().map(|age| self.power(age)).sum();
            decibels::from_power(energy / CHUNKS_PER_DECISION as f32)
        })
    }

    /// Gives the gain before `amount` and any plan and, with every tenth chunk, the reason for it.
    pub(super) fn step(
        &mut self,
        settings: &Settings,
        Limits { clamp, target_db, frozen_db }: Limits,
        chunk: Chunk,
        embedding: Option<Embedding>,
    ) -> (f32, Option<Decision>) {
        let gate_db = settings.get(Param::Gate);
        self.newest = (self.newest + 1) % MAX_CHUNKS;
        self.powers[self.newest] = chunk.power + FLOOR_POWER;
        let lags = &self.ballistics.lags;
        if let Some(embedding) = embedding
            && let Some(next) = self.signal.inference.step(self.cpu, &embedding, gate_db, lags)
        {
            self.signal.take_prediction(next, settings.listen_to(), self.timing);
        }

        let power = self.power(self.lookahead_chunks);
        let signal = &mut self.signal;
        let step_target = signal.next_chunk();
        let StepTarget { prediction, selected_share, .. } = &step_target;
        let floor_db = signal.guard.peak_after(power, gate_db) - prediction.headroom_db;
        let (estimate_db, followed_db) =
            signal.plain_level.mix(prediction, floor_db, power, *selected_share, &self.ballistics);
        let wanted_db = clamp.apply(target_db - followed_db);
        let next_db = self.ballistics.follow_gain(signal.gain_db, wanted_db);
        let gain_db = frozen_db.unwrap_or(clamp.apply(next_db));
        signal.gain_db = gain_db;

        let is_cut = step_target.is_paused && signal.coming.is_paused && frozen_db.is_none();
        let cut_db = if is_cut { settings.get(Param::PauseCut) } else { 0.0 };
        let upcoming_power =
            self.power(self.lookahead_chunks.saturating_sub(pause::ONSET_LOOKAHEAD_CHUNKS));
        self.pause_cut.follow(cut_db, upcoming_power, estimate_db);

        let decision = self.level_to_report_db().map(|level_db| {
            let state = if level_db <= gate_db {
                State::Silence
            } else if step_target.heard == Heard::Background {
                State::Noise
            } else if step_target.is_other {
                State::OtherSound
            } else {
                clamp.state(target_db - estimate_db)
            };
            let heard = Some(step_target.heard);
            Decision { level_db, estimate_db, gain_db, state, heard }
        });
        (gain_db, decision)
    }
}

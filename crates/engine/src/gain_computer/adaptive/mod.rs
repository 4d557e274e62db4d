//! Adaptive mode, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the listener predicts the source's level, and the user's settings shape that. Every
//! 5 ms the [`OvershootGuard`] catches what the listener cannot know yet, and the gain follows.

mod ballistics;
mod guard;
mod inference;
mod pause;
mod recent;
mod selector;
mod start_up;
mod test_signal;

use super::clamp::Limits;
use super::decision::Decision;
use super::heard::Heard;
use super::state::State;
use crate::chunk::{CHUNK_S, Chunk};
use crate::kernels::Cpu;
use crate::listener::{CHUNKS_PER_STEP, Embedding, MAX_STEPS, Prediction, StepPowers};
use crate::params::ListenTo;
use crate::{Param, Settings, decibels};
use ballistics::{Ballistics, Follower};
use guard::OvershootGuard;
use inference::Inference;
use pause::{PauseClock, PauseCut};
use selector::Selector;
use start_up::StartUp;
use test_signal::TestSignal;

const MAX_CHUNKS: usize = MAX_STEPS * CHUNKS_PER_STEP;
/// Added to every power, so that silence has a logarithm and nothing decays into subnormals.
const FLOOR_POWER: f32 = 1e-20;

/// Without look-ahead the guard turns the loudest moments down, which lowers the loudness of the
/// whole. This much extra gain makes up for it.
const LIVE_TRIM_DB: f32 = 0.2;

/// What the gain is to do during one step.
#[derive(Clone, Copy, Debug)]
struct StepTarget {
    prediction: Prediction,
    /// The listener's estimate, after `attack` and `release`.
    estimate_db: f32,
    /// The same, after `gain-attack` and `gain-release` too. The gain brings this level to the
    /// target.
    followed_db: f32,
    heard: Heard,
    /// Whether the sound is of another kind than `listen-to` names.
    is_other: bool,
    is_paused: bool,
}

/// The state that depends on past audio. A restart replaces all of it.
#[derive(Clone, Copy, Debug)]
struct SignalState {
    inference: Inference,
    test_signal: TestSignal,
    start_up: StartUp,
    selector: Selector,
    follower: Follower,
    pause_clock: PauseClock,
    /// For the step that leaves the delay next, and for the one that is leaving it.
    coming: StepTarget,
    leaving: StepTarget,
    guard: OvershootGuard,
    gain_db: f32,
}

impl SignalState {
    fn new(lookahead_chunks: usize, settings: &Settings, gain_db: f32) -> Self {
        let estimate_db = settings.get(Param::Target) - gain_db;
        let step_target = StepTarget {
            prediction: Prediction::assuming(estimate_db),
            estimate_db,
            followed_db: estimate_db,
            heard: Heard::Background,
            is_other: false,
            is_paused: false,
        };
        let inference = Inference::new(lookahead_chunks, estimate_db);
        Self {
            inference,
            test_signal: TestSignal::NEW,
            start_up: StartUp::new(estimate_db),
            selector: Selector::new(lookahead_chunks as f32 * CHUNK_S as f32, estimate_db),
            follower: Follower::new(&inference, estimate_db),
            pause_clock: PauseClock::default(),
            coming: step_target,
            leaving: step_target,
            guard: OvershootGuard::NEW,
            gain_db,
        }
    }

    fn take_prediction(
        &mut self,
        mut prediction: Prediction,
        listen_to: ListenTo,
        ballistics: &Ballistics,
    ) {
        let trim_db = if self.inference.has_smoother() { 0.0 } else { LIVE_TRIM_DB };
        let trim_db = trim_db * self.start_up.progress();
        prediction.estimate_db -= trim_db;
        prediction.headroom_db += trim_db;
        let prediction = self.start_up.correct(self.test_signal.correct(prediction));
        let heard = self.coming.heard.after(&prediction.roles);
        let is_paused = self.pause_clock.is_paused(&prediction, heard);
        let prediction = self.selector.apply(prediction, listen_to);
        self.follower.follow(&prediction, self.selector.selected_share(), ballistics);
        self.coming = StepTarget {
            prediction,
            estimate_db: self.follower.estimate_db(),
            followed_db: self.follower.followed_db(),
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
    ballistics: Ballistics,
    /// The powers of the latest chunks, and the slot of the newest.
    powers: [f32; MAX_CHUNKS],
    newest: usize,
    signal: SignalState,
    pause_cut: PauseCut,
}

impl Adaptive {
    pub(super) fn new(lookahead_chunks: usize) -> Self {
        Self {
            cpu: Cpu::detect(),
            lookahead_chunks,
            ballistics: Ballistics::new(&Settings::default()),
            powers: [FLOOR_POWER; MAX_CHUNKS],
            newest: MAX_CHUNKS - 1,
            signal: SignalState::new(lookahead_chunks, &Settings::default(), 0.0),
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
        self.signal = SignalState::new(self.lookahead_chunks, settings, gain_db);
    }

    fn power(&self, age_chunks: usize) -> f32 {
        self.powers[(self.newest + 2 * MAX_CHUNKS - age_chunks) % MAX_CHUNKS]
    }

    /// The powers of the step that ended `age_chunks` ago.
    fn step_powers(&self, age_chunks: usize) -> StepPowers {
        StepPowers(std::array::from_fn(|chunk| {
            self.power(age_chunks + CHUNKS_PER_STEP - 1 - chunk)
        }))
    }

    /// Which chunk of its step is leaving the delay.
    fn leaving_chunk(&self) -> usize {
        (self.newest + MAX_CHUNKS - self.lookahead_chunks) % CHUNKS_PER_STEP
    }

    /// Gives the gain before `amount` and any plan and, at the end of a step, the reason for it.
    pub(super) fn step(
        &mut self,
        settings: &Settings,
        Limits { clamp, frozen_db }: Limits,
        chunk: Chunk,
        embedding: Option<Embedding>,
    ) -> (f32, Option<Decision>) {
        let target_db = settings.get(Param::Target);
        let gate_db = settings.get(Param::Gate);
        self.newest = (self.newest + 1) % MAX_CHUNKS;
        self.powers[self.newest] = chunk.power + FLOOR_POWER;
        if let Some(embedding) = embedding
            && let powers = self.step_powers(0)
            && let Some(next) = self.signal.inference.step(self.cpu, &embedding, &powers, gate_db)
        {
            self.signal.take_prediction(next, settings.listen_to(), &self.ballistics);
        }

        let power = self.power(self.lookahead_chunks);
        let leaving_chunk = self.leaving_chunk();
        let signal = &mut self.signal;
        // Without the smoother, a prediction comes after its step has begun to leave the delay, and
        // so is applied at once.
        if leaving_chunk == 0 || (embedding.is_some() && !signal.inference.has_smoother()) {
            signal.leaving = signal.coming;
        }
        let step_target = signal.leaving;
        let peak_db = signal.guard.peak_after(power, gate_db, &self.ballistics.guard);
        let floor_db =
            peak_db - self.ballistics.guard.headroom_db(step_target.prediction.headroom_db);
        let wanted_db = clamp.apply(target_db - step_target.followed_db.max(floor_db));
        let next_db = self.ballistics.follow_gain(signal.gain_db, wanted_db);
        let gain_db = frozen_db.unwrap_or(clamp.apply(next_db));
        signal.gain_db = gain_db;

        let is_cut = step_target.is_paused && signal.coming.is_paused && frozen_db.is_none();
        let cut_db = if is_cut { settings.get(Param::PauseCut) } else { 0.0 };
        let upcoming_power =
            self.power(self.lookahead_chunks.saturating_sub(pause::ONSET_LOOKAHEAD_CHUNKS));
        self.pause_cut.follow(cut_db, upcoming_power, step_target.estimate_db);

        let decision = (leaving_chunk == CHUNKS_PER_STEP - 1).then(|| {
            let level_db = decibels::from_power(self.step_powers(self.lookahead_chunks).mean());
            let state = if level_db <= gate_db {
                State::Silence
            } else if step_target.heard == Heard::Background {
                State::Noise
            } else if step_target.is_other {
                State::OtherSound
            } else {
                clamp.state(target_db - step_target.estimate_db)
            };
            let heard = Some(step_target.heard);
            Decision { level_db, estimate_db: step_target.estimate_db, gain_db, state, heard }
        });
        (gain_db, decision)
    }
}

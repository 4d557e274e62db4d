//! Adaptive mode, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the [`Listener`] judges the sound, the [`Belief`] weighs each possible level, and a
//! [`Follower`] moves the estimate. Every 5 ms the [`Guard`] catches what those cannot yet know.
//! The constants were fitted together, by least squares on the distance from the ideal gain.

mod belief;
mod cues;
mod evidence;
mod follower;
mod guard;
mod hindsight;
mod listener;
mod pace;
mod shapes;
mod steady;

pub use cues::Cues;

pub(crate) use cues::{Character, TIMBRE_TERMS};

use super::{Clamp, Decision, State};
use crate::kernels::Cpu;
use crate::{Param, Settings, decibels};
use belief::Belief;
use follower::Follower;
use guard::{Guard, Headroom};
use hindsight::{Hindsight, MAX_STEPS, Step};
use listener::{Listener, Moment};
use pace::Pace;
use shapes::{Between, Ramp, approach};

pub(super) const CHUNK_S: f64 = 0.005;
pub(crate) const CHUNKS_PER_STEP: usize = 10;
/// Chunks are whole vectors, so at some rates a step is a few per cent shorter than this.
const STEP_S: f32 = CHUNK_S as f32 * CHUNKS_PER_STEP as f32;
const MAX_CHUNKS: usize = MAX_STEPS * CHUNKS_PER_STEP;

/// The look-ahead, in steps, over which the rider comes to rely on it.
const FORESIGHT_STEPS: Ramp = Ramp(0.0, 20.0);
/// Added to every power, so that silence has a logarithm and nothing decays into subnormals.
const FLOOR_POWER: f32 = 1e-20;

/// All that is learnt from the audio.
#[derive(Clone, Copy, Debug)]
struct Knowledge {
    listener: Listener,
    belief: Belief,
    /// At the entrance of the delay, where the listener needs an estimate to judge by.
    live: Follower,
    headroom: Headroom,
    hindsight: Hindsight,
    /// At its exit.
    follower: Follower,
    /// The estimate, lagged by gain times above their defaults.
    ridden_db: f32,
    guard: Guard,
    gain_db: f32,
}

impl Knowledge {
    fn new(lag_steps: usize, estimate_db: f32, gain_db: f32) -> Self {
        let (belief, follower) = (Belief::new(estimate_db), Follower::new(estimate_db));
        let hindsight = Hindsight::new(lag_steps, &belief);
        Self {
            listener: Listener::NEW,
            belief,
            live: follower,
            headroom: Headroom::NEW,
            hindsight,
            follower,
            ridden_db: estimate_db,
            guard: Guard::NEW,
            gain_db,
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Adaptive {
    cpu: Cpu,
    lookahead_chunks: usize,
    foresight: f32,
    pace: Pace,
    /// The powers of the latest chunks, and the slot of the newest.
    powers: [f32; MAX_CHUNKS],
    newest: usize,
    knowledge: Knowledge,
}

impl Adaptive {
    pub(super) fn new(lookahead_chunks: usize) -> Self {
        let lag_steps = lookahead_chunks / CHUNKS_PER_STEP;
        Self {
            cpu: Cpu::detect(),
            lookahead_chunks,
            foresight: FORESIGHT_STEPS.at(lag_steps as f32),
            pace: Pace::default(),
            powers: [FLOOR_POWER; MAX_CHUNKS],
            newest: MAX_CHUNKS - 1,
            knowledge: Knowledge::new(lag_steps, 0.0, 0.0),
        }
    }

    pub(super) fn set(&mut self, settings: &Settings) {
        self.pace = Pace::new(settings);
    }

    /// For when the delay has been emptied.
    pub(super) fn forget_audio(&mut self) {
        (self.powers, self.newest) = ([FLOOR_POWER; MAX_CHUNKS], MAX_CHUNKS - 1);
    }

    pub(super) fn restart(&mut self, settings: &Settings, gain_db: f32) {
        self.knowledge = Knowledge::new(
            self.lookahead_chunks / CHUNKS_PER_STEP,
            settings.get(Param::Target) - gain_db,
            gain_db,
        );
    }

    fn power(&self, age_chunks: usize) -> f32 {
        self.powers[(self.newest + 2 * MAX_CHUNKS - age_chunks) % MAX_CHUNKS]
    }

    /// The mean power of the step that ended some chunks ago.
    fn step_power(&self, age_chunks: usize) -> f32 {
        (0..CHUNKS_PER_STEP).map(|chunk| self.power(age_chunks + chunk)).sum::<f32>()
            / CHUNKS_PER_STEP as f32
    }

    fn learn(&mut self, gate_db: f32, cues: Cues) {
        let power = self.step_power(0);
        let (known, pace) = (&mut self.knowledge, &self.pace);
        let (moment, evidence) =
            known.listener.hear(power, cues.into(), gate_db, known.live.estimate_db);
        let evidence = evidence.map(|evidence| evidence.hastened(pace.haste));
        let weighed =
            evidence.map(|evidence| (evidence.jump, known.belief.update(self.cpu, &evidence)));

        let mut step = Step::new(moment, known.belief.correction_db(), weighed);
        let believed_db =
            moment.exact_db(belief::mean_db(&known.belief.chances), step.correction_db);
        known.live.follow(believed_db, &moment, 0.0, pace);
        // With a long attack the estimate lags on purpose, which the guard must not make up for.
        let behind_db =
            (believed_db - known.live.estimate_db) / pace.attack_multiple.max(1.0).powi(2);
        step.headroom_db = known.headroom.next_db(&moment, behind_db, known.live.estimate_db);
        let coming = match known.hindsight.push(self.cpu, &known.belief, step) {
            Some((level_db, coming)) => {
                known.follower.follow(level_db, &coming, self.foresight, pace);
                coming
            }
            None => {
                known.follower = known.live;
                moment
            }
        };

        // A slow gain must not go on creeping up through a pause.
        let rising = known.follower.estimate_db < known.ridden_db;
        let share = pace.lag_follow[usize::from(rising)];
        approach(
            &mut known.ridden_db,
            known.follower.estimate_db,
            if rising && share < 1.0 { share * coming.activity } else { share },
        );
    }

    pub(super) fn step(
        &mut self,
        settings: &Settings,
        clamp: Clamp,
        frozen_db: Option<f32>,
        power: f32,
        cues: Option<Cues>,
    ) -> (f32, Option<Decision>) {
        let (target_db, gate_db) = (settings.get(Param::Target), settings.get(Param::Gate));
        self.newest = (self.newest + 1) % MAX_CHUNKS;
        self.powers[self.newest] = power + FLOOR_POWER;
        if let Some(cues) = cues {
            self.learn(gate_db, cues);
        }

        let power = self.power(self.lookahead_chunks);
        let known = &mut self.knowledge;
        let &Step { moment, headroom_db, .. } = known.hindsight.ahead(0);
        let headroom_db = Between(headroom_db, guard::FORESEEN_HEADROOM_DB).at(self.foresight);
        let wanted_db = clamp.apply(
            target_db
                - known.ridden_db.max(known.guard.floor_db(
                    power,
                    headroom_db,
                    gate_db,
                    &self.pace,
                )),
        );
        let share = self.pace.gain_follow[usize::from(wanted_db > known.gain_db)];
        approach(&mut known.gain_db, wanted_db, share);
        known.gain_db = frozen_db.unwrap_or(clamp.apply(known.gain_db));

        let (gain_db, estimate_db) = (known.gain_db, known.follower.estimate_db);
        let step_has_left =
            (self.newest + 1) % CHUNKS_PER_STEP == self.lookahead_chunks % CHUNKS_PER_STEP;
        let decision = step_has_left.then(|| Decision {
            level_db: decibels::from_power(self.step_power(self.lookahead_chunks)),
            estimate_db,
            gain_db,
            state: holding(&moment).unwrap_or(clamp.state(target_db - estimate_db)),
        });
        (gain_db, decision)
    }
}

fn holding(moment: &Moment) -> Option<State> {
    match moment {
        Moment { above_gate: false, .. } => Some(State::Silence),
        Moment { activity: ..0.2, pause: 0.1.., .. } => Some(State::Noise),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The model's kernels are plain loops, which the baseline runs as written.
    #[test]
    fn every_instruction_set_gives_the_same_gains() {
        let settings = Settings::default();
        let [best, baseline] = [Cpu::detect(), Cpu(fearless_simd::Level::baseline())].map(|cpu| {
            let (mut rider, mut rng) =
                (Adaptive { cpu, ..Adaptive::new(200) }, fastrand::Rng::with_seed(1));
            rider.set(&settings);
            rider.restart(&settings, 0.0);
            let gain_db = |chunk: usize| {
                let timbre = std::array::from_fn(|_| rng.f32() - 0.5);
                let character = Character {
                    rise_db: 20.0,
                    swing_db: 20.0,
                    tonality: rng.f32(),
                    sustain: 0.1,
                    timbre,
                };
                let cues =
                    (chunk % CHUNKS_PER_STEP == CHUNKS_PER_STEP - 1).then(|| character.into());
                let power = rng.f32() * if chunk < 1000 { 0.002 } else { 0.1 };
                rider.step(&settings, Clamp::of(&settings), None, power, cues).0
            };
            (0..2000).map(gain_db).collect::<Vec<_>>()
        });
        assert!(best == baseline && best[900] > best[1900] + 10.0);
    }
}

//! The fixed-lag smoother, which is the third network. It runs backwards over the level tracker's
//! outputs for the look-ahead. In that way it carries the level that a source turned out to have
//! back to where that source began.

use fearless_simd::Simd;

use super::maths::{concat, each, sigmoid, softsign, tanh};
use super::prediction::Prediction;
use super::tracker::TrackerOutput;
use super::weights::SMOOTHER_WEIGHTS;

/// The lag of the longest look-ahead.
pub(crate) const LONGEST_LAG_STEPS: usize = 59;
const KEPT_STEPS: usize = LONGEST_LAG_STEPS + 1;
const LONGEST_BLOCK: usize = 6;

/// What is kept of each step.
#[derive(Clone, Copy, Debug)]
pub(super) struct PastStep {
    pub(super) prediction: Prediction,
    pub(super) momentary_db: f32,
    posterior_mean_db: f32,
    pub(super) role_logits: [f32; 3],
    pub(super) summary: [f32; 24],
}

impl PastStep {
    #[inline(always)]
    pub(super) fn of<S: Simd>(simd: S, tracked: &TrackerOutput) -> Self {
        let summary = SMOOTHER_WEIGHTS.summary.apply(simd, &tracked.activations);
        Self {
            prediction: tracked.prediction,
            momentary_db: tracked.momentary_db,
            posterior_mean_db: tracked.posterior_mean_db,
            role_logits: tracked.role_logits,
            summary: each(|index| tanh(summary[index])),
        }
    }

    /// The step's levels relative to `from_db`, as input for a network. `extra` is one more input.
    #[inline(always)]
    pub(super) fn context(&self, from_db: f32, extra: f32) -> [f32; 8] {
        let level_db = self.prediction.level_db - from_db;
        let estimate_db = self.prediction.estimate_db - from_db;
        [
            softsign(level_db / 5.0),
            softsign(estimate_db / 5.0),
            softsign((self.posterior_mean_db - from_db) / 5.0),
            level_db.clamp(-40.0, 25.0) / 12.0,
            estimate_db.clamp(-40.0, 25.0) / 12.0,
            self.prediction.roles.background,
            f32::from(self.prediction.is_open),
            extra,
        ]
    }
}

/// What the look-ahead tells of a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Hindsight {
    /// The state of a backward pass when it reached the step.
    pub(super) hidden: [f32; 32],
    pub(super) goal_db: f32,
    /// Whether the step, or any in the look-ahead, is above the gate.
    pub(super) has_sound: bool,
}

impl Hindsight {
    /// What stands in for it without look-ahead.
    #[inline(always)]
    pub(super) fn none(prediction: &Prediction) -> Self {
        Self { hidden: [0.0; 32], goal_db: prediction.estimate_db, has_sound: prediction.is_open }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FixedLagSmoother {
    lag_steps: usize,
    /// One backward pass serves a block of so many steps, because a pass for each would be costly.
    block_steps: usize,
    /// A ring, and the slot of the newest.
    past_steps: [PastStep; KEPT_STEPS],
    newest: usize,
    /// How many more steps must come before the first can be smoothed.
    missing_steps: usize,
    /// One for each step of the present block, and how many of those steps have been smoothed.
    hindsights: [Hindsight; LONGEST_BLOCK],
    smoothed_steps: usize,
}

impl FixedLagSmoother {
    /// Each step is smoothed once `lag_steps` more have come.
    pub(super) fn new(lag_steps: usize) -> Self {
        let lag_steps = lag_steps.min(LONGEST_LAG_STEPS);
        let past = PastStep {
            prediction: Prediction::assuming(0.0),
            momentary_db: 0.0,
            posterior_mean_db: 0.0,
            role_logits: [0.0; 3],
            summary: [0.0; 24],
        };
        Self {
            lag_steps,
            block_steps: match lag_steps {
                ..12 => 1,
                12..30 => 3,
                30.. => LONGEST_BLOCK,
            },
            past_steps: [past; KEPT_STEPS],
            newest: 0,
            missing_steps: lag_steps,
            hindsights: [Hindsight::none(&past.prediction); LONGEST_BLOCK],
            smoothed_steps: 0,
        }
    }

    /// Takes the newest step, and gives the one that is about to leave the delay, once there is one.
    #[inline(always)]
    pub(super) fn smooth<S: Simd>(
        &mut self,
        simd: S,
        newest: PastStep,
    ) -> Option<(PastStep, Hindsight)> {
        self.newest = (self.newest + 1) % KEPT_STEPS;
        self.past_steps[self.newest] = newest;
        if self.missing_steps > 0 {
            self.missing_steps -= 1;
            return None;
        }
        if self.smoothed_steps == 0 {
            self.run_backwards(simd);
        }
        let has_sound = (0..=self.lag_steps).any(|age| self.past(age).prediction.is_open);
        let hindsight = Hindsight { has_sound, ..self.hindsights[self.smoothed_steps] };
        self.smoothed_steps = (self.smoothed_steps + 1) % self.block_steps;
        Some((*self.past(self.lag_steps), hindsight))
    }

    #[inline(always)]
    fn past(&self, age_steps: usize) -> &PastStep {
        &self.past_steps[(self.newest + KEPT_STEPS - age_steps) % KEPT_STEPS]
    }

    #[inline(always)]
    fn run_backwards<S: Simd>(&mut self, simd: S) {
        let weights = &SMOOTHER_WEIGHTS;
        let mut hidden = [0.0; 32];
        let mut carried_db = self.past(0).prediction.estimate_db;
        for age in 0..=self.lag_steps {
            let past = self.past(age);
            let context = past.context(carried_db, softsign(age as f32 / 15.0) - 1.0);
            weights.gru.step(simd, &concat(&past.summary, &context), &mut hidden);
            let [blend, posterior_share, offset_db, bias_db, ..] =
                weights.carry.apply(simd, &hidden);

            let estimate_db = past.prediction.estimate_db;
            let candidate_db = estimate_db
                + sigmoid(posterior_share) * (past.posterior_mean_db - estimate_db)
                + offset_db;
            carried_db += sigmoid(blend) * (candidate_db - carried_db);
            if let Some(hindsight) = self.hindsights.get_mut(self.lag_steps - age) {
                (hindsight.hidden, hindsight.goal_db) = (hidden, carried_db + bias_db);
            }
        }
    }
}

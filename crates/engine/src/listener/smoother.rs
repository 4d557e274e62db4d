//! The fixed-lag smoother, which is the third network. It runs backwards over the level tracker's
//! outputs for the look-ahead. In that way it carries the level that a source turned out to have
//! back to where that source began.

use fearless_simd::Simd;

use super::maths::{concat, each, sigmoid, softsign, tanh};
use super::prediction::{Prediction, Roles};
use super::tracker::TrackerOutput;
use super::weights::SMOOTHER_WEIGHTS;
use crate::kernels::{Cpu, kernel};

/// The longest look-ahead, at the sample rate that has the shortest steps, and a little more.
pub(crate) const MAX_STEPS: usize = 74;
/// The most steps that one backward pass covers.
const MOST_BACKWARD_STEPS: usize = 60;
/// One backward pass serves a block of up to this many steps, because a pass for each would be
/// costly.
const LONGEST_BLOCK: usize = 6;
/// A block gets one step for each so many steps of lag, so it gives up little of the look-ahead.
const LAG_PER_BLOCK_STEP: usize = 8;

/// What is kept of each step.
#[derive(Clone, Copy, Debug)]
struct PastStep {
    prediction: Prediction,
    posterior_mean_db: f32,
    role_logits: [f32; 3],
    summary: [f32; 16],
}

impl PastStep {
    /// The step's levels relative to `from_db`, as input for the network. `extra` is one more
    /// input.
    #[inline(always)]
    fn context(&self, from_db: f32, extra: f32) -> [f32; 8] {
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

/// The state of a backward pass when it reached some step.
#[derive(Clone, Copy, Debug)]
struct BackwardState {
    hidden: [f32; 32],
    goal_db: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct FixedLagSmoother {
    lag_steps: usize,
    block_steps: usize,
    /// A ring, and the slot of the newest.
    past_steps: [PastStep; MAX_STEPS],
    newest: usize,
    /// How many more steps must come before the first can be smoothed.
    missing_steps: usize,
    /// One for each step of the present block, and how many of those steps have been smoothed.
    backward_states: [BackwardState; LONGEST_BLOCK],
    smoothed_steps: usize,
    estimate_db: f32,
}

impl FixedLagSmoother {
    /// Each step is smoothed once `lag_steps` more have come.
    pub(crate) fn new(lag_steps: usize, estimate_db: f32) -> Self {
        let lag_steps = lag_steps.min(MAX_STEPS - 1);
        let past = PastStep {
            prediction: Prediction::assuming(estimate_db),
            posterior_mean_db: estimate_db,
            role_logits: [0.0; 3],
            summary: [0.0; 16],
        };
        Self {
            lag_steps,
            block_steps: (lag_steps / LAG_PER_BLOCK_STEP).clamp(1, LONGEST_BLOCK),
            past_steps: [past; MAX_STEPS],
            newest: 0,
            missing_steps: lag_steps,
            backward_states: [BackwardState { hidden: [0.0; 32], goal_db: estimate_db };
                LONGEST_BLOCK],
            smoothed_steps: 0,
            estimate_db,
        }
    }

    /// Takes the newest step, and gives the prediction for the one that is about to leave the
    /// delay.
    pub(crate) fn smooth(&mut self, cpu: Cpu, tracked: &TrackerOutput) -> Prediction {
        smooth(cpu, self, tracked)
    }

    #[inline(always)]
    fn past(&self, age_steps: usize) -> &PastStep {
        &self.past_steps[(self.newest + MAX_STEPS - age_steps) % MAX_STEPS]
    }

    #[inline(always)]
    fn run_backwards<S: Simd>(&mut self, simd: S) {
        let weights = &SMOOTHER_WEIGHTS;
        let first_age = (self.lag_steps + 1).saturating_sub(MOST_BACKWARD_STEPS);
        let mut hidden = [0.0; 32];
        let mut carried_db = self.past(first_age).prediction.estimate_db;
        for (depth, age) in (first_age..=self.lag_steps).enumerate() {
            let past = self.past(age);
            let context = past.context(carried_db, softsign(depth as f32 / 15.0) - 1.0);
            weights.gru.step(simd, &concat(&past.summary, &context), &mut hidden);
            let [blend, posterior_share, offset_db, bias_db, ..] =
                weights.carry.apply(simd, &hidden);

            let estimate_db = past.prediction.estimate_db;
            let candidate_db = estimate_db
                + sigmoid(posterior_share) * (past.posterior_mean_db - estimate_db)
                + offset_db;
            carried_db += sigmoid(blend) * (candidate_db - carried_db);
            if let Some(backward) = self.backward_states.get_mut(self.lag_steps - age) {
                *backward = BackwardState { hidden, goal_db: carried_db + bias_db };
            }
        }
    }

    #[inline(always)]
    fn smooth_oldest<S: Simd>(&mut self, simd: S, backward: &BackwardState) -> Prediction {
        let weights = &SMOOTHER_WEIGHTS;
        let past = *self.past(self.lag_steps);
        let distance_db = backward.goal_db - self.estimate_db;
        let context = past.context(self.estimate_db, softsign(distance_db / 2.0));
        let projected = weights.input.apply_relu(simd, &concat(&backward.hidden, &context));
        let [follow, headroom, role_changes @ ..] = weights.output.apply(simd, &projected);
        // If nothing in the look-ahead is above the gate, the gain holds exactly.
        if (0..=self.lag_steps).any(|age| self.past(age).prediction.is_open) {
            self.estimate_db += sigmoid(follow) * distance_db;
        }
        Prediction {
            estimate_db: self.estimate_db,
            headroom_db: 20.0 * sigmoid(headroom),
            roles: Roles::of(each(|role| past.role_logits[role] + 2.0 * role_changes[role])),
            ..past.prediction
        }
    }
}

kernel!(
    fn smooth<S>(simd: S, smoother: &mut FixedLagSmoother, tracked: &TrackerOutput) -> Prediction {
        let summary = SMOOTHER_WEIGHTS.summary.apply(simd, &tracked.activations);
        smoother.newest = (smoother.newest + 1) % MAX_STEPS;
        smoother.past_steps[smoother.newest] = PastStep {
            prediction: tracked.prediction,
            posterior_mean_db: tracked.posterior_mean_db,
            role_logits: tracked.role_logits,
            summary: each(|index| tanh(summary[index])),
        };
        if smoother.missing_steps > 0 {
            smoother.missing_steps -= 1;
            return Prediction::assuming(smoother.estimate_db);
        }
        if smoother.smoothed_steps == 0 {
            smoother.run_backwards(simd);
        }
        let backward = smoother.backward_states[smoother.smoothed_steps];
        smoother.smoothed_steps = (smoother.smoothed_steps + 1) % smoother.block_steps;
        smoother.smooth_oldest(simd, &backward)
    }
);

//! The controller, which is the last network before the live gain. It moves the level that the gain
//! follows, and it is told the look-ahead and the user's times.

use fearless_simd::Simd;

use super::maths::{concat, each, ramp, sigmoid, softsign};
use super::prediction::{Prediction, Roles};
use super::smoother::{FixedLagSmoother, Hindsight, LONGEST_LAG_STEPS, PastStep};
use super::step::STEP_S;
use super::tracker::TrackerOutput;
use super::weights::CONTROLLER_WEIGHTS;
use crate::kernels::{Cpu, kernel};

/// The network shortens each lag as it sees fit, for instance after the gap between two tracks, but
/// by no more than this factor. So a longer time is always slower.
const MOST_PACE: f32 = 16.0;
/// The one-pole coefficient with which the estimate follows a test signal's measured level. People
/// expect that to be levelled to a tenth of a decibel, which is finer than a network can be trusted.
const TEST_SIGNAL_FOLLOW: f32 = 0.06;

/// By how much the user's four times exceed their defaults.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Lags {
    /// For attack, release, gain attack and gain release, in steps and as the network's input.
    steps: [f32; 4],
    inputs: [f32; 4],
}

impl Lags {
    pub(crate) const NONE: Self = Self { steps: [0.0; 4], inputs: [0.0; 4] };

    pub(crate) fn new(seconds: [f32; 4]) -> Self {
        // The attacks' range is a thirtieth of that of the releases.
        let scales = [30.0, 1.0, 30.0, 1.0];
        Self {
            steps: seconds.map(|seconds| seconds / STEP_S),
            inputs: each(|time| (seconds[time] * scales[time]).ln_1p() / 2.0),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Controller {
    smoother: Option<FixedLagSmoother>,
    lookahead_input: f32,
    hidden: [f32; 24],
    estimate_db: f32,
    followed_db: f32,
}

impl Controller {
    /// `lag_steps` is how many whole steps after one have been analysed when that starts to leave
    /// the delay. There is no such number if not even the step itself has been.
    pub(crate) fn new(lookahead_s: f32, lag_steps: Option<usize>, estimate_db: f32) -> Self {
        Self {
            smoother: lag_steps.map(FixedLagSmoother::new),
            lookahead_input: (lookahead_s / STEP_S).ln_1p() / 2.0,
            hidden: [0.0; 24],
            estimate_db,
            followed_db: estimate_db,
        }
    }

    pub(crate) fn with_longest_lookahead(estimate_db: f32) -> Self {
        Self::new((LONGEST_LAG_STEPS + 1) as f32 * STEP_S, Some(LONGEST_LAG_STEPS), estimate_db)
    }

    /// Takes the newest step. The prediction is for the one that came the lag before it.
    pub(crate) fn steer(&mut self, cpu: Cpu, tracked: &TrackerOutput, lags: &Lags) -> Prediction {
        steer(cpu, self, tracked, lags)
    }

    #[inline(always)]
    fn outputs<S: Simd>(
        &mut self,
        simd: S,
        step: &PastStep,
        hindsight: &Hindsight,
        lags: &Lags,
    ) -> [f32; 16] {
        let weights = &CONTROLLER_WEIGHTS;
        let distance = |level_db: f32| softsign((level_db - self.estimate_db) / 2.0);
        let own = [
            distance(hindsight.goal_db),
            distance(step.momentary_db),
            distance(self.followed_db),
            self.lookahead_input,
        ];
        let of_step = step.context(self.estimate_db, step.prediction.headroom_db / 8.0 - 1.0);
        let context: [f32; 16] = concat(&of_step, &concat::<4, 4, 8>(&own, &lags.inputs));
        let inputs = concat(&concat::<24, 32, 56>(&step.summary, &hindsight.hidden), &context);
        let projected = weights.input.apply_relu(simd, &inputs);
        weights.gru.step(simd, &projected, &mut self.hidden);
        weights.output.apply(simd, &concat(&self.hidden, &projected))
    }

    #[inline(always)]
    fn follow(&mut self, step: &PastStep, hindsight: &Hindsight, shares: [f32; 8], lags: &Lags) {
        let [follow, hindsight_share, _, test_signal, paces @ ..] = shares;
        let tracked_db = step.prediction.estimate_db;
        let goal_db = tracked_db + hindsight_share * (hindsight.goal_db - tracked_db);
        let goal_db = goal_db + test_signal * (step.momentary_db - goal_db);
        let follow = follow + test_signal * (TEST_SIGNAL_FOLLOW - follow);

        // The time constant of `follow` and that of the lag add up. `rise` is the time for a rise,
        // and the one after it that for a fall.
        let moved_db = |distance_db: f32, follow: f32, rise: usize| {
            let time = if distance_db > 0.0 { rise } else { rise + 1 };
            let pace = MOST_PACE * paces[time] + 1e-3;
            distance_db * follow * pace / (pace + follow * lags.steps[time])
        };
        self.estimate_db += moved_db(goal_db - self.estimate_db, follow, 0);
        self.followed_db += moved_db(self.estimate_db - self.followed_db, 1.0, 2);
    }
}

kernel!(
    fn steer<S>(
        simd: S,
        controller: &mut Controller,
        tracked: &TrackerOutput,
        lags: &Lags,
    ) -> Prediction {
        let newest = PastStep::of(simd, tracked);
        let leaving = match &mut controller.smoother {
            Some(smoother) => smoother.smooth(simd, newest),
            None => Some((newest, Hindsight::none(&tracked.prediction))),
        };
        let Some((step, hindsight)) = leaving else {
            return Prediction::assuming(controller.estimate_db);
        };
        let outputs = controller.outputs(simd, &step, &hindsight, lags);
        let mut shares: [f32; 8] = each(|index| sigmoid(outputs[index]));
        // The probability of a test signal becomes how far the step is treated as one.
        let test_signal = ramp(shares[3], 0.4, 0.8) * f32::from(step.prediction.is_open);
        shares[3] = test_signal;
        // If nothing in the look-ahead is above the gate, the gain holds exactly.
        if hindsight.has_sound {
            controller.follow(&step, &hindsight, shares, lags);
        }
        // With less than no headroom, the guard would hold a test signal under the target.
        let headroom_db = step.prediction.headroom_db + 6.0 * outputs[2];
        let headroom_db = headroom_db - test_signal * headroom_db.min(0.0);
        Prediction {
            estimate_db: controller.estimate_db,
            followed_db: controller.followed_db,
            headroom_db,
            roles: Roles::of(each(|role| step.role_logits[role] + 2.0 * outputs[8 + role])),
            ..step.prediction
        }
    }
);

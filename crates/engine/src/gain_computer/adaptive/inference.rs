//! Runs the listener's judge, and its hindsight if there is any look-ahead to use.

use crate::decibels;
use crate::kernels::Cpu;
use crate::listener::{
    CHUNKS_PER_STEP, Embedding, FixedLagSmoother, LevelTracker, MAX_STEPS, Prediction, StepPowers,
};

/// Once the whole delay is under the gate there is no more to tell, and everything stands still.
/// So a silence of any length leaves the same rider, and a recording of it may be cut short.
const IDLE_AFTER_STEPS: usize = MAX_STEPS + 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct Inference {
    tracker: LevelTracker,
    smoother: Option<FixedLagSmoother>,
    closed_steps: usize,
}

impl Inference {
    pub(super) fn new(lookahead_chunks: usize, estimate_db: f32) -> Self {
        // The whole steps that have been heard beyond one whose first chunk is leaving the delay.
        let lag_steps = ((lookahead_chunks + 1) / CHUNKS_PER_STEP).checked_sub(1);
        Self {
            tracker: LevelTracker::new(estimate_db),
            smoother: lag_steps.map(|lag_steps| FixedLagSmoother::new(lag_steps, estimate_db)),
            closed_steps: 0,
        }
    }

    pub(super) fn has_smoother(&self) -> bool {
        self.smoother.is_some()
    }

    /// Takes the newest step. The verdict is on that, or with hindsight on the next step to leave
    /// the delay. There is none while it stands still.
    pub(super) fn step(
        &mut self,
        cpu: Cpu,
        embedding: &Embedding,
        powers: &StepPowers,
        gate_db: f32,
    ) -> Option<Prediction> {
        let is_open = decibels::from_power(powers.mean()) > gate_db;
        if is_open {
            self.closed_steps = 0;
        } else if self.closed_steps < IDLE_AFTER_STEPS {
            self.closed_steps += 1;
        } else {
            return None;
        }
        let tracked = self.tracker.track(cpu, embedding, powers, is_open);
        Some(match &mut self.smoother {
            Some(smoother) => smoother.smooth(cpu, &tracked),
            None => tracked.prediction,
        })
    }
}

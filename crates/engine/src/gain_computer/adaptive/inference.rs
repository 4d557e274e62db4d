//! Runs the listener's level tracker, and its fixed-lag smoother if there is enough look-ahead.

use crate::decibels;
use crate::kernels::Cpu;
use crate::listener::{
    CHUNKS_PER_STEP, Embedding, FixedLagSmoother, LevelTracker, MAX_STEPS, Prediction, StepPowers,
};

/// After this many steps under the gate, the whole delay is silent and the networks stop running.
/// Any longer silence therefore leaves the same state, so the history need not record all of it.
const IDLE_AFTER_STEPS: usize = MAX_STEPS + 30;

#[derive(Clone, Copy, Debug)]
pub(super) struct Inference {
    tracker: LevelTracker,
    smoother: Option<FixedLagSmoother>,
    closed_steps: usize,
}

impl Inference {
    pub(super) fn new(lookahead_chunks: usize, estimate_db: f32) -> Self {
        // When a step starts to leave the delay, this many whole steps after it have been analysed.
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

    /// Takes the newest step. The prediction is for that step or, with the smoother, for the next
    /// one to leave the delay. There is none during a long silence.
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

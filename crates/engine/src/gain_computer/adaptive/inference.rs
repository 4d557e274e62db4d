//! Runs the listener's level tracker and its controller, and says when each prediction is due.

use crate::kernels::Cpu;
use crate::listener::{Controller, Embedding, LONGEST_LAG_STEPS, Lags, LevelTracker, Prediction};
use crate::{Chunking, Format};

/// After this many steps under the gate, the whole delay is silent and the networks stop running.
/// Any longer silence therefore leaves the same state, so the history need not record all of it.
const IDLE_AFTER_STEPS: usize = 2 * LONGEST_LAG_STEPS;

/// How the listener's steps lie in the look-ahead.
#[derive(Clone, Copy, Debug)]
pub(super) struct Timing {
    pub(super) lookahead_s: f32,
    /// When a step starts to leave the delay, this many whole steps after it have been analysed.
    lag_steps: Option<usize>,
    /// A prediction is made this many chunks before its step starts to leave the delay.
    pub(super) early_chunks: usize,
}

impl Timing {
    pub(super) fn new(format: Format, chunking: Chunking) -> Self {
        // Frames are counted in twentieths, so that a step is a whole number of them at any rate.
        let (step, delay) = (format.rate_hz() as usize, 20 * chunking.delay_frames());
        let chunk = delay / (chunking.lookahead_chunks + 1);
        let lag_steps = (delay / step).checked_sub(1);
        Self {
            lookahead_s: chunking.lookahead_frames() as f32 / format.rate_hz() as f32,
            lag_steps,
            early_chunks: lag_steps.map_or(0, |_| (delay % step + chunk / 2) / chunk),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Inference {
    tracker: LevelTracker,
    controller: Controller,
    closed_steps: usize,
    /// How many steps it takes for the newest to leave the smoother.
    lag_steps: usize,
    bleed_steps: usize,
}

impl Inference {
    pub(super) fn new(timing: Timing, estimate_db: f32) -> Self {
        Self {
            tracker: LevelTracker::new(estimate_db),
            controller: Controller::new(timing.lookahead_s, timing.lag_steps, estimate_db),
            closed_steps: 0,
            lag_steps: timing.lag_steps.unwrap_or(0),
            bleed_steps: 0,
        }
    }

    /// Takes the newest step. The prediction is for that step or, with enough look-ahead, for the
    /// next one to leave the delay. There is none during a long silence, or during bleed.
    pub(super) fn step(
        &mut self,
        cpu: Cpu,
        embedding: &Embedding,
        gate_db: f32,
        lags: &Lags,
    ) -> Option<Prediction> {
        // Bleed is left out, so that the listener hears one talker's turns as one. Until the last turn
        // has left the delay, it counts as silence instead.
        if !embedding.level.is_bleed() {
            self.bleed_steps = 0;
        } else if self.bleed_steps < self.lag_steps {
            self.bleed_steps += 1;
        } else {
            return None;
        }
        let is_open = embedding.level.mean_db() > gate_db && !embedding.level.is_bleed();
        if is_open {
            self.closed_steps = 0;
        } else if self.closed_steps < IDLE_AFTER_STEPS {
            self.closed_steps += 1;
        } else {
            return None;
        }
        Some(self.controller.steer(cpu, &self.tracker.track(cpu, embedding, is_open), lags))
    }
}

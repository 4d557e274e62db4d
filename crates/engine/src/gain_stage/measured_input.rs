//! The analyser has usually measured the input's loudness already. This keeps its figures in step
//! with the delay, which saves the input meter its filter.

use std::collections::VecDeque;

use crate::chunk::MOST_LOOKAHEAD_CHUNKS;
use crate::decibels::K_OFFSET;
use crate::{AnalysisFrame, resident};

pub(crate) struct MeasuredInput {
    /// The power of each chunk in the look-ahead, oldest first, if it can stand in for the audio.
    ahead: VecDeque<Option<f32>>,
    leaving: Option<f32>,
}

impl MeasuredInput {
    pub(super) fn new() -> Self {
        Self { ahead: resident::queue(MOST_LOOKAHEAD_CHUNKS + 1), leaving: None }
    }

    pub(super) fn reset(&mut self) {
        self.ahead.clear();
        self.leaving = None;
    }

    /// Takes the chunk that has just entered the delay.
    pub(crate) fn add(&mut self, frame: &AnalysisFrame, lookahead_chunks: usize) {
        self.ahead.push_back(frame.is_input_loudness.then_some(frame.chunk.power));
        if self.ahead.len() > lookahead_chunks {
            self.leaving = self.ahead.pop_front().flatten();
        }
    }

    /// That of the chunk that is leaving the delay, as a meter sums it.
    pub(super) fn leaving_power(&self) -> Option<f64> {
        self.leaving.map(|power| f64::from(power) / K_OFFSET)
    }
}

//! The latest samples of a stream, always in one piece.

use crate::kernels::MAX_RUN;
use crate::resident;

/// Unlike a ring buffer, this never wraps, so kernels can read any stretch as one slice. It costs
/// one copy of the kept samples whenever the spare room has filled.
#[derive(Clone, Debug)]
pub(crate) struct SlidingBuffer {
    samples: Vec<f32>,
    kept: usize,
    end: usize,
}

impl SlidingBuffer {
    /// Remembers `kept` samples before the latest run, which are silence at first.
    pub(crate) fn new(kept: usize) -> Self {
        Self { samples: resident::filled(0.0, 2 * kept + 4 * MAX_RUN), kept, end: kept }
    }

    pub(crate) fn reset(&mut self) {
        self.samples[..self.kept].fill(0.0);
        self.end = self.kept;
    }

    /// Makes room for a run of at most [`MAX_RUN`] samples, which the caller must write.
    pub(crate) fn extend(&mut self, frames: usize) -> &mut [f32] {
        if self.end + frames > self.samples.len() {
            self.samples.copy_within(self.end - self.kept..self.end, 0);
            self.end = self.kept;
        }
        self.end += frames;
        self.newest(frames)
    }

    pub(crate) fn newest(&mut self, frames: usize) -> &mut [f32] {
        &mut self.samples[self.end - frames..self.end]
    }

    /// The `length` samples that end `age` samples before the newest.
    pub(crate) fn past(&self, age: usize, length: usize) -> &[f32] {
        &self.samples[self.end - age - length..self.end - age]
    }
}

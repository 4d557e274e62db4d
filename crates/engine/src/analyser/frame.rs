//! The numbers that an analyser gives for each chunk.

use crate::Chunk;
use crate::listener::{Embedding, SpectralShape, StepPowers};

/// What an [`Analyser`](crate::Analyser) has measured in one chunk. It holds no audio.
#[derive(Clone, Copy, Debug)]
pub struct AnalysisFrame {
    /// The chunk's length and level.
    pub chunk: Chunk,
    /// In Adaptive mode, every tenth chunk ends a step of the listener, and carries its features.
    pub(crate) step: Option<StepFeatures>,
}

impl AnalysisFrame {
    pub(crate) fn embedding(&self) -> Option<Embedding> {
        self.step.as_ref().map(|step| step.embedding)
    }
}

/// The listener's features for one step of 50 ms.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepFeatures {
    pub(crate) embedding: Embedding,
    pub(crate) powers: StepPowers,
    pub(crate) shape: SpectralShape,
}

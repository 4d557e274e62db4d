//! The numbers that an analyser gives for each chunk.

use crate::{Chunk, Embedding};

/// What an [`Analyser`](crate::Analyser) has measured in one chunk. It holds no audio.
#[derive(Clone, Copy, Debug)]
pub struct AnalysisFrame {
    /// The chunk's length and level.
    pub chunk: Chunk,
    /// In Adaptive mode, a chunk in which one of the listener's steps ends carries its embedding.
    pub(crate) embedding: Option<Embedding>,
}

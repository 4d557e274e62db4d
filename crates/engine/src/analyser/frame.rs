//! The numbers that an analyser gives for each chunk.

use crate::{Chunk, Embedding};

/// What an [`Analyser`](crate::Analyser) has measured in one chunk. It holds no audio.
#[derive(Clone, Copy, Debug)]
pub struct AnalysisFrame {
    /// The chunk's length and level.
    pub chunk: Chunk,
    /// In Adaptive mode, a chunk in which one of the listener's steps ends carries its embedding.
    pub(crate) embedding: Option<Embedding>,
    /// Whether the chunk is short, and its level is the loudness of the audio as it came. A meter
    /// can then take that level, and need not filter the same audio again.
    pub(crate) is_input_loudness: bool,
}

//! What the rider takes, and how the audio is cut up for it.

use crate::kernels::LANES;
use crate::{Format, Mode, Param, Settings};

/// Adaptive mode's chunks are this long, or a little shorter.
pub(super) const CHUNK_S: f64 = 0.005;

/// The length and level of one chunk of audio.
#[doc(hidden)]
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub struct Chunk {
    pub(crate) frames: u32,
    /// The weighted mean square, scaled so that in decibels it compares with the target.
    pub(crate) power: f32,
}

impl Chunk {
    /// Its length.
    pub fn frames(&self) -> u32 {
        self.frames
    }

    /// Whether it is below −120 dB, far under any gate.
    pub fn is_silent(&self) -> bool {
        self.power < 1e-12
    }
}

/// How the audio is cut into chunks and delayed.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Timing {
    /// None when each of the host's buffers is a chunk.
    pub(crate) chunk_frames: Option<usize>,
    pub(crate) lookahead_chunks: usize,
}

impl Timing {
    pub(crate) fn new(format: Format, settings: &Settings) -> Self {
        let frames = |param| format.frames(settings.seconds(param));
        match settings.mode() {
            Mode::Adaptive => {
                let chunk_frames = format.frames_within(CHUNK_S) / LANES * LANES;
                let lookahead_chunks = frames(Param::Lookahead) / chunk_frames;
                Self { chunk_frames: Some(chunk_frames), lookahead_chunks }
            }
            Mode::Classic if settings.is_on(Param::HostChunk) => {
                Self { chunk_frames: None, lookahead_chunks: 0 }
            }
            Mode::Classic => Self { chunk_frames: Some(frames(Param::Chunk)), lookahead_chunks: 0 },
        }
    }

    pub(crate) fn lookahead_frames(&self) -> usize {
        self.chunk_frames.unwrap_or(0) * self.lookahead_chunks
    }

    pub(crate) fn delay_frames(&self) -> usize {
        self.chunk_frames.unwrap_or(0) + self.lookahead_frames()
    }
}

//! What the history is made of.

use evenkeel_engine::{Embedding, GainComputer, Heard, Reading, State};

/// One or more [`Reading`]s, packed small.
#[derive(Clone, Copy, Debug)]
#[allow(missing_docs, reason = "as in a reading")]
pub struct Point {
    pub duration_s: f32,
    /// How many chunks were recorded by its end.
    pub chunks: ChunkCount,
    /// The highest level of its readings.
    pub level_db: f32,
    /// The limiter's lowest gain in them.
    pub limiter_db: f32,
    pub estimate_db: f32,
    pub gain_db: f32,
    pub momentary_in: Loudness,
    pub momentary_out: Loudness,
    pub state: State,
    pub heard: Option<Heard>,
}

impl Point {
    /// The point as a reading, which is what a trace is written from.
    pub fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        reading.level_db = self.level_db;
        reading.estimate_db = self.estimate_db;
        reading.gain_db = self.gain_db;
        reading.limiter_db = self.limiter_db;
        reading.momentary_in_lufs = self.momentary_in.lufs();
        reading.momentary_out_lufs = self.momentary_out.lufs();
        reading.state = self.state;
        reading.heard = self.heard;
        reading
    }
}

/// A loudness that may be missing, in half the room of an `Option`.
#[derive(Clone, Copy, Debug)]
pub struct Loudness(f32);

impl Loudness {
    /// None if it is missing.
    pub fn lufs(self) -> Option<f32> {
        (!self.0.is_nan()).then_some(self.0)
    }
}

impl From<Option<f32>> for Loudness {
    fn from(lufs: Option<f32>) -> Self {
        Self(lufs.unwrap_or(f32::NAN))
    }
}

/// The low bits of a number of chunks, which are enough to find it among those that are kept.
#[derive(Clone, Copy, Debug)]
pub struct ChunkCount(u32);

impl ChunkCount {
    pub(super) fn of(count: u64) -> Self {
        Self(count as u32)
    }

    /// The whole number, given one that is near it.
    pub(super) fn near(self, count: u64) -> u64 {
        count.saturating_add_signed((self.0.wrapping_sub(count as u32) as i32).into())
    }
}

/// The embedding that came with a chunk.
#[derive(Clone, Copy, Debug)]
pub(super) struct ChunkEmbedding {
    pub(super) chunks_before: ChunkCount,
    pub(super) embedding: Embedding,
}

/// The gain computer as it was before some chunk.
#[derive(Clone, Copy, Debug)]
pub(super) struct Checkpoint {
    pub(super) chunks_before: u64,
    pub(super) computer: GainComputer,
    /// Whether it does not follow from the chunks before, as after a reset.
    pub(super) is_fresh: bool,
}

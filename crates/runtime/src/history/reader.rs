//! Reads the history, and runs the real gain computer over it again with other settings.

use evenkeel_engine::{Chunk, PackedChunk, Settings};

use super::records::{Checkpoint, ChunkCount, ChunkEmbedding, Point};
use super::ring::RingReader;

const ALL: std::ops::Range<u64> = 0..u64::MAX;

/// The reading end. Points are numbered from the start of the instance.
pub struct History {
    pub(super) points: RingReader<Point>,
    pub(super) chunks: RingReader<PackedChunk>,
    pub(super) embeddings: RingReader<ChunkEmbedding>,
    pub(super) checkpoints: RingReader<Checkpoint>,
}

/// The gain that other settings would have given to some points.
pub struct Replay {
    first_point: u64,
    gains_db: Vec<f32>,
}

impl Replay {
    /// None for a point that was not replayed.
    pub fn gain_db(&self, point: u64) -> Option<f32> {
        self.gains_db.get(point.checked_sub(self.first_point)? as usize).copied()
    }

    /// The number after that of its last point.
    pub fn end_point(&self) -> u64 {
        self.first_point + self.gains_db.len() as u64
    }
}

impl History {
    /// The points from one on, as far as they are kept, and the number of the first.
    pub fn points_from(&self, number: u64) -> (u64, Vec<Point>) {
        self.points.read(number..u64::MAX)
    }

    /// Up to `count` of the newest points, oldest first.
    pub fn latest(&self, count: u64) -> Vec<Point> {
        let (end, _) = self.points_from(u64::MAX);
        self.points_from(end.saturating_sub(count)).1
    }

    /// Replays the points from `first_point` on, given the [`Point::chunks`] of each. It starts from
    /// the last checkpoint before them, or else from the oldest that is of use.
    pub fn replay(
        &self,
        settings: &Settings,
        first_point: u64,
        point_ends: &[ChunkCount],
    ) -> Option<Replay> {
        let (first_chunk, chunks) = self.chunks.read(ALL);
        let (_, embeddings) = self.embeddings.read(ALL);
        let (_, mut checkpoints) = self.checkpoints.read(ALL);
        checkpoints.retain(|checkpoint| checkpoint.chunks_before >= first_chunk);
        let point_ends: Vec<u64> = point_ends.iter().map(|end| end.near(first_chunk)).collect();

        let first_end = *point_ends.first()?;
        let earlier =
            checkpoints.partition_point(|checkpoint| checkpoint.chunks_before < first_end);
        let (start, later) = checkpoints[earlier.saturating_sub(1)..].split_first()?;
        let mut restarts = later.iter().filter(|checkpoint| checkpoint.is_fresh).peekable();
        let mut embeddings = embeddings
            .iter()
            .map(|record| (record.chunks_before.near(first_chunk), record.embedding))
            .skip_while(|&(number, _)| number < start.chunks_before)
            .peekable();

        let mut computer = start.computer;
        computer.set(settings);
        let mut next_chunk = start.chunks_before;
        let lost_points = point_ends.partition_point(|&end| end <= next_chunk);
        let mut gains_db = Vec::with_capacity(point_ends.len());
        let mut gain_db = 0.0;
        for &end in &point_ends[lost_points..] {
            for number in next_chunk..end {
                while let Some(restart) = restarts.next_if(|next| next.chunks_before <= number) {
                    computer = restart.computer;
                    computer.set(settings);
                }
                let chunk = Chunk::from(*chunks.get((number - first_chunk) as usize)?);
                let embedding =
                    embeddings.next_if(|&(due, _)| due == number).map(|(_, embedding)| embedding);
                if let Some(decision) = computer.step(chunk, embedding) {
                    gain_db = decision.gain_db;
                }
            }
            next_chunk = end;
            gains_db.push(gain_db);
        }
        Some(Replay { first_point: first_point + lost_points as u64, gains_db })
    }
}

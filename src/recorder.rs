//! Keeps the last ten minutes: what the engine did, and enough to run its rider again.

use evenkeel_dsp::{Chunk, Cues, Heard, Observer, Reading, Rider, State};

use crate::tape::{Tape, TapeWriter, tape};

pub(crate) const HISTORY_S: f32 = 600.0;
/// Readings that come faster than this are merged.
const POINT_S: f32 = 0.045;
const CHECKPOINT_S: f32 = 30.0;
/// Adaptive's chunks for the whole history, from the checkpoint before it.
const CHUNKS_KEPT: usize = 129_000;
/// With tiny chunks the tape covers less time, and still needs checkpoints.
const CHUNKS_PER_CHECKPOINT: u64 = 8192;
/// After so much digital silence the history stands still. A stopped transport then neither
/// scrolls it away nor keeps the editor drawing.
const IDLE_AFTER_S: f32 = 8.0;

/// One or more readings, packed small.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Point {
    pub(crate) duration_s: f32,
    /// The low bits of the number of chunks recorded by its end.
    pub(crate) chunks: u32,
    pub(crate) level_db: f32,
    pub(crate) estimate_db: f32,
    pub(crate) gain_db: f32,
    pub(crate) limiter_db: f32,
    /// NaN for no value.
    pub(crate) momentary_in_lufs: f32,
    pub(crate) momentary_out_lufs: f32,
    pub(crate) state: State,
    pub(crate) heard: Option<Heard>,
}

impl Point {
    pub(crate) fn reading(&self) -> Reading {
        let mut reading = Reading::default();
        (reading.level_db, reading.estimate_db) = (self.level_db, self.estimate_db);
        (reading.gain_db, reading.limiter_db, reading.state) =
            (self.gain_db, self.limiter_db, self.state);
        [reading.momentary_in_lufs, reading.momentary_out_lufs] =
            [self.momentary_in_lufs, self.momentary_out_lufs]
                .map(|lufs| (!lufs.is_nan()).then_some(lufs));
        reading.heard = self.heard;
        reading
    }
}

/// The rider as it was before some chunk.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Checkpoint {
    pub(crate) chunk: u64,
    pub(crate) rider: Rider,
    /// Whether it does not follow from the chunks before, as after a reset.
    pub(crate) fresh: bool,
}

pub(crate) struct Recording {
    pub(crate) points: Tape<Point>,
    pub(crate) chunks: Tape<Chunk>,
    /// Each with the low bits of its chunk's number.
    pub(crate) cues: Tape<(u32, Cues)>,
    pub(crate) checkpoints: Tape<Checkpoint>,
}

pub(crate) struct Recorder {
    points: TapeWriter<Point>,
    chunks: TapeWriter<Chunk>,
    cues: TapeWriter<(u32, Cues)>,
    checkpoints: TapeWriter<Checkpoint>,
    frame_s: f32,
    fresh: bool,
    since_checkpoint_s: f32,
    checkpoint_chunk: u64,
    since_point_s: f32,
    loudest_db: f32,
    lowest_limiter_db: f32,
    silent_s: f32,
    /// While idle, the chunks since the last reading. The rider counts them, so they are recorded
    /// after all if sound returns before the next.
    held_back: Option<(Chunk, usize)>,
    /// The newest point, until someone takes it.
    pub(crate) latest: Option<Point>,
    pub(crate) dc_offset: Option<f32>,
}

impl Recorder {
    pub(crate) fn new() -> (Self, Recording) {
        let (points, points_reader) = tape((HISTORY_S / POINT_S) as usize);
        let (chunks, chunks_reader) = tape(CHUNKS_KEPT);
        let (cues, cues_reader) = tape(CHUNKS_KEPT / 9);
        let (checkpoints, checkpoints_reader) = tape((HISTORY_S / CHECKPOINT_S) as usize + 6);
        let recorder = Self {
            points,
            chunks,
            cues,
            checkpoints,
            frame_s: 0.0,
            fresh: true,
            since_checkpoint_s: 0.0,
            checkpoint_chunk: 0,
            since_point_s: 0.0,
            loudest_db: f32::MIN,
            lowest_limiter_db: 0.0,
            silent_s: 0.0,
            held_back: None,
            latest: None,
            dc_offset: None,
        };
        (
            recorder,
            Recording {
                points: points_reader,
                chunks: chunks_reader,
                cues: cues_reader,
                checkpoints: checkpoints_reader,
            },
        )
    }

    /// To be called whenever the rider has been changed other than by a chunk or a setting.
    pub(crate) fn start_afresh(&mut self, rate_hz: u32) {
        (self.frame_s, self.fresh) = (1.0 / rate_hz as f32, true);
    }

    pub(crate) fn is_idle(&self) -> bool {
        self.held_back.is_some()
    }

    fn record(&mut self, chunk: Chunk) {
        self.fresh |= !self.chunks.push(chunk);
        self.since_point_s += chunk.frames() as f32 * self.frame_s;
    }
}

impl Observer for Recorder {
    fn chunk(&mut self, rider: &Rider, chunk: Chunk, cues: Option<Cues>) {
        if !chunk.is_silent() {
            self.silent_s = 0.0;
            if let Some((silence, count)) = self.held_back.take() {
                (0..count).for_each(|_| self.record(silence));
            }
        } else if let Some((_, count)) = self.held_back {
            self.held_back = Some((chunk, count + 1));
            return;
        } else {
            self.silent_s += chunk.frames() as f32 * self.frame_s;
        }

        let chunks_since = self.chunks.written - self.checkpoint_chunk;
        if self.fresh
            || self.since_checkpoint_s >= CHECKPOINT_S
            || chunks_since >= CHUNKS_PER_CHECKPOINT
        {
            (self.since_checkpoint_s, self.checkpoint_chunk) = (0.0, self.chunks.written);
            self.fresh &= !self.checkpoints.push(Checkpoint {
                chunk: self.chunks.written,
                rider: *rider,
                fresh: self.fresh,
            });
        }
        if let Some(cues) = cues {
            self.fresh |= !self.cues.push((self.chunks.written as u32, cues));
        }
        self.record(chunk);
    }

    fn reading(&mut self, reading: &Reading) {
        self.dc_offset = reading.dc_offset;
        if self.silent_s > IDLE_AFTER_S && self.held_back.replace((Chunk::default(), 0)).is_some() {
            return;
        }
        self.loudest_db = self.loudest_db.max(reading.level_db);
        self.lowest_limiter_db = self.lowest_limiter_db.min(reading.limiter_db);
        if self.since_point_s >= POINT_S {
            self.since_checkpoint_s += self.since_point_s;
            let point = Point {
                duration_s: std::mem::take(&mut self.since_point_s),
                chunks: self.chunks.written as u32,
                level_db: std::mem::replace(&mut self.loudest_db, f32::MIN),
                estimate_db: reading.estimate_db,
                gain_db: reading.gain_db,
                limiter_db: std::mem::take(&mut self.lowest_limiter_db),
                momentary_in_lufs: reading.momentary_in_lufs.unwrap_or(f32::NAN),
                momentary_out_lufs: reading.momentary_out_lufs.unwrap_or(f32::NAN),
                state: reading.state,
                heard: reading.heard,
            };
            self.points.push(point);
            self.latest = Some(point);
        }
    }
}

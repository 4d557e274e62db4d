//! Packs the analyser's frames, and what the listener makes of them, into [`StoredFrame`]s.

use std::collections::VecDeque;

use super::grid::{Grid, STORED_FRAMES_PER_S};
use super::stored_frame::{ListenerOutput, SoundFeatures, StoredFrame};
use crate::kernels::Cpu;
use crate::listener::{Controller, LONGEST_LAG_STEPS, Lags, LevelTracker, Prediction};
use crate::{AnalysisFrame, Embedding, decibels, resident};

/// A timbre has unit length, so this gives each of its terms a spread near 1.
const TIMBRE_SCALE: f32 = 4.0;
/// Stored frames must not depend on the target or the gate, so these fixed values stand in for
/// them.
const FIRST_ESTIMATE_DB: f32 = -20.0;
pub(super) const GATE_DB: f32 = -70.0;

/// A stored frame, and its place in the programme.
#[derive(Clone, Copy, Debug)]
pub struct IndexedFrame {
    /// The number of stored frames before it.
    pub index: usize,
    /// The frame itself.
    pub stored: StoredFrame,
}

/// The stored frames that a chunk has completed.
#[derive(Clone, Copy, Debug, Default)]
pub struct Encoded {
    /// The frame that has just ended, with the level tracker's prediction.
    pub provisional: Option<IndexedFrame>,
    /// A frame of 3 s ago once more, now with the fixed-lag smoother's prediction.
    pub smoothed: Option<IndexedFrame>,
}

/// The running mean of some predictions.
#[derive(Clone, Copy, Debug, Default)]
struct MeanPrediction {
    mean: ListenerOutput,
    count: f32,
}

impl MeanPrediction {
    fn add(&mut self, prediction: &Prediction) {
        self.count += 1.0;
        self.mean.estimate_db += (prediction.estimate_db - self.mean.estimate_db) / self.count;
        self.mean.programme += (prediction.roles.programme() - self.mean.programme) / self.count;
    }
}

/// The part of a stored frame that has been analysed so far.
#[derive(Clone, Copy, Debug, Default)]
struct PartialFrame {
    energy: f64,
    frames: u64,
    /// The mean over its steps, weighted by their power.
    sound: SoundFeatures,
    step_power: f32,
    live_mean: MeanPrediction,
}

impl PartialFrame {
    fn add_sound(&mut self, power: f32, frames: u64) {
        self.energy += f64::from(power) * frames as f64;
        self.frames += frames;
    }

    fn add_step(&mut self, embedding: &Embedding) {
        let power = decibels::to_power(embedding.level.mean_db());
        self.step_power += power;
        let blend = |mean: &mut f32, value: f32| *mean += (value - *mean) * power / self.step_power;
        let sound_classes = embedding.sound_classes();
        blend(&mut self.sound.speech, sound_classes.speech);
        blend(&mut self.sound.music, sound_classes.music);
        for (mean, term) in self.sound.voice.iter_mut().zip(embedding.timbre()) {
            blend(mean, TIMBRE_SCALE * term);
        }
    }

    fn stored(&self) -> StoredFrame {
        let level_db = decibels::from_power((self.energy / self.frames.max(1) as f64) as f32);
        StoredFrame::new(&SoundFeatures { level_db, ..self.sound }, self.live_mean.mean)
    }
}

/// Makes the stored frames of a programme. Only building one allocates.
#[derive(Debug)]
pub struct FrameEncoder {
    cpu: Cpu,
    grid: Grid,
    tracker: LevelTracker,
    controller: Controller,
    position: u64,
    steps: u64,
    partial: PartialFrame,
    /// The provisional frames that wait for the smoother, each with the number of its last step.
    unsmoothed: VecDeque<(IndexedFrame, u64)>,
    smoothed_mean: MeanPrediction,
}

impl FrameEncoder {
    /// One that is at the programme's start.
    pub fn new(rate_hz: u32) -> Self {
        Self {
            cpu: Cpu::detect(),
            grid: Grid::new(rate_hz),
            tracker: LevelTracker::new(FIRST_ESTIMATE_DB),
            controller: Controller::with_longest_lookahead(FIRST_ESTIMATE_DB),
            position: 0,
            steps: 0,
            partial: PartialFrame::default(),
            // Each waiting frame holds at least one step, so there are never more than this.
            unsmoothed: resident::queue(LONGEST_LAG_STEPS + 2),
            smoothed_mean: MeanPrediction::default(),
        }
    }

    /// Says where in the audio the next chunk starts. At position 0 all state is reset, so that a
    /// whole pass always gives the same stored frames.
    pub fn jump(&mut self, position: u64) {
        self.position = position;
        self.partial = PartialFrame::default();
        if position == 0 {
            self.tracker = LevelTracker::new(FIRST_ESTIMATE_DB);
            self.controller = Controller::with_longest_lookahead(FIRST_ESTIMATE_DB);
            self.steps = 0;
            self.unsmoothed.clear();
            self.smoothed_mean = MeanPrediction::default();
        }
    }

    /// Where the next chunk starts, in sample frames.
    pub fn position(&self) -> u64 {
        self.position
    }

    /// The same, counted in stored frames.
    pub fn place(&self) -> f64 {
        self.position as f64 * f64::from(STORED_FRAMES_PER_S) / self.grid.rate_hz as f64
    }

    /// The power that the present stored frame would have if the rest of it were silent.
    pub fn power_so_far(&self) -> f32 {
        (self.partial.energy * f64::from(STORED_FRAMES_PER_S) / self.grid.rate_hz as f64) as f32
    }

    /// Takes the next frame of an analyser in Adaptive mode. A stored frame that was not analysed
    /// from its start is left out.
    pub fn add(&mut self, frame: &AnalysisFrame) -> Encoded {
        let AnalysisFrame { chunk, embedding, .. } = frame;
        let index = self.grid.index_at(self.position);
        let end = self.grid.start_of(index + 1);
        self.partial.add_sound(chunk.power, u64::from(chunk.frames).min(end - self.position));
        self.position += u64::from(chunk.frames);
        let mut encoded = Encoded::default();
        if let Some(embedding) = embedding {
            self.partial.add_step(embedding);
            encoded.smoothed = self.run_listener(embedding);
        }
        if self.position >= end {
            let partial = std::mem::take(&mut self.partial);
            self.partial.add_sound(chunk.power, self.position - end);
            if partial.frames == end - self.grid.start_of(index) && partial.live_mean.count > 0.0 {
                let entry = IndexedFrame { index, stored: partial.stored() };
                self.unsmoothed.push_back((entry, self.steps));
                encoded.provisional = Some(entry);
            }
        }
        encoded
    }

    fn run_listener(&mut self, embedding: &Embedding) -> Option<IndexedFrame> {
        let tracked = self.tracker.track(self.cpu, embedding, embedding.level.mean_db() > GATE_DB);
        let smoothed = self.controller.steer(self.cpu, &tracked, &Lags::NONE);
        self.partial.live_mean.add(&tracked.prediction);
        self.steps += 1;
        let smoothed_steps = self.steps.saturating_sub(LONGEST_LAG_STEPS as u64);
        if smoothed_steps > 0 {
            self.smoothed_mean.add(&smoothed);
        }
        let (entry, _) = self.unsmoothed.pop_front_if(|(_, steps)| *steps <= smoothed_steps)?;
        let stored = entry.stored.with_listener(std::mem::take(&mut self.smoothed_mean).mean);
        Some(IndexedFrame { stored, ..entry })
    }
}

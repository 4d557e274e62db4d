//! Takes the notes of a programme that is heard from its start to its end.

use super::frame_encoder::FrameEncoder;
use super::stored_frame::{STORED_FRAMES_PER_S, StoredFrame};
use crate::{Chunk, Engine, Format, Observer, Param, PlannedLevel, Settings, StepFeatures};

/// Hindsight reviews the last note once this much has followed it.
const TRAILING_S: f64 = 3.4;
/// All that changes what the detector hears.
const HEARD_THROUGH: [Param; 4] = [Param::Weighting, Param::DualMono, Param::Input, Param::LowCut];

struct Pages {
    frame_encoder: FrameEncoder,
    stored_frames: Vec<StoredFrame>,
}

impl Observer for Pages {
    fn measured(&mut self, chunk: Chunk, step: Option<&StepFeatures>) -> Option<PlannedLevel> {
        let encoded = self.frame_encoder.add(chunk, step);
        for entry in encoded.provisional.into_iter().chain(encoded.smoothed) {
            self.stored_frames
                .resize(self.stored_frames.len().max(entry.index + 1), StoredFrame::BLANK);
            self.stored_frames[entry.index] = entry.stored;
        }
        None
    }
}

/// Its notes are those that a live instance would take. They grow, so it is not for an audio thread.
pub struct ProgrammeAnalyser {
    format: Format,
    engine: Engine,
    pages: Pages,
    frames: u64,
}

impl ProgrammeAnalyser {
    /// One that has heard nothing.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let mut listening = Settings::default().with(Param::Limiter, f32::MAX);
        HEARD_THROUGH.into_iter().for_each(|param| listening.set(param, settings.get(param)));
        let pages =
            Pages { frame_encoder: FrameEncoder::new(format.rate_hz()), stored_frames: Vec::new() };
        Self { format, engine: Engine::new(format, &listening), pages, frames: 0 }
    }

    /// Takes the next frames, and leaves other samples in their place.
    pub fn hear(&mut self, audio: &mut [Vec<f32>]) {
        self.frames += audio[0].len() as u64;
        self.engine.process(audio, &mut self.pages);
    }

    /// A note for each tenth of a second that has begun.
    pub fn finish(mut self) -> Vec<StoredFrame> {
        let count =
            (self.frames * u64::from(STORED_FRAMES_PER_S)).div_ceil(self.format.rate_hz().into());
        self.hear(&mut vec![vec![0.0; self.format.frames(TRAILING_S)]; self.format.channels()]);
        self.pages.stored_frames.truncate(count as usize);
        self.pages.stored_frames
    }
}

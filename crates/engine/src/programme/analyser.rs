//! The first pass over a file, which turns all of its audio into stored frames.

use super::frame_encoder::FrameEncoder;
use super::grid::STORED_FRAMES_PER_S;
use super::stored_frame::StoredFrame;
use crate::{Analyser, Format, Param, Settings};

/// This much silence is added, so that the fixed-lag smoother reaches the last stored frame.
const TRAILING_S: f64 = 3.4;

/// An analyser joined to a frame encoder. It gives the stored frames that a live instance would.
/// Their list grows, so it is not for an audio thread.
pub struct ProgrammeAnalyser {
    format: Format,
    analyser: Analyser,
    frame_encoder: FrameEncoder,
    stored_frames: Vec<StoredFrame>,
}

impl ProgrammeAnalyser {
    /// It always runs the listener, whatever `mode` says.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let analyser = Analyser::new(format, &settings.with(Param::Mode, 0.0));
        let frame_encoder = FrameEncoder::new(format.rate_hz());
        Self { format, analyser, frame_encoder, stored_frames: Vec::new() }
    }

    /// Takes the next audio.
    pub fn process(&mut self, audio: &[Vec<f32>]) {
        self.analyser.process(audio, |frame| {
            let encoded = self.frame_encoder.add(&frame);
            for new in encoded.provisional.into_iter().chain(encoded.smoothed) {
                let length = self.stored_frames.len().max(new.index + 1);
                self.stored_frames.resize(length, StoredFrame::BLANK);
                self.stored_frames[new.index] = new.stored;
            }
        });
    }

    /// A stored frame for each tenth of a second that has begun, in a programme of so many `frames`.
    pub fn finish(mut self, frames: u64) -> Vec<StoredFrame> {
        let count =
            (frames * u64::from(STORED_FRAMES_PER_S)).div_ceil(self.format.rate_hz().into());
        self.process(&vec![vec![0.0; self.format.frames(TRAILING_S)]; self.format.channels()]);
        self.stored_frames.truncate(count as usize);
        self.stored_frames
    }
}

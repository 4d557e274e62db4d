//! The first pass over a track of a show, which keeps about 1.3 kB for each second.

use super::tick::{Tick, TickMeter};
use crate::{Analyser, Embedding, Format, Param, Settings};

pub(super) const TICKS_PER_STEP: usize = 5;

/// All that planning needs of a track.
#[derive(Clone, Debug, Default)]
pub struct TrackAnalysis {
    pub(super) ticks: Vec<Tick>,
    pub(super) steps: Vec<Embedding>,
}

impl TrackAnalysis {
    /// The embedding that a live member would have at a tick.
    pub(super) fn embedding_at(&self, tick: usize) -> Embedding {
        let step = ((tick + 1) / TICKS_PER_STEP).checked_sub(1);
        step.and_then(|step| self.steps.get(step).copied()).unwrap_or_default()
    }
}

/// Makes a [`TrackAnalysis`]. That grows, so it is not for an audio thread.
pub struct TrackAnalyser {
    format: Format,
    analyser: Analyser,
    meter: TickMeter,
    analysis: TrackAnalysis,
}

impl TrackAnalyser {
    /// It always runs the listener, whatever `mode` says.
    pub fn new(format: Format, settings: &Settings) -> Self {
        Self {
            format,
            analyser: Analyser::new(format, &settings.with(Param::Mode, 0.0)),
            meter: TickMeter::new(format.rate_hz()),
            analysis: TrackAnalysis::default(),
        }
    }

    /// Takes the next audio.
    pub fn process(&mut self, audio: &[Vec<f32>]) {
        self.analyser.process(audio, |frame| {
            self.analysis.steps.extend(frame.embedding);
            self.analysis.ticks.extend(self.meter.add(&frame).map(|(_, tick)| tick));
        });
    }

    /// Adds enough silence to complete the last step.
    pub fn finish(mut self) -> TrackAnalysis {
        self.process(&vec![vec![0.0; self.format.frames(0.06)]; self.format.channels()]);
        self.analysis.ticks.shrink_to_fit();
        self.analysis.steps.shrink_to_fit();
        self.analysis
    }
}

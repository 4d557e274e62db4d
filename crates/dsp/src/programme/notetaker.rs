//! Takes the notes of a programme that is heard from its start to its end.

use super::note::{NOTES_PER_S, Note};
use super::scribe::Scribe;
use crate::{Chunk, Engine, Format, Guidance, Observer, Param, Settings, Step};

/// Hindsight reviews the last note once this much has followed it.
const TRAILING_S: f64 = 3.4;
/// All that changes what the detector hears.
const HEARD_THROUGH: [Param; 4] = [Param::Weighting, Param::DualMono, Param::Input, Param::LowCut];

struct Pages {
    scribe: Scribe,
    notes: Vec<Note>,
}

impl Observer for Pages {
    fn measured(&mut self, chunk: Chunk, step: Option<&Step>) -> Option<Guidance> {
        let written = self.scribe.add(chunk, step);
        for entry in written.draft.into_iter().chain(written.revised) {
            self.notes.resize(self.notes.len().max(entry.index + 1), Note::BLANK);
            self.notes[entry.index] = entry.note;
        }
        None
    }
}

/// Its notes are those that a live instance would take. They grow, so it is not for an audio thread.
pub struct Notetaker {
    format: Format,
    engine: Engine,
    pages: Pages,
    frames: u64,
}

impl Notetaker {
    /// One that has heard nothing.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let mut listening = Settings::default().with(Param::Limiter, f32::MAX);
        HEARD_THROUGH.into_iter().for_each(|param| listening.set(param, settings.get(param)));
        let pages = Pages { scribe: Scribe::new(format.rate_hz()), notes: Vec::new() };
        Self { format, engine: Engine::new(format, &listening), pages, frames: 0 }
    }

    /// Takes the next frames, and leaves other samples in their place.
    pub fn hear(&mut self, audio: &mut [Vec<f32>]) {
        self.frames += audio[0].len() as u64;
        self.engine.process(audio, &mut self.pages);
    }

    /// A note for each tenth of a second that has begun.
    pub fn finish(mut self) -> Vec<Note> {
        let count = (self.frames * u64::from(NOTES_PER_S)).div_ceil(self.format.rate_hz().into());
        self.hear(&mut vec![vec![0.0; self.format.frames(TRAILING_S)]; self.format.channels()]);
        self.pages.notes.truncate(count as usize);
        self.pages.notes
    }
}

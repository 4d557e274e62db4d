//! The first pass over a file, which only listens.

use std::path::Path;

use anyhow::{Context, Result};
use evenkeel_audio_io::{Block, Closed, Source};
use evenkeel_dsp::programme::{self, Mark, Notetaker, Planner};
use evenkeel_dsp::{Format, Param, R128Meter, Report, Settings};

use super::recipe::{Method, Recipe};
use crate::input::Input;

/// A channel this far under the loudest holds only hiss or crosstalk, or is a surround at rest.
const EMPTY_CHANNEL_LU: f32 = 40.0;

/// What gets a gain of its own: all channels together, or one.
pub struct Strand {
    pub lufs: Option<f32>,
    /// None if there is nothing to ride.
    pub marks: Option<Vec<Mark>>,
    /// Whether the listener heard nothing but background.
    pub is_background: bool,
}

pub struct Survey {
    pub file: Closed,
    pub frames: u64,
    pub report: Report,
    pub strands: Vec<Strand>,
    pub warnings: Vec<String>,
}

/// Listens to one strand.
struct Listener {
    /// None for the whole, which the file's own meter measures.
    channel: Option<(usize, R128Meter)>,
    notetaker: Option<Notetaker>,
}

impl Listener {
    fn new(format: Format, channel: Option<usize>, recipe: &Recipe) -> Result<Self> {
        let format = if channel.is_some() { Format::new(format.rate_hz(), 1)? } else { format };
        let settings = recipe.settings;
        let settings =
            if channel.is_some() { settings.with(Param::DualMono, 0.0) } else { settings };
        Ok(Self {
            channel: channel.map(|channel| (channel, R128Meter::new(format))),
            notetaker: (recipe.method == Method::Ride).then(|| Notetaker::new(format, &settings)),
        })
    }

    /// The samples are spent afterwards.
    fn hear(&mut self, block: &mut Block) {
        let audio = match &mut self.channel {
            Some((channel, meter)) => {
                meter.process(&block[*channel..=*channel]);
                &mut block[*channel..=*channel]
            }
            None => block,
        };
        self.notetaker.iter_mut().for_each(|notetaker| notetaker.hear(audio));
    }

    fn finish(self, whole: &Report, settings: &Settings) -> Strand {
        let gate_db = settings.get(Param::Gate);
        let notes = self.notetaker.map(Notetaker::finish);
        let is_background =
            notes.as_ref().is_some_and(|notes| !programme::has_sources(notes, gate_db));
        Strand {
            lufs: self.channel.map_or(*whole, |(_, meter)| meter.report()).integrated_lufs,
            marks: notes
                .filter(|_| !is_background)
                .map(|notes| Planner::default().plan(&notes, gate_db)),
            is_background,
        }
    }
}

/// Leaves as they are the channels that have nothing of their own to be levelled.
fn drop_empty(strands: &mut [Strand], format: Format) {
    let loudest = strands.iter().filter_map(|strand| strand.lufs).fold(f32::MIN, f32::max);
    let has_sources = strands.iter().any(|strand| !strand.is_background);
    for (channel, strand) in strands.iter_mut().enumerate() {
        let is_faint = strand.lufs.is_none_or(|lufs| lufs < loudest - EMPTY_CHANNEL_LU);
        if is_faint
            || (has_sources && strand.is_background)
            || format.power_weight(channel, false) == 0.0
        {
            *strand = Strand { lufs: None, marks: None, is_background: false };
        }
    }
}

impl Survey {
    pub fn of(path: &Path, recipe: &Recipe) -> Result<Self> {
        Ok(Self::with_meter(path, recipe)?.0)
    }

    /// For each note, whether every strand that is ridden has a voice there.
    pub fn is_speech(&self) -> Vec<bool> {
        let ridden: Vec<_> =
            self.strands.iter().filter_map(|strand| strand.marks.as_ref()).collect();
        let notes = ridden.first().map_or(0, |marks| marks.len());
        (0..notes).map(|note| ridden.iter().all(|marks| marks[note].is_speech)).collect()
    }

    pub fn with_meter(path: &Path, recipe: &Recipe) -> Result<(Self, R128Meter)> {
        let mut input = Input::from(Source::open(path, recipe.track.number, true)?);
        let format = input.spec.format;
        let is_split = recipe.each_channel && format.channels() > 1;
        let channels = (0..if is_split { format.channels() } else { 1 })
            .map(|channel| is_split.then_some(channel));
        let mut listeners = channels
            .map(|channel| Listener::new(format, channel, recipe))
            .collect::<Result<Vec<_>>>()?;
        let mut meter = R128Meter::new(format);
        meter.set_dual_mono(recipe.settings.is_on(Param::DualMono));

        let progress = recipe.bar("Listening to", path, input.spec.frames);
        let mut block = Block::new();
        let mut frames = 0;
        while input.read(&mut block)? {
            frames += block[0].len() as u64;
            progress.set_position(frames);
            meter.process(&block);
            listeners.iter_mut().for_each(|listener| listener.hear(&mut block));
        }
        let report = meter.report();
        let mut strands: Vec<_> = listeners
            .into_iter()
            .map(|listener| listener.finish(&report, &recipe.settings))
            .collect();
        if is_split {
            drop_empty(&mut strands, format);
        }
        let warnings = input.source.warnings();
        let file = input.source.close().context("a stream cannot be read twice")?;
        Ok((Self { file, frames, report, strands, warnings }, meter))
    }
}

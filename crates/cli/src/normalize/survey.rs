//! The first pass over a file, which only listens.

use std::path::{Path, PathBuf};

use anyhow::{Context, Result};
use evenkeel_audio_io::{Block, Closed, Source};
use evenkeel_dsp::programme::{self, Mark, Notetaker, Planner};
use evenkeel_dsp::{Format, Param, Settings};

use super::recipe::{Method, Recipe, Tracks};
use crate::input::Input;
use crate::level::{self, LevelMeter, Levels};

/// A file starts or ends in sound if a sample within this time of its edge reaches this level.
/// The limiter lets go in less time than that, and has nothing to do at that level.
const EDGE_S: f64 = 1.0;
const EDGE_AMPLITUDE: f32 = 0.003;
/// A channel this far under the loudest holds only hiss or crosstalk, or is a surround at rest.
const EMPTY_CHANNEL_LU: f32 = 40.0;

/// What gets a gain of its own: all channels together, or one.
pub struct Strand {
    pub level_db: Option<f32>,
    /// None if there is nothing to ride.
    pub marks: Option<Vec<Mark>>,
    /// Whether the listener heard nothing but background.
    pub is_background: bool,
}

/// Of one audio track, or of several that are the channels of one layout.
pub struct Survey {
    pub path: PathBuf,
    pub track_numbers: Vec<usize>,
    pub file: Closed,
    pub format: Format,
    pub frames: u64,
    pub meter: LevelMeter,
    pub levels: Levels,
    pub strands: Vec<Strand>,
    pub starts_in_sound: bool,
    pub ends_in_sound: bool,
    /// Whether all of it could be read.
    is_whole: bool,
    pub warnings: Vec<String>,
}

/// Listens to one strand.
struct Listener {
    /// None for the whole, which the file's own meter measures.
    channel: Option<(usize, LevelMeter)>,
    notetaker: Option<Notetaker>,
}

impl Listener {
    fn new(format: Format, channel: Option<usize>, recipe: &Recipe) -> Result<Self> {
        let format = if channel.is_some() { Format::new(format.rate_hz(), 1)? } else { format };
        let settings = recipe.settings;
        let settings =
            if channel.is_some() { settings.with(Param::DualMono, 0.0) } else { settings };
        Ok(Self {
            channel: channel.map(|channel| (channel, LevelMeter::new(format, &settings))),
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

    fn finish(self, whole: &Levels, is_short: bool, settings: &Settings) -> Strand {
        let gate_db = settings.get(Param::Gate);
        let notes = self.notetaker.map(Notetaker::finish);
        // So short a sound gets one gain, whatever it is.
        let is_background =
            notes.as_ref().is_some_and(|notes| is_short || !programme::has_sources(notes, gate_db));
        let own = self.channel.map(|(_, mut meter)| {
            meter.finish(is_short);
            meter.levels()
        });
        Strand {
            level_db: own.as_ref().unwrap_or(whole).level_db,
            marks: notes
                .filter(|_| !is_background)
                .map(|notes| Planner::default().plan(&notes, gate_db)),
            is_background,
        }
    }
}

/// Leaves as they are the channels that have nothing of their own to be levelled.
fn drop_empty(strands: &mut [Strand], format: Format) {
    let loudest = strands.iter().filter_map(|strand| strand.level_db).fold(f32::MIN, f32::max);
    let has_sources = strands.iter().any(|strand| !strand.is_background);
    for (channel, strand) in strands.iter_mut().enumerate() {
        let is_faint = strand.level_db.is_none_or(|level_db| level_db < loudest - EMPTY_CHANNEL_LU);
        if is_faint
            || (has_sources && strand.is_background)
            || format.power_weight(channel, false) == 0.0
        {
            *strand = Strand { level_db: None, marks: None, is_background: false };
        }
    }
}

/// The first and the last frame of `block` that reach [`EDGE_AMPLITUDE`].
fn sounding(block: &Block) -> Option<(u64, u64)> {
    let is_sound = |sample: &f32| sample.abs() >= EDGE_AMPLITUDE;
    let first = block.iter().filter_map(|channel| channel.iter().position(is_sound)).min()?;
    let last = block.iter().filter_map(|channel| channel.iter().rposition(is_sound)).max()?;
    Some((first as u64, last as u64))
}

impl Survey {
    /// One for each of the tracks that the recipe names.
    pub fn of_tracks(path: &Path, recipe: &Recipe) -> Result<Vec<Self>> {
        let sources = match recipe.tracks {
            Tracks::All => Source::open_all(path)?,
            Tracks::One(number) => vec![Source::open(path, number, true)?],
        };
        sources.into_iter().map(|source| Self::of(source.into(), recipe)).collect()
    }

    pub fn is_short(&self) -> bool {
        level::is_short(self.format, self.frames)
    }

    /// Whether it would come out as it is, if its gain were 0 dB.
    pub fn needs_only_gain(&self, recipe: &Recipe) -> bool {
        let settings = &recipe.settings;
        let is_unset = |param: Param| settings.get(param) == param.default_value();
        self.is_whole
            && self.strands.len() == 1
            && [Param::Input, Param::LowCut].into_iter().all(is_unset)
            && self.levels.report.true_peak_dbtp <= Some(settings.get(Param::Ceiling))
    }

    /// For each note, whether every strand that is ridden has a voice there.
    pub fn is_speech(&self) -> Vec<bool> {
        let ridden: Vec<_> =
            self.strands.iter().filter_map(|strand| strand.marks.as_ref()).collect();
        let notes = ridden.first().map_or(0, |marks| marks.len());
        (0..notes).map(|note| ridden.iter().all(|marks| marks[note].is_speech)).collect()
    }

    fn of(mut input: Input, recipe: &Recipe) -> Result<Self> {
        let path = input.source.name().to_owned();
        let format = input.spec.format;
        let is_split = recipe.each_channel && format.channels() > 1;
        let channels = (0..if is_split { format.channels() } else { 1 })
            .map(|channel| is_split.then_some(channel));
        let mut listeners = channels
            .map(|channel| Listener::new(format, channel, recipe))
            .collect::<Result<Vec<_>>>()?;
        let mut meter = LevelMeter::new(format, &recipe.settings);

        let progress = recipe.bar("Listening to", &path, input.spec.frames);
        let mut block = Block::new();
        let mut frames = 0;
        let mut sound: Option<(u64, u64)> = None;
        while input.read(&mut block)? {
            if let Some((first, last)) =
                (recipe.method == Method::Album).then(|| sounding(&block)).flatten()
            {
                sound = Some((sound.map_or(frames + first, |(first, _)| first), frames + last));
            }
            frames += block[0].len() as u64;
            progress.set_position(frames);
            meter.process(&block);
            listeners.iter_mut().for_each(|listener| listener.hear(&mut block));
        }
        let is_short = level::is_short(format, frames);
        meter.finish(is_short);
        let levels = meter.levels();
        let mut strands: Vec<_> = listeners
            .into_iter()
            .map(|listener| listener.finish(&levels, is_short, &recipe.settings))
            .collect();
        if is_split {
            drop_empty(&mut strands, format);
        }
        let track_numbers = input.source.track_numbers();
        let mut warnings = input.source.warnings();
        if !is_short
            && strands.iter().any(|strand| strand.is_background && strand.level_db.is_some())
        {
            warnings.push(
                "no speech or music was heard above the --gate, so all of it has one gain".into(),
            );
        }
        if track_numbers.len() > 1 && input.spec.channel_mask.is_none() && !is_split {
            warnings.push(
                "its mono tracks are taken for the channels of one sound, and get one gain; \
                 --each-channel gives each its own"
                    .into(),
            );
        }
        let edge_frames = format.frames(EDGE_S) as u64;
        Ok(Self {
            path,
            track_numbers,
            is_whole: input.source.is_whole(),
            file: input.source.close().context("a stream cannot be read twice")?,
            format,
            frames,
            meter,
            levels,
            strands,
            starts_in_sound: sound.is_some_and(|(first, _)| first < edge_frames),
            ends_in_sound: sound.is_some_and(|(_, last)| frames - last < edge_frames),
            warnings,
        })
    }
}

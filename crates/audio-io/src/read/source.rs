//! A file being read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail};

use super::foreign::ForeignReader;
use super::groups::{Group, groups};
use super::own::OwnReader;
use super::side_by_side::SideBySide;
use super::sniff::Sniffed;
use super::timing::Timing;
use super::unsupported::Unsupported;
use super::warnings;
use super::wav::{self, WavReader};
use crate::chunks::Chunks;
use crate::metadata::Metadata;
use crate::origin::{Origin, is_standard_stream};
use crate::{Block, Spec, ffmpeg, layout};

const NOT_AUDIO: &str = "not audio that Evenkeel reads, such as WAV, FLAC, MP3, AAC or video";

type Stream = BufReader<Box<dyn Read + Send>>;

enum Reader {
    WavStream(WavReader<Stream>),
    Own(Box<OwnReader>),
    /// One track, or several mono tracks as the channels of one.
    Foreign(Vec<ForeignReader>, SideBySide),
}

/// One of the audio tracks that a source reads.
#[derive(Clone)]
pub(crate) struct Track {
    /// Counted from 1.
    pub number: usize,
    pub spec: Spec,
    /// None unless ffmpeg reads it.
    pub timing: Option<Arc<Timing>>,
}

/// A file being read. It tells the format by the content, not by the name. Every error names it.
pub struct Source {
    name: PathBuf,
    /// None for a WAV stream, which is read as it comes.
    pub(crate) origin: Option<Arc<Origin>>,
    pub(crate) tracks: Vec<Track>,
    /// Whether the track was left for us to choose.
    is_default_track: bool,
    reader: Reader,
    pub spec: Spec,
}

/// A file that has been read, and may be again.
pub struct Closed {
    name: PathBuf,
    origin: Arc<Origin>,
    tracks: Vec<Track>,
    channel_mask: Option<u32>,
}

impl Closed {
    pub fn reopen(&self) -> Result<Source> {
        let origin = self.origin.clone();
        let timings = self.tracks.iter().map(|track| Some((track.number, track.timing.clone()?)));
        match timings.collect() {
            Some(timings) => Source::through_ffmpeg(&self.name, origin, timings, self.channel_mask),
            None => Source::of(&self.name, origin, None),
        }
        .with_context(|| self.name.display().to_string())
    }
}

enum Opened {
    File,
    Stream(Stream),
}

fn open_name(name: &Path) -> Result<Opened> {
    if is_standard_stream(name) {
        return Ok(Opened::Stream(BufReader::new(Box::new(io::stdin()))));
    }
    let file = File::open(name)?;
    let is_file = file.metadata()?.is_file();
    Ok(if is_file { Opened::File } else { Opened::Stream(BufReader::new(Box::new(file))) })
}

impl Opened {
    fn into_origin(self, name: &Path) -> Result<Arc<Origin>> {
        Ok(Arc::new(match self {
            Self::File => Origin::file(name)?,
            Self::Stream(stream) => Origin::copy_of(stream)?,
        }))
    }
}

/// None for a file that ffmpeg is to read.
fn own_reader(origin: &Arc<Origin>) -> Result<Option<(OwnReader, Spec)>> {
    match OwnReader::new(origin.clone()) {
        Ok((reader, _)) if reader.doubt.is_some() && ffmpeg::is_installed() => {}
        Ok(opened) => return Ok(Some(opened)),
        Err(error) if error.is::<Unsupported>() => ffmpeg::require(&error.to_string())?,
        Err(error) => return Err(error),
    }
    if origin.sniffed == Sniffed::Unknown {
        origin.probe().ok().context(NOT_AUDIO)?;
    }
    Ok(None)
}

fn timings(origin: &Origin, track_numbers: &[usize]) -> Result<Vec<(usize, Arc<Timing>)>> {
    let timing = |&number| Ok((number, Timing::of(origin.inventory()?, number)?.into()));
    track_numbers.iter().map(timing).collect()
}

impl Source {
    /// `track_number` counts audio tracks from 1. Unless it will be [reopened](Closed::reopen), WAV
    /// from a pipe is read as it comes. Any other stream is first copied to a temporary file.
    pub fn open(name: &Path, track_number: Option<usize>, will_reread: bool) -> Result<Self> {
        let open = || match open_name(name)? {
            Opened::Stream(mut stream) if !will_reread && track_number.is_none() => {
                if !wav::recognises(stream.fill_buf()?) {
                    return Self::of(name, Origin::copy_of(stream)?.into(), None);
                }
                let (reader, spec) = WavReader::of_stream(stream)?;
                Ok(Self::with_one_track(name, None, Reader::WavStream(reader), spec))
            }
            opened => Self::of(name, opened.into_origin(name)?, track_number),
        };
        open().with_context(|| name.display().to_string())
    }

    /// One for each audio track, or for each set of mono tracks that are the channels of a layout.
    pub fn open_all(name: &Path) -> Result<Vec<Self>> {
        let open = || {
            let origin = open_name(name)?.into_origin(name)?;
            if let Some((reader, spec)) = own_reader(&origin)? {
                if reader.doubt.is_some() {
                    ffmpeg::require("reading all tracks")?;
                }
                return Ok(vec![Self::with_one_track(
                    name,
                    Some(origin),
                    Reader::Own(reader.into()),
                    spec,
                )]);
            }
            origin.probe()?.track(1)?;
            let open_group = |group: Group| {
                let timings = timings(&origin, &group.track_numbers)?;
                Self::through_ffmpeg(name, origin.clone(), timings, group.channel_mask)
            };
            groups(origin.probe()?).into_iter().map(open_group).collect::<Result<_>>()
        };
        open().with_context(|| name.display().to_string())
    }

    fn with_one_track(
        name: &Path,
        origin: Option<Arc<Origin>>,
        reader: Reader,
        spec: Spec,
    ) -> Self {
        let tracks = vec![Track { number: 1, spec, timing: None }];
        Self { name: name.into(), origin, tracks, is_default_track: false, reader, spec }
    }

    pub(crate) fn of(
        name: &Path,
        origin: Arc<Origin>,
        track_number: Option<usize>,
    ) -> Result<Self> {
        let Some((reader, spec)) = own_reader(&origin)? else {
            let number = track_number.unwrap_or(origin.probe()?.default_track_number());
            let timings = timings(&origin, &[number])?;
            let source = Self::through_ffmpeg(name, origin, timings, None)?;
            return Ok(Self { is_default_track: track_number.is_none(), ..source });
        };
        match (track_number, reader.doubt) {
            (None | Some(1), _) => {}
            (Some(_), Some(_)) => ffmpeg::require("choosing a track")?,
            (Some(number), None) => bail!("there is no audio track {number}: it has 1"),
        }
        Ok(Self::with_one_track(name, Some(origin), Reader::Own(reader.into()), spec))
    }

    /// `channel_mask` is for several tracks.
    fn through_ffmpeg(
        name: &Path,
        origin: Arc<Origin>,
        timings: Vec<(usize, Arc<Timing>)>,
        channel_mask: Option<u32>,
    ) -> Result<Self> {
        let mut readers = Vec::new();
        let mut tracks = Vec::new();
        for (number, timing) in timings {
            let (reader, spec) = ForeignReader::new(origin.clone(), number, timing.clone())?;
            readers.push(reader);
            tracks.push(Track { number, spec, timing: Some(timing) });
        }
        let channels = || tracks.iter().map(|track| track.spec.format.channels());
        let mut spec = tracks[0].spec;
        if tracks.len() > 1 {
            spec.format = layout::format(spec.format.rate_hz(), channels().sum(), channel_mask)?;
            spec.channel_mask = channel_mask;
        }
        let reader = Reader::Foreign(readers, SideBySide::new(channels()));
        let origin = Some(origin);
        Ok(Self { name: name.into(), origin, tracks, is_default_track: false, reader, spec })
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    /// The numbers of the audio tracks that it reads, counted from 1.
    pub fn track_numbers(&self) -> Vec<usize> {
        self.tracks.iter().map(|track| track.number).collect()
    }

    /// Lets go of the file, or of ffmpeg, and keeps what is needed to read it again.
    pub fn close(self) -> Option<Closed> {
        let channel_mask = self.spec.channel_mask;
        Some(Closed { name: self.name, origin: self.origin?, tracks: self.tracks, channel_mask })
    }

    pub(crate) fn metadata(&self) -> Result<Metadata> {
        let wav_chunks = match &self.reader {
            Reader::WavStream(reader) => reader.chunks.clone(),
            Reader::Own(reader) => reader.wav_chunks.clone(),
            Reader::Foreign(..) => Chunks::default(),
        };
        let rate_hz = self.spec.format.rate_hz();
        let mut metadata = Metadata::of_input(self.origin.as_deref(), wav_chunks, rate_hz)?;
        metadata.length_s = self.spec.frames.unwrap_or(0) as f64 / f64::from(rate_hz);
        Ok(metadata)
    }

    /// Fills `block` with the next frames. False once there are none.
    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        block.resize(self.spec.format.channels(), Vec::new());
        match &mut self.reader {
            Reader::WavStream(reader) => reader.read(block),
            Reader::Own(reader) => reader.read(block),
            Reader::Foreign(readers, side_by_side) => {
                side_by_side.read(block, |index, block| readers[index].read(block))
            }
        }
        .with_context(|| self.name.display().to_string())
    }

    fn timings(&self) -> impl Iterator<Item = &Timing> {
        self.tracks.iter().filter_map(|track| track.timing.as_deref())
    }

    /// Whether all of its sound was there to be read, and was given. It holds once all has been read.
    pub fn is_whole(&self) -> bool {
        match &self.reader {
            Reader::WavStream(_) => true,
            Reader::Own(reader) => reader.doubt.is_none() && reader.damaged_at_s().is_empty(),
            Reader::Foreign(readers, _) => {
                // In a transport stream, a hole may be the only sign that packets were lost.
                let inventory = self.origin.as_ref().and_then(|origin| origin.known_inventory());
                let is_transport_stream =
                    inventory.is_some_and(|inventory| inventory.probe().container() == "mpegts");
                let has_loss = |Timing { breaks, .. }: &Timing| {
                    !breaks.overlaps.is_empty() || (is_transport_stream && !breaks.holes.is_empty())
                };
                readers.iter().all(|reader| reader.damage.is_none())
                    && !self.timings().any(has_loss)
            }
        }
    }

    /// What the user should know of the reading. It is complete once all has been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut all = Vec::new();
        match &self.reader {
            Reader::WavStream(reader) => all.extend(reader.warnings.clone()),
            Reader::Own(reader) => {
                all.extend(reader.warnings.clone());
                all.extend(warnings::lost_frames(reader.damaged_at_s()));
                let advise = |doubt| format!("{doubt}; install ffmpeg to have it read rightly");
                all.extend(reader.doubt.map(advise));
            }
            Reader::Foreign(readers, _) => {
                let inventory = self.origin.as_ref().and_then(|origin| origin.known_inventory());
                if let Some(inventory) = inventory.filter(|_| self.is_default_track) {
                    all.extend(warnings::other_tracks(inventory.probe(), self.tracks[0].number));
                }
                let said = readers.iter().find_map(|reader| reader.damage.as_ref());
                let quote = |said| format!("it may be damaged or truncated; {said}");
                all.extend(said.map(quote));
                all.extend(inventory.and_then(warnings::joins));
                all.extend(self.timings().flat_map(warnings::of_timing));
            }
        }
        all.dedup();
        all
    }
}

//! A file being read.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Seek};
use std::path::{Path, PathBuf};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::aiff_layout;
use super::decoder::Decoder;
use super::flac::FlacReader;
use super::foreign::ForeignReader;
use super::mp3::Mp3Reader;
use super::mp4::{self, Playback};
use super::sniff::{Sniffed, sniff};
use super::unsupported::Unsupported;
use super::wav::{self, WavReader};
use crate::chunks::{self, Chunks};
use crate::metadata::Metadata;
use crate::origin::{Origin, is_standard_stream};
use crate::{Block, Spec, ffmpeg, layout};

const NOT_AUDIO: &str = "not audio that Evenkeel reads, such as WAV, FLAC, MP3, AAC or video";
/// So many damaged places are named.
const MOST_NAMED: usize = 5;

enum Reader {
    Wav(WavReader<BufReader<File>>),
    WavStream(WavReader<BufReader<Box<dyn Read + Send>>>),
    Mp3(Mp3Reader),
    Flac(FlacReader),
    Decoder(Decoder),
    Foreign(ForeignReader),
}

/// A file being read. It tells the format by the content, not by the name. Every error names it.
pub struct Source {
    name: PathBuf,
    /// None for a WAV stream, which is read as it comes.
    pub(crate) origin: Option<Arc<Origin>>,
    sniffed: Sniffed,
    reader: Box<Reader>,
    /// The file's channel at each place of WAV's order, if that is another.
    order: Vec<usize>,
    doubt: Option<&'static str>,
    pub spec: Spec,
}

/// A file that has been read, and may be again.
pub struct Closed {
    name: PathBuf,
    origin: Arc<Origin>,
}

impl Closed {
    pub fn reopen(&self) -> Result<Source> {
        Source::of(&self.name, self.origin.clone()).with_context(|| self.name.display().to_string())
    }
}

/// Our own readers, and what is in doubt about their result.
fn open_ourselves(
    mut file: File,
    sniffed: Sniffed,
) -> Result<(Reader, Spec, Option<&'static str>)> {
    let playback = match sniffed {
        Sniffed::Wav => {
            let (reader, spec) = WavReader::of_file(BufReader::new(file))?;
            return Ok((Reader::Wav(reader), spec, None));
        }
        Sniffed::Mp3 => {
            let (reader, spec) = Mp3Reader::new(file)?;
            return Ok((Reader::Mp3(reader), spec, None));
        }
        Sniffed::Flac => {
            let (reader, spec) = FlacReader::new(file)?;
            return Ok((Reader::Flac(reader), spec, None));
        }
        Sniffed::Foreign(name) => bail!(Unsupported(name.into())),
        Sniffed::Unknown if ffmpeg::is_installed() => bail!(Unsupported("this file".into())),
        Sniffed::Mp4 => mp4::playback(&mut file)?,
        _ => Playback::WHOLE,
    };
    file.rewind()?;
    let (reader, spec) = match Decoder::new(Box::new(file), playback.played_s) {
        // The file is whole, so what Symphonia cannot follow is more likely rare than damaged.
        Err(_) if sniffed == Sniffed::Mp4 && ffmpeg::is_installed() => {
            bail!(Unsupported("MP4".into()))
        }
        opened => opened?,
    };
    let doubt = playback.doubt.or(reader.doubt);
    Ok((Reader::Decoder(reader), spec, doubt))
}

impl Source {
    /// `track_number` counts audio tracks from 1. Unless it will be [reopened](Closed::reopen), WAV
    /// from a pipe is read as it comes. Any other stream is first copied to a temporary file.
    pub fn open(name: &Path, track_number: Option<usize>, will_reread: bool) -> Result<Self> {
        let open = || {
            let stream: Box<dyn Read + Send> = if is_standard_stream(name) {
                Box::new(io::stdin())
            } else {
                let file = File::open(name)?;
                if file.metadata()?.is_file() {
                    return Self::of(name, Origin::file(name, track_number).into());
                }
                Box::new(file)
            };
            let mut stream = BufReader::new(stream);
            if will_reread || track_number.is_some() || !wav::recognises(stream.fill_buf()?) {
                return Self::of(name, Origin::copy_of(stream, track_number)?.into());
            }
            let (reader, spec) = WavReader::of_stream(stream)?;
            Ok(Self::new(name, None, Sniffed::Wav, Reader::WavStream(reader), spec))
        };
        open().with_context(|| name.display().to_string())
    }

    pub fn name(&self) -> &Path {
        &self.name
    }

    /// Lets go of the file, or of ffmpeg, and keeps what is needed to read it again.
    pub fn close(self) -> Option<Closed> {
        Some(Closed { name: self.name, origin: self.origin? })
    }

    fn new(
        name: &Path,
        origin: Option<Arc<Origin>>,
        sniffed: Sniffed,
        reader: Reader,
        spec: Spec,
    ) -> Self {
        let reader = Box::new(reader);
        Self { name: name.into(), origin, sniffed, reader, order: Vec::new(), doubt: None, spec }
    }

    pub(crate) fn through_ffmpeg(
        name: &Path,
        origin: Arc<Origin>,
        sniffed: Sniffed,
    ) -> Result<Self> {
        if sniffed == Sniffed::Unknown {
            origin.probe().ok().context(NOT_AUDIO)?;
        }
        let (reader, spec) = ForeignReader::new(&origin)?;
        Ok(Self::new(name, Some(origin), sniffed, Reader::Foreign(reader), spec))
    }

    pub(crate) fn of(name: &Path, origin: Arc<Origin>) -> Result<Self> {
        let mut file = File::open(origin.path())?;
        ensure!(file.metadata()?.len() > 0, "the file is empty");
        let sniffed = sniff(&mut file)?;
        let (reader, spec, doubt) = match open_ourselves(file, sniffed) {
            Ok((_, _, Some(_))) if ffmpeg::is_installed() => {
                return Self::through_ffmpeg(name, origin, sniffed);
            }
            Ok(opened) => opened,
            Err(error) if error.is::<Unsupported>() => {
                ffmpeg::require(&error.to_string())?;
                return Self::through_ffmpeg(name, origin, sniffed);
            }
            Err(error) => return Err(error),
        };
        match (origin.track_number, doubt) {
            (None | Some(1), _) => {}
            (Some(_), Some(_)) => ffmpeg::require("choosing a track")?,
            (Some(number), None) => bail!("there is no audio track {number}: it has 1"),
        }
        let mut source = Self { doubt, ..Self::new(name, Some(origin), sniffed, reader, spec) };
        if sniffed == Sniffed::Aiff {
            source.follow_aiff_layout()?;
        }
        Ok(source)
    }

    fn follow_aiff_layout(&mut self) -> Result<()> {
        let format = self.spec.format;
        let chunks = self.chunks()?;
        let named = chunks.find(b"CHAN").filter(|_| format.channels() > 2);
        let Some(speakers) =
            named.and_then(|chan| aiff_layout::speakers(&chan.body, format.channels()))
        else {
            return Ok(());
        };
        self.order = (0..speakers.len()).collect();
        self.order.sort_by_key(|&channel| speakers[channel]);
        self.spec.channel_mask = Some(speakers.iter().sum());
        self.spec.format =
            layout::format(format.rate_hz(), format.channels(), self.spec.channel_mask)?;
        Ok(())
    }

    fn chunks(&self) -> Result<Chunks> {
        Ok(match (&*self.reader, &self.origin) {
            (Reader::Wav(reader), _) => reader.chunks.clone(),
            (Reader::WavStream(reader), _) => reader.chunks.clone(),
            (_, Some(origin)) if self.sniffed == Sniffed::Aiff => {
                chunks::of_aiff(&mut BufReader::new(File::open(origin.path())?))?
            }
            _ => Chunks::default(),
        })
    }

    pub(crate) fn metadata(&self) -> Result<Metadata> {
        let rate_hz = self.spec.format.rate_hz();
        let path = self.origin.as_ref().map(|origin| origin.path());
        let mut metadata = match (self.sniffed, path) {
            (Sniffed::Aiff, _) => Metadata::of_aiff(self.chunks()?),
            (Sniffed::Wav, _) | (_, None) => Metadata::of_wav(self.chunks()?, rate_hz),
            (Sniffed::Foreign(_), _) => Metadata::default(),
            (_, Some(path)) => Metadata::of_file(path),
        };
        metadata.length_s = self.spec.frames.unwrap_or(0) as f64 / f64::from(rate_hz);
        // Only ffprobe reads the tags of video, and the chapters of MP4.
        if let Some(origin) = &self.origin
            && matches!(self.sniffed, Sniffed::Mp4 | Sniffed::Foreign(_) | Sniffed::Unknown)
            && let Ok(probe) = origin.probe()
        {
            metadata.add_probed(probe);
        }
        Ok(metadata)
    }

    /// Fills `block` with the next frames. False once there are none.
    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        block.resize(self.spec.format.channels(), Vec::new());
        let has_more = match &mut *self.reader {
            Reader::Wav(reader) => reader.read(block),
            Reader::WavStream(reader) => reader.read(block),
            Reader::Mp3(reader) => reader.read(block),
            Reader::Flac(reader) => reader.read(block),
            Reader::Decoder(reader) => reader.read(block),
            Reader::Foreign(reader) => reader.read(block),
        };
        let has_more = has_more.with_context(|| self.name.display().to_string())?;
        if has_more && !self.order.is_empty() {
            *block =
                self.order.iter().map(|&channel| std::mem::take(&mut block[channel])).collect();
        }
        Ok(has_more)
    }

    fn other_tracks(&self) -> Option<String> {
        let origin = self.origin.as_ref()?;
        let tracks = origin.probe().ok()?.tracks();
        let taken = origin.track().ok()?.index;
        let number = tracks.iter().position(|track| track.index == taken)? + 1;
        let list: Vec<_> = (1..)
            .zip(&tracks)
            .map(|(number, track)| format!("{number} ({})", track.description()))
            .collect();
        (tracks.len() > 1 && origin.track_number.is_none()).then(|| {
            format!(
                "it has audio tracks {}; track {number} was taken, and --track chooses",
                list.join(", ")
            )
        })
    }

    /// What the user should know of the reading. It is complete once all has been read.
    pub fn warnings(&self) -> Vec<String> {
        let mut warnings = match &*self.reader {
            Reader::Wav(reader) => reader.warnings.clone(),
            Reader::WavStream(reader) => reader.warnings.clone(),
            Reader::Mp3(reader) => damage(&reader.damaged_at_s).into_iter().collect(),
            Reader::Flac(_) | Reader::Decoder(_) => Vec::new(),
            Reader::Foreign(reader) => {
                let said = reader.complaint.as_ref();
                let damage =
                    said.map(|said| format!("it may be damaged or truncated; ffmpeg says: {said}"));
                self.other_tracks().into_iter().chain(damage).collect()
            }
        };
        warnings.extend(
            self.doubt.map(|doubt| format!("{doubt}; install ffmpeg to have it read rightly")),
        );
        warnings
    }
}

fn damage(times_s: &[f64]) -> Option<String> {
    let named: Vec<_> =
        times_s.iter().take(MOST_NAMED).map(|time_s| format!("{time_s:.2} s")).collect();
    let more = if times_s.len() > MOST_NAMED { ", and later too" } else { "" };
    (!named.is_empty()).then(|| {
        format!("it is damaged at {}{more}; silence stands in for what is lost", named.join(", "))
    })
}

//! Reads the kinds of file that need no ffmpeg, and goes on where several have been joined.

use std::io::{BufReader, Seek};
use std::sync::Arc;

use anyhow::{Result, bail};

use super::aiff_layout;
use super::decoder::Decoder;
use super::mp3::Mp3Reader;
use super::mp4::{self, Playback};
use super::sniff::Sniffed;
use super::unsupported::Unsupported;
use super::wav::WavReader;
use crate::chunks::{self, Chunks};
use crate::origin::Origin;
use crate::window::Window;
use crate::{Block, Spec, ffmpeg, joins, layout};

enum Codec {
    Wav(WavReader<BufReader<Window>>),
    Mp3(Mp3Reader),
    Decoder(Box<Decoder>),
}

/// One of the files that an input was joined from.
struct OneFile {
    codec: Codec,
    spec: Spec,
    /// The file's channel at each place of WAV's order, if that is another.
    order: Vec<usize>,
    doubt: Option<&'static str>,
}

impl OneFile {
    fn open(origin: &Origin, index: usize) -> Result<Self> {
        let mut file = origin.open(index)?;
        let plain = |codec, spec| Self { codec, spec, order: Vec::new(), doubt: None };
        let mut playback = Playback::WHOLE;
        match origin.sniffed {
            Sniffed::Wav => {
                let (reader, spec) = WavReader::of_file(BufReader::new(file))?;
                return Ok(plain(Codec::Wav(reader), spec));
            }
            Sniffed::Mp3 => {
                let (reader, spec) = Mp3Reader::new(file)?;
                return Ok(plain(Codec::Mp3(reader), spec));
            }
            Sniffed::Foreign(name) => bail!(Unsupported(name.into())),
            Sniffed::Unknown if ffmpeg::is_installed() => bail!(Unsupported("this file".into())),
            Sniffed::Mp4 => playback = mp4::playback(&mut file)?,
            Sniffed::Flac => {
                let bytes = origin.files[index].clone();
                let length =
                    joins::without_trailing_tags(&mut file, 0..bytes.end - bytes.start)?.end;
                file = Window::open(origin.path(), bytes.start..bytes.start + length)?;
            }
            _ => {}
        }
        if playback.needs_timestamps && ffmpeg::is_installed() {
            bail!(Unsupported("MP4".into()));
        }
        file.rewind()?;
        let (reader, spec) = match Decoder::new(Box::new(file), playback.played_s) {
            // The file is complete, so what Symphonia cannot read is more likely a rare feature
            // than damage.
            Err(_) if origin.sniffed == Sniffed::Mp4 && ffmpeg::is_installed() => {
                bail!(Unsupported("MP4".into()))
            }
            opened => opened?,
        };
        let doubt = playback.doubt.or(reader.doubt);
        let mut opened = Self { doubt, ..plain(Codec::Decoder(reader.into()), spec) };
        if origin.sniffed == Sniffed::Aiff {
            opened
                .follow_aiff_layout(&chunks::of_aiff(&mut BufReader::new(origin.open(index)?))?)?;
        }
        Ok(opened)
    }

    fn follow_aiff_layout(&mut self, chunks: &Chunks) -> Result<()> {
        let format = self.spec.format;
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

    fn read(&mut self, block: &mut Block) -> Result<bool> {
        let has_more = match &mut self.codec {
            Codec::Wav(reader) => reader.read(block),
            Codec::Mp3(reader) => reader.read(block),
            Codec::Decoder(reader) => reader.read(block),
        }?;
        if has_more && !self.order.is_empty() {
            *block =
                self.order.iter().map(|&channel| std::mem::take(&mut block[channel])).collect();
        }
        Ok(has_more)
    }
}

pub struct OwnReader {
    origin: Arc<Origin>,
    current: OneFile,
    index: usize,
    /// The chunks of the first file, if it is WAV.
    pub wav_chunks: Chunks,
    pub warnings: Vec<String>,
    /// Why the decoded sound may differ from what the file is meant to play. ffmpeg would read it
    /// better.
    pub doubt: Option<&'static str>,
}

impl OwnReader {
    /// It fails with [`Unsupported`] for a valid file that only ffmpeg can read.
    pub fn new(origin: Arc<Origin>) -> Result<(Self, Spec)> {
        let mut current = OneFile::open(&origin, 0)?;
        let (mut spec, mut doubt) = (current.spec, current.doubt);
        let (wav_chunks, mut warnings) = match &mut current.codec {
            Codec::Wav(reader) => (std::mem::take(&mut reader.chunks), reader.warnings.clone()),
            _ => Default::default(),
        };
        for index in 1..origin.files.len() {
            let later = OneFile::open(&origin, index)?;
            if later.spec.format != spec.format {
                bail!(Unsupported("a file whose rate or channels change partway".into()));
            }
            let formats = [later.spec.sample_format, spec.sample_format].into_iter().flatten();
            spec.sample_format = formats.max_by_key(|format| format.bytes());
            spec.frames = spec.frames.zip(later.spec.frames).map(|(some, more)| some + more);
            doubt = doubt.or(later.doubt);
            if let Codec::Wav(reader) = later.codec {
                warnings.extend(reader.warnings);
            }
        }
        Ok((Self { origin, current, index: 0, wav_chunks, warnings, doubt }, spec))
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        while !self.current.read(block)? {
            if self.index + 1 == self.origin.files.len() {
                return Ok(false);
            }
            self.index += 1;
            self.current = OneFile::open(&self.origin, self.index)?;
        }
        Ok(true)
    }

    /// Where silence has stood in for lost sound so far.
    pub fn damaged_at_s(&self) -> &[f64] {
        match &self.current.codec {
            Codec::Mp3(reader) => &reader.damaged_at_s,
            _ => &[],
        }
    }
}

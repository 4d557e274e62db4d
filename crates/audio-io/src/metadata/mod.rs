//! All that a file holds besides its sound, and how it goes into another.

pub(crate) mod stale;

mod common;
mod listing;
mod riff;
mod tags;

use std::fs::File;
use std::io::BufReader;
use std::path::Path;

use anyhow::Result;
use bitstream_io::{BigEndian, BitRead, BitReader};
use flac_codec::encode::Options;
use flac_codec::metadata::{self as flac, Application, VorbisComment};
use lofty::config::WriteOptions;
use lofty::ogg::OggPictureStorage;
use lofty::picture::{Picture, PictureInformation, PictureType};
use lofty::tag::TagExt;

use crate::chunks::{self, ByteOrder, Chunk, Chunks};
use crate::ffmpeg::Probe;
use crate::origin::Origin;
use crate::read::sniff::Sniffed;
use common::Chapter;
pub(crate) use listing::Listing;
use tags::Tags;

/// The most that fits in one block of FLAC's metadata.
const MAX_FLAC_BLOCK_BYTES: usize = (1 << 24) - 1024;
/// What ffprobe calls some tags, and their Vorbis names.
const PROBED_NAMES: [(&str, &str); 3] =
    [("TRACK", "TRACKNUMBER"), ("DISC", "DISCNUMBER"), ("ALBUM_ARTIST", "ALBUMARTIST")];
const AIFF_TEXTS: [(&[u8; 4], &str); 4] =
    [(b"NAME", "TITLE"), (b"AUTH", "ARTIST"), (b"(c) ", "COPYRIGHT"), (b"ANNO", "COMMENT")];

/// The kind of tag that a file takes, when ffmpeg alone would lose some of it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TagKind {
    Id3,
    Ilst,
    Comments,
}

/// Only ffprobe reads the tags of video and of FLAC in Ogg, and the chapters of MP4.
pub(crate) fn needs_probe(sniffed: Sniffed) -> bool {
    matches!(sniffed, Sniffed::Mp4 | Sniffed::OggFlac | Sniffed::Foreign(_) | Sniffed::Unknown)
}

/// A file's metadata, without anything that states its old loudness.
#[derive(Clone, Default)]
pub struct Metadata {
    tags: Tags,
    wav_chunks: Chunks,
    aiff_chunks: Chunks,
    /// Cue sheets, and other programs' blocks.
    flac_blocks: Vec<flac::Block>,
    /// Whether the tags are in the chunks already.
    are_tags_in_wav_chunks: bool,
    /// The length of the sound, as far as it is known. The last chapter ends there.
    pub(crate) length_s: f64,
    pub warnings: Vec<String>,
}

fn is_id3(chunk: &Chunk) -> bool {
    chunk.id.eq_ignore_ascii_case(b"id3 ")
}

/// Whether the comments carry what a chunk says.
fn is_in_comments(chunk: &Chunk) -> bool {
    is_id3(chunk)
        || chunk.body.starts_with(b"INFO")
        || AIFF_TEXTS.iter().any(|(id, _)| **id == chunk.id)
}

impl Metadata {
    fn take_tags(&mut self, tags: Result<Tags>) {
        match tags {
            Ok(tags) => self.tags = tags,
            Err(error) => self.warnings.push(format!("its tags could not be read ({error})")),
        }
        self.tags.drop_stale_comments();
    }

    fn cleaned(&mut self, mut chunks: Chunks) -> Chunks {
        chunks.retain_mut(|chunk| {
            if is_id3(chunk) {
                self.take_tags(Tags::of_id3_chunk(&mut chunk.body));
            }
            stale::clean(chunk)
        });
        chunks
    }

    pub fn of_wav(chunks: Chunks, rate_hz: u32) -> Self {
        let mut metadata = Self { are_tags_in_wav_chunks: true, ..Self::default() };
        metadata.wav_chunks = metadata.cleaned(chunks);
        riff::read(&metadata.wav_chunks, rate_hz, &mut metadata.tags.comments);
        metadata
    }

    pub fn of_aiff(chunks: Chunks) -> Self {
        let mut metadata = Self::default();
        metadata.aiff_chunks = metadata.cleaned(chunks);
        for (id, key) in AIFF_TEXTS {
            let text =
                metadata.aiff_chunks.find(id).map(|chunk| String::from_utf8_lossy(&chunk.body));
            let text = text.unwrap_or_default();
            common::add_if_missing(&mut metadata.tags.comments, key, text.trim_end_matches('\0'));
        }
        metadata
    }

    fn of_file(path: &Path) -> Self {
        let mut metadata = Self::default();
        metadata.take_tags(Tags::of_file(path));
        let blocks =
            File::open(path).into_iter().flat_map(|file| flac::read_blocks(BufReader::new(file)));
        for block in blocks.map_while(Result::ok) {
            match block {
                flac::Block::Application(Application { id: Application::RIFF, data }) => {
                    metadata.wav_chunks.before.extend(chunks::split(&data, ByteOrder::Little).0);
                }
                flac::Block::Application(_) | flac::Block::Cuesheet(_) => {
                    metadata.flac_blocks.push(block)
                }
                _ => {}
            }
        }
        metadata.wav_chunks.retain_mut(|chunk| stale::clean(chunk) && !is_in_comments(chunk));
        metadata
    }

    /// Reads the metadata of any file. `wav_chunks` are the chunks that its reader found, and
    /// `probe` is needed for the kinds that [`needs_probe`] names.
    pub(crate) fn of_kind(
        sniffed: Sniffed,
        path: &Path,
        wav_chunks: Chunks,
        rate_hz: u32,
        probe: Option<&Probe>,
    ) -> Result<Self> {
        let mut metadata = match sniffed {
            Sniffed::Wav => Self::of_wav(wav_chunks, rate_hz),
            Sniffed::Aiff => {
                Self::of_aiff(chunks::of_aiff(&mut BufReader::new(File::open(path)?))?)
            }
            Sniffed::Foreign(_) | Sniffed::OggFlac => Self::default(),
            _ => Self::of_file(path),
        };
        probe.into_iter().for_each(|probe| metadata.add_probed(probe));
        Ok(metadata)
    }

    /// Reads an input's metadata. An input without an origin is a WAV stream.
    pub(crate) fn of_input(
        origin: Option<&Origin>,
        wav_chunks: Chunks,
        rate_hz: u32,
    ) -> Result<Self> {
        let Some(origin) = origin else { return Ok(Self::of_wav(wav_chunks, rate_hz)) };
        let probe = needs_probe(origin.sniffed).then(|| origin.probe().ok()).flatten();
        let mut metadata =
            Self::of_kind(origin.sniffed, origin.path(), wav_chunks, rate_hz, probe)?;
        let comments = &mut metadata.tags.comments;
        if probe.is_some() && comments.pictures().is_empty() {
            // A picture that cannot be read here will be missing from the output, and verifying
            // then names it.
            for bytes in origin.covers().into_iter().flatten() {
                let Ok(mut picture) = Picture::from_reader(&mut &bytes[..]) else { continue };
                let is_first = comments.pictures().is_empty();
                picture.set_pic_type(if is_first {
                    PictureType::CoverFront
                } else {
                    PictureType::Other
                });
                let information = PictureInformation::from_picture(&picture).unwrap_or_default();
                comments.insert_picture(picture, Some(information))?;
            }
        }
        Ok(metadata)
    }

    pub(crate) fn listing(&self) -> Listing {
        Listing::of_comments(&self.tags.comments)
    }

    /// The text of a tag, by its name among Vorbis comments.
    pub(crate) fn tag(&self, key: &str) -> Option<&str> {
        self.tags.comments.get(key).map(str::trim).filter(|text| !text.is_empty())
    }

    fn add_probed(&mut self, probe: &Probe) {
        let comments = &mut self.tags.comments;
        // Ogg keeps a file's tags with its track.
        let track = probe.track(1).ok().filter(|_| probe.container() == "ogg");
        let tags = track.map_or(&probe.format.tags, |track| &track.tags);
        for (key, value) in tags.iter().filter(|_| self.tags.ilst.is_none()) {
            let key = key.to_uppercase();
            let known = PROBED_NAMES.iter().find(|(probed, _)| *probed == key);
            if !stale::is_of_encoding(&key) && key != "CREATION_TIME" {
                common::add_if_missing(comments, known.map_or(&key, |(_, name)| name), value);
            }
        }
        let chapters = probe.chapters.iter();
        let chapters = chapters.map(|chapter| Chapter {
            start_s: chapter.start_s(),
            title: chapter.tags.get("title").cloned(),
        });
        common::add_chapters(comments, chapters.collect());
        self.tags.drop_stale_comments();
    }

    fn id3_chunk(&mut self, id: &[u8; 4]) -> Option<Chunk> {
        let id3 = self.tags.to_id3(self.length_s);
        match tags::id3_bytes(&id3) {
            Ok(bytes) => Some(Chunk::new(id, bytes)).filter(|_| !TagExt::is_empty(&id3)),
            Err(error) => {
                self.warnings.push(format!("its tags could not be written ({error:#})"));
                None
            }
        }
    }

    fn warn_of_loss<'a>(&mut self, chunks: impl Iterator<Item = &'a Chunk>) {
        let is_chapters = |chunk: &Chunk| &chunk.id == b"cue " || chunk.body.starts_with(b"adtl");
        let lost = chunks.filter(|chunk| !is_in_comments(chunk) && !is_chapters(chunk));
        let names: Vec<_> = lost.map(Chunk::name).take(20).collect();
        if !names.is_empty() {
            let names = names.join(", ").replace(char::is_control, "?");
            self.warnings.push(format!("the output has no place for these chunks: {names}"));
        }
    }

    pub fn for_wav(&mut self, rate_hz: u32) -> Chunks {
        let mut chunks = std::mem::take(&mut self.wav_chunks);
        if !self.are_tags_in_wav_chunks {
            chunks.before.extend(riff::info(&self.tags.comments));
            if chunks.find(b"cue ").is_none() {
                chunks.after.extend(riff::cues(&self.tags.comments, rate_hz));
            }
            chunks.after.extend(self.id3_chunk(b"id3 "));
        }
        self.warn_of_lost_chunks();
        chunks
    }

    pub fn for_aiff(&mut self) -> Chunks {
        let mut chunks = std::mem::take(&mut self.aiff_chunks);
        if !chunks.iter().any(is_in_comments) {
            chunks.after.extend(self.id3_chunk(b"ID3 "));
        }
        self.warn_of_lost_chunks();
        chunks
    }

    /// WAV's chunks go into `riff` blocks, from which they come back.
    pub(crate) fn for_flac(&mut self, mut options: Options) -> Options {
        let comments = &self.tags.comments;
        if comments.items().len() > 0 {
            let fields = comments.items().map(|(key, value)| format!("{key}={value}")).collect();
            options.add_block(VorbisComment { fields, ..VorbisComment::default() });
        }
        for (picture, information) in comments.pictures() {
            let bytes = picture.as_flac_bytes(*information, false);
            match flac_picture(&bytes) {
                Some(picture) => drop(options.add_block(picture)),
                None => self.warnings.push("FLAC cannot hold one of its pictures".into()),
            }
        }
        for block in self.flac_blocks.drain(..) {
            match block {
                flac::Block::Application(block) => drop(options.add_block(block)),
                flac::Block::Cuesheet(block) => drop(options.add_block(block)),
                _ => {}
            }
        }
        self.wav_chunks.retain_mut(|chunk| {
            let is_taken = !is_in_comments(chunk) && chunk.body.len() < MAX_FLAC_BLOCK_BYTES;
            if is_taken {
                let data = chunk.to_bytes(ByteOrder::Little);
                options.add_block(Application { id: Application::RIFF, data });
            }
            !is_taken
        });
        self.warn_of_lost_chunks();
        options
    }

    /// Warns of every chunk that the output had no place for.
    pub(crate) fn warn_of_lost_chunks(&mut self) {
        let left = [&mut self.wav_chunks, &mut self.aiff_chunks].map(std::mem::take);
        self.warn_of_loss(left.iter().flat_map(Chunks::iter));
    }

    /// Whether a file of this kind can hold tags that ffmpeg would not write.
    pub(crate) fn has_more_for(&self, kind: TagKind) -> bool {
        match kind {
            TagKind::Id3 => self.tags.id3.is_some(),
            TagKind::Ilst | TagKind::Comments => self.has_tags(),
        }
    }

    pub(crate) fn has_tags(&self) -> bool {
        !common::is_empty(&self.tags.comments)
    }

    /// Replaces the tags of a file that ffmpeg has written.
    pub(crate) fn write_into(&self, path: &Path, kind: TagKind) -> Result<()> {
        let file = &mut File::options().read(true).write(true).open(path)?;
        let Tags { ilst, comments, .. } = &self.tags;
        match (kind, ilst) {
            (TagKind::Id3, _) => {
                let id3 = self.tags.to_id3(self.length_s);
                id3.save_to(file, tags::id3_options(&id3))?;
            }
            (TagKind::Ilst, Some(ilst)) => ilst.save_to(file, WriteOptions::new())?,
            (TagKind::Ilst, None) => {
                common::to_ilst(comments).save_to(file, WriteOptions::new())?
            }
            (TagKind::Comments, _) => comments.save_to(file, WriteOptions::new())?,
        }
        Ok(())
    }
}

/// Reads a picture from the bytes of its FLAC block.
fn flac_picture(bytes: &[u8]) -> Option<flac::Picture> {
    BitReader::endian(bytes, BigEndian).parse().ok().filter(|_| bytes.len() < MAX_FLAC_BLOCK_BYTES)
}

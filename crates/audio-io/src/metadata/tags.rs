//! A file's tags, through Lofty, without those that are stale.

use std::fs::File;
use std::io::{BufReader, Cursor};
use std::path::Path;

use anyhow::Result;
use lofty::config::{ParseOptions, ParsingMode, WriteOptions};
use lofty::file::{AudioFile, FileType, TaggedFileExt};
use lofty::flac::FlacFile;
use lofty::id3::v2::{CommentFrame, Frame, Id3v2Tag, Id3v2Version, UnsynchronizedTextFrame};
use lofty::mp4::{AtomIdent, Ilst, Mp4File};
use lofty::mpeg::MpegFile;
use lofty::ogg::tag::VorbisComments;
use lofty::ogg::{OggPictureStorage, OpusFile, VorbisFile};
use lofty::probe::Probe;
use lofty::tag::{SplitTag, TagExt};

use super::common;
use super::stale::is_stale_key;

/// A file of the same kind gets its tag back as it was. Any other gets the comments.
#[derive(Clone, Default)]
pub struct Tags {
    pub id3: Option<Id3v2Tag>,
    pub ilst: Option<Ilst>,
    pub comments: VorbisComments,
}

fn options() -> ParseOptions {
    ParseOptions::new().read_properties(false).parsing_mode(ParsingMode::BestAttempt)
}

fn is_stale_frame(frame: &Frame) -> bool {
    match frame {
        Frame::UserText(text) => is_stale_key(&text.description),
        Frame::Comment(comment) => is_stale_key(&comment.description),
        Frame::Private(private) => is_stale_key(&private.owner),
        frame => matches!(frame.id_str(), "RVA2" | "RVAD" | "RGAD" | "XRVA" | "MLLT" | "ASPI"),
    }
}

/// A tag is written in the version that it was read in, since the user's players are known to take
/// that one.
pub fn id3_options(id3: &Id3v2Tag) -> WriteOptions {
    WriteOptions::new().preferred_padding(0).use_id3v23(id3.original_version() != Id3v2Version::V4)
}

pub fn id3_bytes(id3: &Id3v2Tag) -> Result<Vec<u8>> {
    let mut bytes = Vec::new();
    id3.dump_to(&mut bytes, id3_options(id3))?;
    Ok(bytes)
}

impl Tags {
    fn of_id3(mut id3: Id3v2Tag) -> Self {
        id3.retain_mut(|frame| {
            // Many programs leave a language blank, which Lofty will not write.
            match frame {
                Frame::Comment(CommentFrame { language, .. })
                | Frame::UnsynchronizedText(UnsynchronizedTextFrame { language, .. })
                    if !language.iter().all(u8::is_ascii_alphabetic) =>
                {
                    *language = *b"XXX";
                }
                _ => {}
            }
            !is_stale_frame(frame)
        });
        Self { comments: common::from_id3(&id3), id3: Some(id3), ilst: None }
    }

    fn of_ilst(mut ilst: Ilst) -> Self {
        ilst.retain(
            |atom| !matches!(atom.ident(), AtomIdent::Freeform { name, .. } if is_stale_key(name)),
        );
        Self { comments: common::from_ilst(&ilst), ilst: Some(ilst), id3: None }
    }

    fn of_comments(comments: VorbisComments) -> Self {
        Self { comments, ..Self::default() }
    }

    /// Reads the body of an `id3` chunk. The body is rewritten only if something in it is stale.
    pub fn of_id3_chunk(body: &mut Vec<u8>) -> Result<Self> {
        // Lofty looks for other tags near the end of what it takes for a file.
        let padded = [&body[..], &[0xFF, 0xFB, 0x90, 0], &[0; 512]].concat();
        let Some(id3) = MpegFile::read_from(&mut Cursor::new(padded), options())?.remove_id3v2()
        else {
            return Ok(Self::default());
        };
        let is_stale = id3.iter().any(is_stale_frame);
        let tags = Self::of_id3(id3);
        if let Some(id3) = tags.id3.as_ref().filter(|_| is_stale) {
            *body = id3_bytes(id3)?;
        }
        Ok(tags)
    }

    /// Reads a file's tags. A kind of file that Lofty does not know gives no tags.
    pub fn of_file(path: &Path) -> Result<Self> {
        let open = || File::open(path).map(BufReader::new);
        let probe = Probe::new(open()?).options(options()).guess_file_type()?;
        let file = &mut open()?;
        let mut tags = match probe.file_type() {
            None => return Ok(Self::default()),
            Some(FileType::Mpeg) => MpegFile::read_from(file, options())?
                .remove_id3v2()
                .map(Self::of_id3)
                .unwrap_or_default(),
            Some(FileType::Mp4) => Mp4File::read_from(file, options())?
                .remove_ilst()
                .map(Self::of_ilst)
                .unwrap_or_default(),
            Some(FileType::Opus) => {
                Self::of_comments(OpusFile::read_from(file, options())?.remove_vorbis_comments())
            }
            Some(FileType::Vorbis) => {
                Self::of_comments(VorbisFile::read_from(file, options())?.remove_vorbis_comments())
            }
            Some(FileType::Flac) => {
                let mut flac = FlacFile::read_from(file, options())?;
                let mut comments = flac.remove_vorbis_comments().unwrap_or_default();
                for (picture, information) in flac.remove_pictures() {
                    comments.insert_picture(picture, Some(information))?;
                }
                Self::of_comments(comments)
            }
            Some(_) => Self::default(),
        };
        // ID3v1 and APE, or whatever a rarer kind of file has.
        if tags.ilst.is_none() && (tags.id3.is_some() || common::is_empty(&tags.comments)) {
            for tag in probe.read()?.tags() {
                common::add_missing(&mut tags.comments, &tag.clone().split_tag().1.into());
            }
        }
        Ok(tags)
    }

    /// The file's own ID3 tag if it has one, together with whatever only its other tags hold.
    pub fn to_id3(&self, length_s: f64) -> Id3v2Tag {
        let derived = common::to_id3(&self.comments, length_s);
        let Some(own) = &self.id3 else { return derived };
        let mut id3 = own.clone();
        for frame in derived {
            let is_plain =
                matches!(frame, Frame::Text(_) | Frame::Chapter(_) | Frame::TableOfContents(_));
            if is_plain && own.get(frame.id()).is_none() {
                id3.insert(frame);
            }
        }
        id3
    }

    /// The channel mask belongs to the file that it was in.
    pub fn drop_stale_comments(&mut self) {
        for (key, value) in self.comments.take_items() {
            if !is_stale_key(&key) && !key.eq_ignore_ascii_case(crate::layout::FLAC_TAG) {
                self.comments.push(key, value);
            }
        }
    }
}

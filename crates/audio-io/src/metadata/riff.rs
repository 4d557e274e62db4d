//! The tags and cues in a WAV file's chunks, to and from the form that other files share.

use lofty::iff::wav::RiffInfoList;
use lofty::ogg::tag::VorbisComments;
use lofty::tag::Tag;

use super::common::{self, Chapter};
use crate::chunks::{self, ByteOrder, Chunk, Chunks};

const CUE_POINT_BYTES: usize = 24;

fn text(bytes: &[u8]) -> String {
    let bytes = bytes.split(|&byte| byte == 0).next().unwrap_or_default();
    // What is not UTF-8 is most likely Latin-1.
    str::from_utf8(bytes)
        .map_or_else(|_| bytes.iter().map(|&byte| char::from(byte)).collect(), Into::into)
}

fn listed(chunks: &Chunks, kind: &[u8]) -> Vec<Chunk> {
    let lists = chunks.iter().filter(|chunk| &chunk.id == b"LIST");
    let bodies = lists.filter_map(|list| list.body.strip_prefix(kind));
    bodies.flat_map(|body| chunks::split(body, ByteOrder::Little).0).collect()
}

fn list(kind: &[u8], chunks: &[Chunk]) -> Option<Chunk> {
    let body = [kind, &chunks::to_bytes(chunks, ByteOrder::Little)].concat();
    (!chunks.is_empty()).then(|| Chunk::new(b"LIST", body))
}

fn chapters(chunks: &Chunks, rate_hz: u32) -> Vec<Chapter> {
    let labels = listed(chunks, b"adtl");
    let points = chunks.find(b"cue ").and_then(|cue| cue.body.get(4..)).unwrap_or_default();
    let chapter = |point: &[u8]| {
        let mut own = labels.iter().filter(|label| &label.id == b"labl");
        let title = own.find_map(|label| label.body.strip_prefix(&point[..4])).map(text);
        Chapter {
            start_s: ByteOrder::Little.number(point, 20, 4) as f64 / f64::from(rate_hz),
            title,
        }
    };
    points.chunks_exact(CUE_POINT_BYTES).take(common::MOST_CHAPTERS).map(chapter).collect()
}

/// Adds what the chunks say to `comments`, under the names that ffmpeg gives it.
pub fn read(chunks: &Chunks, rate_hz: u32, comments: &mut VorbisComments) {
    let mut info = RiffInfoList::new();
    for item in listed(chunks, b"INFO") {
        info.insert(item.name(), text(&item.body));
    }
    common::add_missing(comments, &Tag::from(info).into());
    if let Some(bext) = chunks.find(b"bext").filter(|bext| bext.body.len() >= 346) {
        let fields = [("COMMENT", 0..256), ("ENCODED_BY", 256..288), ("DATE", 320..330)];
        for (key, place) in fields {
            common::add_if_missing(comments, key, &text(&bext.body[place]));
        }
        let start_frame = ByteOrder::Little.number(&bext.body, 338, 8);
        common::add_if_missing(comments, "TIME_REFERENCE", &start_frame.to_string());
    }
    common::add_chapters(comments, chapters(chunks, rate_hz));
}

/// A `LIST` of those tags that it has names for.
pub fn info(comments: &VorbisComments) -> Option<Chunk> {
    let item = |(key, value): (String, String)| {
        Some(Chunk::new(key.as_bytes().try_into().ok()?, value + "\0"))
    };
    let items: Vec<_> =
        RiffInfoList::from(Tag::from(comments.clone())).into_iter().filter_map(item).collect();
    list(b"INFO", &items)
}

/// A cue for each chapter, and their labels.
pub fn cues(comments: &VorbisComments, rate_hz: u32) -> Vec<Chunk> {
    let chapters = common::chapters(comments);
    let mut points = (chapters.len() as u32).to_le_bytes().to_vec();
    let mut labels = Vec::new();
    for (number, chapter) in (1_u32..).zip(&chapters) {
        let frame = ((chapter.start_s * f64::from(rate_hz)).round() as u32).to_le_bytes();
        points.extend([number.to_le_bytes(), frame, *b"data", [0; 4], [0; 4], frame].concat());
        let label = |title: &String| {
            Chunk::new(b"labl", [&number.to_le_bytes(), title.as_bytes(), &[0]].concat())
        };
        labels.extend(chapter.title.as_ref().map(label));
    }
    let points = (!chapters.is_empty()).then(|| Chunk::new(b"cue ", points));
    points.into_iter().chain(list(b"adtl", &labels)).collect()
}

//! Between two kinds of file, tags pass as Vorbis comments, which can hold any name, cover art and
//! chapters.

use lofty::TextEncoding;
use lofty::id3::v2::{
    ChapterFrame, ChapterTableOfContentsFrame, CtocFlags, Frame, FrameId, FrameList, Id3v2Tag,
    TextInformationFrame,
};
use lofty::mp4::{Atom, AtomData, AtomIdent, Ilst};
use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;
use lofty::tag::SplitTag;

/// The comments that hold chapters are numbered with three digits.
pub const MOST_CHAPTERS: usize = 1000;
const ITUNES: &str = "com.apple.iTunes";

pub struct Chapter {
    pub start_s: f64,
    pub title: Option<String>,
}

pub fn add_if_missing(comments: &mut VorbisComments, key: &str, value: &str) {
    if comments.get(key).is_none() && !value.is_empty() {
        comments.push(key.into(), value.into());
    }
}

pub fn add_missing(comments: &mut VorbisComments, more: &VorbisComments) {
    more.items().for_each(|(key, value)| add_if_missing(comments, key, value));
}

/// Adds chapters, unless the comments have some already.
pub fn add_chapters(comments: &mut VorbisComments, new: Vec<Chapter>) {
    if !chapters(comments).is_empty() {
        return;
    }
    for (number, chapter) in (0..MOST_CHAPTERS).zip(new) {
        let ms = (chapter.start_s * 1000.0).round() as u64;
        let (hours, minutes, seconds) = (ms / 3_600_000, ms / 60_000 % 60, ms / 1000 % 60);
        let time = format!("{hours:02}:{minutes:02}:{seconds:02}.{:03}", ms % 1000);
        comments.push(format!("CHAPTER{number:03}"), time);
        if let Some(title) = chapter.title {
            comments.push(format!("CHAPTER{number:03}NAME"), title);
        }
    }
}

fn chapter_number(key: &str) -> Option<&str> {
    let (word, number) = key.split_at_checked("CHAPTER".len())?;
    let is_numbered = number.starts_with(|first: char| first.is_ascii_digit());
    (word.eq_ignore_ascii_case("CHAPTER") && is_numbered).then_some(number)
}

pub fn is_chapter_key(key: &str) -> bool {
    chapter_number(key).is_some()
}

pub fn chapters(comments: &VorbisComments) -> Vec<Chapter> {
    let chapter = |(key, time): (&str, &str)| {
        chapter_number(key)?.parse::<u32>().ok()?;
        let add = |total: f64, part: &str| Some(60.0 * total + part.parse::<f64>().ok()?);
        let title = comments.get(&format!("{key}NAME")).map(Into::into);
        Some(Chapter { start_s: time.split(':').try_fold(0.0, add)?, title })
    };
    comments.items().filter_map(chapter).take(MOST_CHAPTERS).collect()
}

pub fn from_id3(id3: &Id3v2Tag) -> VorbisComments {
    let (rest, known) = id3.clone().split_tag();
    let mut comments = VorbisComments::from(known);
    let mut chapters = Vec::new();
    for frame in &*rest {
        match frame {
            Frame::UserText(text) => {
                comments.push(text.description.to_string(), text.content.to_string())
            }
            Frame::Chapter(chapter) => chapters.push(Chapter {
                start_s: f64::from(chapter.times.start) / 1000.0,
                title: chapter.title().map(Into::into),
            }),
            _ => {}
        }
    }
    chapters.sort_by(|one, other| one.start_s.total_cmp(&other.start_s));
    add_chapters(&mut comments, chapters);
    comments
}

pub fn from_ilst(ilst: &Ilst) -> VorbisComments {
    let (rest, known) = ilst.clone().split_tag();
    let mut comments = VorbisComments::from(known);
    for atom in &*rest {
        if let (AtomIdent::Freeform { name, .. }, Some(AtomData::UTF8(text))) =
            (atom.ident(), atom.data().next())
        {
            comments.push(name.to_string(), text.clone());
        }
    }
    comments
}

/// The comments that have no standard name in other kinds of tag. Chapters are not among them.
fn unnamed(comments: &VorbisComments) -> Vec<(String, String)> {
    let (rest, _) = comments.clone().split_tag();
    let items = rest.items().filter(|(key, _)| !is_chapter_key(key));
    items.map(|(key, value)| (key.into(), value.into())).collect()
}

/// What tells apart the frames that share an ID.
fn description_of(frame: &Frame) -> String {
    match frame {
        Frame::UserText(frame) => frame.description.to_string(),
        Frame::UserUrl(frame) => frame.description.to_string(),
        Frame::Comment(frame) => frame.description.to_string(),
        _ => String::new(),
    }
}

/// The last chapter ends at `length_s`.
pub fn to_id3(comments: &VorbisComments, length_s: f64) -> Id3v2Tag {
    // Lofty gives the frames in a random order, and the same input should give the same file.
    let mut frames: Vec<_> = Id3v2Tag::from(comments.clone().split_tag().1).into_iter().collect();
    frames.sort_by_cached_key(|frame| (frame.id_str().to_owned(), description_of(frame)));
    let mut id3 = Id3v2Tag::new();
    for frame in frames {
        id3.insert(frame);
    }
    for (key, value) in unnamed(comments) {
        id3.insert_user_text(key, value);
    }
    let chapters = chapters(comments);
    let ends_s = chapters.iter().skip(1).map(|next| next.start_s).chain([length_s]);
    let mut ids = Vec::new();
    for (chapter, end_s) in chapters.iter().zip(ends_s).take(u8::MAX.into()) {
        let mut children = FrameList::new();
        if let Some(title) = chapter.title.clone() {
            let title = TextInformationFrame::new(
                FrameId::Valid("TIT2".into()),
                TextEncoding::UTF16,
                title,
            );
            children.insert(Frame::Text(title));
        }
        let [start_ms, end_ms] =
            [chapter.start_s, end_s.max(chapter.start_s)].map(|s| (s * 1000.0).round() as u32);
        let id = format!("ch{}", ids.len());
        id3.insert(Frame::Chapter(ChapterFrame::new(
            id.clone(),
            start_ms..end_ms,
            u32::MAX..u32::MAX,
            children,
        )));
        ids.push(id.into());
    }
    if !ids.is_empty() {
        let flags = CtocFlags { top_level: true, ordered: true };
        id3.insert(Frame::TableOfContents(ChapterTableOfContentsFrame::new(
            "toc",
            flags,
            ids,
            FrameList::new(),
        )));
    }
    id3
}

pub fn to_ilst(comments: &VorbisComments) -> Ilst {
    let mut ilst = Ilst::from(comments.clone().split_tag().1);
    for (key, value) in unnamed(comments) {
        let ident = AtomIdent::Freeform { mean: ITUNES.into(), name: key.into() };
        ilst.insert(Atom::new(ident, AtomData::UTF8(value)));
    }
    ilst
}

pub fn is_empty(comments: &VorbisComments) -> bool {
    comments.items().len() == 0 && comments.pictures().is_empty()
}

//! A file's tags, covers and chapters as a plain list, so that two files can be compared.

use std::collections::{BTreeSet, HashSet};

use lofty::ogg::OggPictureStorage;
use lofty::ogg::tag::VorbisComments;

use super::{common, stale};
use crate::ffmpeg::{Probe, Stream};

/// A warning names at most this many lost tags.
const MOST_NAMED: usize = 20;
/// A container may move everything by a codec's lead-in, and leave its chapters where they are.
const MOST_CHAPTER_ERROR_S: f64 = 0.15;
/// These are set by whatever writes a file, or belong to a cover.
const OF_CONTAINER: [&str; 6] =
    ["CREATION_TIME", "HANDLER_NAME", "FILENAME", "MIMETYPE", "TIMECODE", "LENGTH"];

#[derive(Clone, Debug, Default)]
pub struct Listing {
    tags: Vec<(String, String)>,
    covers: usize,
    chapters_s: Vec<f64>,
}

/// The pieces of a value that must survive. One kind of tag has `3/12` where another has two.
fn pieces(value: &str) -> impl Iterator<Item = String> {
    let pieces = value.split(['/', ';', '\0']).map(|piece| piece.trim().trim_start_matches('0'));
    pieces.filter(|piece| !piece.is_empty()).map(|piece| piece.replace('\r', "").to_lowercase())
}

fn is_worth_keeping(key: &str, value: &str) -> bool {
    let is_of_container = OF_CONTAINER.iter().any(|known| known.eq_ignore_ascii_case(key));
    let is_unset = key.eq_ignore_ascii_case("language") && value == "und";
    !(is_of_container || is_unset || stale::is_stale_key(key) || stale::is_of_encoding(key))
}

impl Listing {
    pub(super) fn of_comments(comments: &VorbisComments) -> Self {
        let mut listing = Self { covers: comments.pictures().len(), ..Self::default() };
        for (key, value) in comments.items().filter(|(key, _)| !common::is_chapter_key(key)) {
            listing.add_tag(key, value);
        }
        for chapter in common::chapters(comments) {
            listing.chapters_s.push(chapter.start_s);
            listing.add_tag("chapter titles", &chapter.title.unwrap_or_default());
        }
        listing
    }

    fn add_tag(&mut self, key: &str, value: &str) {
        if is_worth_keeping(key, value) {
            self.tags.push((key.to_lowercase(), value.into()));
        }
    }

    /// Adds what ffprobe found of the file as a whole, and of those streams that `counts`.
    pub fn add_probed(&mut self, probe: &Probe, counts: impl Fn(&Stream) -> bool) {
        for (key, value) in &probe.format.tags {
            self.add_tag(key, value);
        }
        for stream in probe.streams.iter().filter(|stream| stream.is_timed() && counts(stream)) {
            for (key, value) in stream.tags.iter().filter(|tag| is_worth_keeping(tag.0, tag.1)) {
                self.add_tag(&format!("{key} of stream {}", stream.index), value);
            }
        }
    }

    /// Adds the covers and chapters that ffprobe found, where it found more.
    pub fn add_covers_and_chapters(&mut self, probe: &Probe) {
        let covers = probe.streams.iter().filter(|stream| stream.is_cover()).count();
        self.covers = self.covers.max(covers);
        if probe.chapters.len() > self.chapters_s.len() {
            self.chapters_s = probe.chapters.iter().map(|chapter| chapter.start_s()).collect();
        }
    }

    /// Adds the chapters of a file that was joined on at `start_s`.
    pub fn add_later_chapters(&mut self, probe: &Probe, start_s: f64) {
        self.chapters_s.extend(probe.chapters.iter().map(|chapter| start_s + chapter.start_s()));
    }

    /// A sentence for each kind of thing that `output` lacks. Its times are `shift_s` later.
    ///
    /// Tags are compared by their values, since every kind of file has its own names for them.
    pub fn lost_in(&self, output: &Self, shift_s: f64) -> Vec<String> {
        let kept: HashSet<_> = output.tags.iter().flat_map(|(_, value)| pieces(value)).collect();
        let is_lost = |value: &str| pieces(value).any(|piece| !kept.contains(&piece));
        let lost_keys: BTreeSet<_> =
            self.tags.iter().filter(|(_, value)| is_lost(value)).map(|(key, _)| &**key).collect();
        let is_kept = |start_s: &&f64| {
            let expected_s = (*start_s + shift_s).max(0.0);
            output
                .chapters_s
                .iter()
                .any(|found_s| (found_s - expected_s).abs() < MOST_CHAPTER_ERROR_S)
        };
        let chapters = self.chapters_s.len();
        let lost_chapters = chapters - self.chapters_s.iter().filter(is_kept).count();

        let mut sentences = Vec::new();
        if output.covers < self.covers {
            let lost = self.covers - output.covers;
            sentences.push(format!("the output lacks {lost} of its {} covers", self.covers));
        }
        if lost_chapters > 0 {
            sentences.push(format!(
                "the output lacks or moves {lost_chapters} of its {chapters} chapters"
            ));
        }
        if !lost_keys.is_empty() {
            let more = if lost_keys.len() > MOST_NAMED { ", and more" } else { "" };
            let named: Vec<_> = lost_keys.into_iter().take(MOST_NAMED).collect();
            let named = named.join(", ").replace(char::is_control, "?");
            sentences.push(format!("the output lacks or changes these tags: {named}{more}"));
        }
        sentences
    }
}

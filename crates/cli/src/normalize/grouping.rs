//! Which files of a batch are one album, and in what order they are played.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::PathBuf;

use evenkeel_audio_io::AlbumTags;
use rayon::prelude::*;

use super::jobs::Job;
use crate::messages;

#[derive(Clone, Copy, Default, PartialEq, Eq, clap::ValueEnum)]
pub enum AlbumBy {
    /// All the files are one album
    #[default]
    All,
    /// The files in each folder are one
    Folder,
    /// Files with the same album and album artist in their tags are one
    Tag,
}

pub struct Album {
    /// The indices of its jobs, in the order in which they are played.
    pub tracks: Vec<usize>,
    /// Whether it is one file whose tags name no album, when tags were asked for.
    pub is_untagged: bool,
}

struct Track {
    index: usize,
    folder: PathBuf,
    name: String,
    tags: AlbumTags,
}

#[derive(PartialEq, Eq, PartialOrd, Ord)]
enum Key {
    All,
    Folder(PathBuf),
    Tags { album: String, artist: Option<String> },
    Untagged(usize),
}

/// Sorts `2.wav` before `10.wav`.
fn with_padded_numbers(name: &str) -> Vec<u8> {
    let runs = name.as_bytes().chunk_by(|one, next| one.is_ascii_digit() == next.is_ascii_digit());
    let padding =
        |run: &[u8]| if run[0].is_ascii_digit() { 20_usize.saturating_sub(run.len()) } else { 0 };
    runs.flat_map(|run| [vec![b'0'; padding(run)], run.to_vec()].concat()).collect()
}

/// Orders the tracks of each folder by their track numbers if all have one. Otherwise it orders
/// them by name, unless the user gave them in another order.
fn in_playing_order(mut tracks: Vec<&Track>) -> Vec<usize> {
    tracks.sort_by_key(|track| &track.folder);
    for folder in tracks.chunk_by_mut(|one, next| one.folder == next.folder) {
        let is_sorted = |key: fn(&str) -> String| folder.is_sorted_by_key(|track| key(&track.name));
        if folder.iter().all(|track| track.tags.track.is_some()) {
            folder.sort_by_key(|track| (&track.tags.album, track.tags.disc, track.tags.track));
        } else if is_sorted(str::to_owned)
            || is_sorted(|name| name.to_lowercase().replace(|c: char| !c.is_alphanumeric(), ""))
        {
            // Names that came sorted were probably listed by a shell, which puts `10` before `2`.
            folder.sort_by_cached_key(|track| with_padded_numbers(&track.name));
        }
    }
    tracks.iter().map(|track| track.index).collect()
}

pub fn albums(jobs: &[Job], by: AlbumBy) -> Vec<Album> {
    let track = |(index, job): (usize, &Job)| Track {
        index,
        folder: job.folder(),
        name: job.input.file_name().unwrap_or_default().to_string_lossy().into(),
        // A file that cannot be read fails later, with its cause.
        tags: job.guarded(|| AlbumTags::of(&job.input)).unwrap_or_default(),
    };
    let tracks: Vec<_> = jobs.par_iter().enumerate().map(track).collect();
    let lowercase = |text: &Option<String>| text.as_deref().map(str::to_lowercase);
    let mut artists: HashMap<_, BTreeSet<_>> = HashMap::new();
    for Track { folder, tags, .. } in &tracks {
        artists
            .entry((folder, lowercase(&tags.album)))
            .or_default()
            .insert(lowercase(&tags.artist));
    }
    let key = |Track { index, folder, tags, .. }: &Track| match (by, lowercase(&tags.album)) {
        (AlbumBy::All, _) => Key::All,
        (AlbumBy::Folder, _) => Key::Folder(folder.clone()),
        (AlbumBy::Tag, None) => Key::Untagged(*index),
        (AlbumBy::Tag, Some(album)) => {
            // Many albums share a title, and the tracks of a compilation differ in their artist.
            let has_one_artist = artists[&(folder, Some(album.clone()))].len() == 1;
            let artist = lowercase(&tags.artist).filter(|_| has_one_artist);
            Key::Tags { album, artist: lowercase(&tags.album_artist).or(artist) }
        }
    };
    let mut albums: BTreeMap<_, Vec<_>> = BTreeMap::new();
    tracks.iter().for_each(|track| albums.entry(key(track)).or_default().push(track));
    let album = |(key, tracks)| {
        if let Key::Untagged(index) = key {
            let warning = "its tags name no album, so it is an album by itself".into();
            messages::warn_of(&jobs[index].input, &[warning]);
        }
        Album { tracks: in_playing_order(tracks), is_untagged: matches!(key, Key::Untagged(_)) }
    };
    albums.into_iter().map(album).collect()
}

//! What a file holds, by ffprobe's account: its streams, and when each of them plays.

use std::fs::File;
use std::ops::Range;
use std::path::Path;

use anyhow::{Context, Result, ensure};

use crate::ffmpeg::{Input, Probe, Span, Stream};
use crate::joins;
use crate::read::{avi, mp4};
use crate::window::Window;

/// The number of parts is limited, because ffmpeg is started several times for each.
const MOST_PARTS: usize = 1000;

/// A stretch of a file with a clock of its own: all of the file, or what lies between two joins.
#[derive(Debug)]
pub struct Part {
    pub input: Input,
    pub probe: Probe,
    /// What is added to its times, to make it follow the part before.
    pub shift_s: f64,
}

/// All the parts of a file. Its times are on the clock of the first part.
#[derive(Debug)]
pub struct Inventory {
    /// There is at least one.
    pub parts: Vec<Part>,
}

/// Where the timestamps of all picture and sound jump at once, as they do between two recordings.
///
/// MPEG streams have no header by which a join could be found.
fn restarts(probe: &Probe) -> Vec<u64> {
    if !probe.is_mpeg_stream() {
        return Vec::new();
    }
    let played = probe.streams.iter().filter(|stream| stream.is_picture_or_audio());
    let spans: Vec<&Span> = played.map(|stream| &stream.span).collect();
    let restart = |jump: &Range<u64>| {
        let overlaps = |other: &Range<u64>| other.start < jump.end && jump.start < other.end;
        let present = spans.iter().filter(|span| span.positions.as_ref().is_some_and(overlaps));
        let ends = present.map(|span| Some(span.jumps.iter().find(|other| overlaps(other))?.end));
        ends.collect::<Option<Vec<_>>>()?.into_iter().min()
    };
    let mut places: Vec<_> =
        spans.iter().flat_map(|span| &span.jumps).filter_map(restart).collect();
    places.sort_unstable();
    places.dedup();
    places
}

/// A file that is only sound, such as TTA, has little in it but packets. If much else is there, the
/// demuxer has stopped early, as it does at a join that we do not find.
fn unread_bytes(probe: &Probe, file_bytes: u64) -> Option<String> {
    const MOST_METADATA_BYTES: u64 = 64 << 10;
    let read: u64 = probe.streams.iter().map(|stream| stream.span.bytes).sum();
    let is_much = file_bytes.saturating_sub(read) > MOST_METADATA_BYTES.max(file_bytes / 10);
    (is_much && !probe.has_timestamps())
        .then(|| format!("only {read} of its {file_bytes} bytes were read as sound"))
}

/// ffmpeg passes over the frames of a FLAC file that it cannot make out, without a word.
fn lost_flac(probe: &Probe) -> Option<String> {
    // Each packet's duration is rounded to a microsecond.
    let span = &probe.track(1).ok().filter(|_| probe.container() == "flac")?.span;
    let lost_s = probe.duration_s()? - span.played_s;
    (lost_s > 0.001 + 1e-6 * span.packets as f64)
        .then(|| format!("{lost_s:.3} s of its sound is lost"))
}

/// ffprobe reports the names of MP4 tracks under another key, or before version 7 not at all.
fn add_track_names(probe: &mut Probe, path: &Path, bytes: &Range<u64>) -> Result<()> {
    let names = mp4::track_names(&mut Window::open(path, bytes.clone())?)?;
    for (stream, name) in probe.streams.iter_mut().zip(names) {
        if let Some(name) = name {
            stream.tags.remove("name");
            stream.tags.insert("title".into(), name);
        }
    }
    Ok(())
}

impl Inventory {
    /// For a file with one track and no timestamps, whose packets would tell nothing more.
    pub fn of_headers(path: &Path) -> Result<Self> {
        let input = Input::file(path);
        Ok(Self { parts: vec![Part { probe: Probe::of_headers(&input)?, input, shift_s: 0.0 }] })
    }

    /// `files` are the bytes of each file that this one was joined from.
    pub fn of_packets(path: &Path, files: &[Range<u64>]) -> Result<Self> {
        let mut inventory = Self { parts: Vec::new() };
        if let [bytes] = files {
            let input = Input::file(path);
            let mut probe = Probe::of_packets(&input)?;
            probe.damage = probe.damage.take().or(unread_bytes(&probe, bytes.end - bytes.start));
            match &restarts(&probe)[..] {
                [] => inventory.parts.push(Part { input, probe, shift_s: 0.0 }),
                places => inventory.add_parts(path, &joins::cut(bytes.clone(), places))?,
            }
        } else {
            inventory.add_parts(path, files)?;
        }
        for probe in inventory.parts.iter_mut().map(|part| &mut part.probe) {
            probe.damage = probe.damage.take().or(lost_flac(probe));
        }
        let paired = inventory.parts.iter_mut().zip(files);
        for (part, bytes) in paired.filter(|(part, _)| part.probe.container() == "avi") {
            if let Some(position) = avi::first_damage(Window::open(path, bytes.clone())?)? {
                let position = bytes.start + position;
                part.probe.damage = Some(format!("its chunks break off at byte {position}"));
            }
        }
        let first = &mut inventory.parts[0].probe;
        if first.container() == "mov" {
            add_track_names(first, path, &files[0])?;
        }
        Ok(inventory)
    }

    /// For a file that has just been written, and so is not looked through for joins.
    pub fn of_output(path: &Path) -> Result<Self> {
        let input = Input::file(path);
        let mut probe = Probe::of_packets(&input)?;
        if probe.container() == "mov" {
            add_track_names(&mut probe, path, &(0..File::open(path)?.metadata()?.len()))?;
        }
        Ok(Self { parts: vec![Part { input, probe, shift_s: 0.0 }] })
    }

    fn add_parts(&mut self, path: &Path, parts: &[Range<u64>]) -> Result<()> {
        ensure!(
            parts.len() <= MOST_PARTS,
            "it is {} recordings joined end to end, and at most {MOST_PARTS} are read",
            parts.len()
        );
        for bytes in parts {
            let input = Input::bytes_of(path, bytes);
            let probe = Probe::of_packets_and_hashes(&input)
                .with_context(|| format!("its part from byte {}", bytes.start))?;
            let last_end_s = self.parts.last().map(|last| last.probe.end_s() + last.shift_s);
            let shift_s = last_end_s.map_or(0.0, |end_s| end_s - probe.start_s());
            self.parts.push(Part { input, probe, shift_s });
        }
        Ok(())
    }

    /// The probe of the first part, whose streams, tags and chapters stand for the whole file's.
    pub fn probe(&self) -> &Probe {
        &self.parts[0].probe
    }

    /// The span of one of the first part's streams, through all the parts.
    pub fn span(&self, stream: &Stream) -> Span {
        let mut span = stream.span.clone();
        for part in &self.parts[1..] {
            if let Some(same) = part.probe.streams.get(stream.index) {
                span.extend(&same.span, part.shift_s);
            }
        }
        span
    }

    /// When each part after the first begins, from the start of the file.
    pub fn joins_s(&self) -> Vec<f64> {
        let start_s = |part: &Part| part.probe.start_s() + part.shift_s - self.probe().start_s();
        self.parts[1..].iter().map(start_s).collect()
    }

    /// The first sign of damage in its container.
    pub fn damage(&self) -> Option<&str> {
        self.parts.iter().find_map(|part| part.probe.damage.as_deref())
    }
}

//! What Symphonia leaves unread in an MP4 file: whether it is whole, and its edit list, which tells
//! the encoder's lead-in and padding from the audio. A file that needs more than that is for ffmpeg,
//! which in turn leaves the names of the tracks unread.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Result, ensure};

use crate::window::bytes_at;

/// Even the index for days of audio is smaller than this.
const MAX_INDEX_BYTES: u64 = 1 << 26;

fn number(bytes: &[u8], offset: usize, length: usize) -> Option<u64> {
    Some(
        bytes
            .get(offset..offset + length)?
            .iter()
            .fold(0, |value, &byte| value << 8 | u64::from(byte)),
    )
}

/// The contents of each box of one kind.
fn boxes<'a>(mut bytes: &'a [u8], kind: &'a [u8; 4]) -> impl Iterator<Item = &'a [u8]> {
    let all = std::iter::from_fn(move || {
        let whole;
        (whole, bytes) = bytes.split_at_checked(number(bytes, 0, 4)? as usize)?;
        whole.split_at_checked(8)
    });
    all.filter(move |(header, _)| header.ends_with(kind)).map(|(_, content)| content)
}

/// The width of a box's times, which its version sets.
fn width(content: &[u8]) -> usize {
    if content.first() == Some(&1) { 8 } else { 4 }
}

fn ticks_per_s(header: &[u8]) -> Option<f64> {
    number(header, 4 + 2 * width(header), 4).filter(|&ticks| ticks > 0).map(|ticks| ticks as f64)
}

/// How a file is meant to be played.
#[derive(Clone, Debug, PartialEq)]
pub struct Playback {
    /// The stretch of the first sound track's decoded audio that is played.
    pub played_s: Range<f64>,
    /// Why playing just that stretch may be wrong.
    pub doubt: Option<&'static str>,
    /// Whether its sound has a picture or subtitles to stay in step with, or is in fragments,
    /// between which there may be holes.
    pub needs_timestamps: bool,
}

impl Playback {
    pub const WHOLE: Self =
        Self { played_s: 0.0..f64::INFINITY, doubt: None, needs_timestamps: false };
}

/// None for anything but one edit, perhaps after a wait, that drops no more than a lead-in.
fn simple_edit_s(index: &[u8], track: &[u8], edits: &[u8]) -> Option<Range<f64>> {
    let count = number(edits, 4, 4).filter(|count| (1..=2).contains(count))?;
    let width = width(edits);
    let entry = 8 + (count as usize - 1) * (2 * width + 4);
    if count == 2 && edits.get(8 + width) != Some(&0xFF) {
        return None;
    }
    let start_s = number(edits, entry + width, width)? as f64
        / ticks_per_s(boxes(boxes(track, b"mdia").next()?, b"mdhd").next()?)?;
    let length_s =
        number(edits, entry, width)? as f64 / ticks_per_s(boxes(index, b"mvhd").next()?)?;
    // A fragmented file gives no length.
    (start_s < 1.0)
        .then_some(start_s..if length_s > 0.0 { start_s + length_s } else { f64::INFINITY })
}

/// The content of the first box at the end of a path of boxes, one within another.
fn nested<'a>(bytes: &'a [u8], path: &'a [&[u8; 4]]) -> Option<&'a [u8]> {
    path.iter().try_fold(bytes, |outer, kind| boxes(outer, kind).next())
}

fn kind_of(track: &[u8]) -> Option<&[u8]> {
    nested(track, &[b"mdia", b"hdlr"])?.get(8..12)
}

/// Whether the packets differ in duration, the last one aside. For AAC that is a hole or an overlap.
fn has_uneven_times(track: &[u8]) -> bool {
    let table = nested(track, &[b"mdia", b"minf", b"stbl", b"stts"]).unwrap_or_default();
    let mut runs: Vec<_> = table.get(8..).unwrap_or_default().chunks_exact(8).collect();
    runs.pop_if(|last| number(last, 0, 4) == Some(1));
    runs.iter().any(|run| run[4..] != runs[0][4..])
}

fn playback_of(index: &[u8]) -> Playback {
    let mut tracks = boxes(index, b"trak").filter(|track| kind_of(track) == Some(b"soun"));
    let Some(track) = tracks.next() else { return Playback::WHOLE };
    let played_s = match boxes(track, b"edts").flat_map(|edits| boxes(edits, b"elst")).next() {
        Some(edits) => simple_edit_s(index, track, edits),
        None => Some(Playback::WHOLE.played_s),
    };
    let names_lead_in = |tags: &[u8]| tags.windows(8).any(|bytes| bytes == b"iTunSMPB");
    let doubt = if tracks.next().is_some() {
        Some("it has several audio tracks, and the first was taken")
    } else if played_s.is_none() {
        Some("its edit list was not followed")
    } else if has_uneven_times(track) {
        Some("its timestamps are uneven, and were not followed")
    } else if boxes(index, b"udta").any(names_lead_in) {
        Some("the lead-in that its iTunSMPB tag gives was not dropped")
    } else {
        None
    };
    let is_timed = |track| matches!(kind_of(track), Some(b"vide" | b"sbtl" | b"subt"));
    let needs_timestamps =
        boxes(index, b"trak").any(is_timed) || nested(index, &[b"mvex"]).is_some();
    Playback { played_s: played_s.unwrap_or(Playback::WHOLE.played_s), doubt, needs_timestamps }
}

/// It fails if the file is cut short.
pub fn playback(file: &mut (impl Read + Seek)) -> Result<Playback> {
    let (index, is_whole) = index(file)?;
    ensure!(is_whole, "truncated: it ends in the middle of its audio");
    Ok(playback_of(&index))
}

/// The name of each track, in the order of the file.
pub fn track_names(file: &mut (impl Read + Seek)) -> Result<Vec<Option<String>>> {
    let name = |track| {
        let name = String::from_utf8_lossy(nested(track, &[b"udta", b"name"])?);
        Some(name.trim_end_matches('\0').to_owned()).filter(|name| !name.is_empty())
    };
    Ok(boxes(&index(file)?.0, b"trak").map(name).collect())
}

/// The content of the `moov` box, and whether that and the audio are all there.
fn index(file: &mut (impl Read + Seek)) -> Result<(Vec<u8>, bool)> {
    let length = file.seek(SeekFrom::End(0))?;
    let mut position = 0;
    let mut index = Vec::new();
    while position + 16 <= length {
        let mut header = [0; 16];
        file.seek(SeekFrom::Start(position))?;
        file.read_exact(&mut header)?;
        let size = match number(&header, 0, 4) {
            _ if position == 0 && &header[4..8] != b"ftyp" => break,
            Some(1) => number(&header, 8, 8),
            size => size,
        };
        let Some(size) = size.filter(|&size| size >= 8) else { break };
        if matches!(&header[4..8], b"mdat" | b"moov") && size > length - position {
            return Ok((index, false));
        }
        if &header[4..8] == b"moov" && size < MAX_INDEX_BYTES {
            index = bytes_at(file, position + 8, size - 8)?;
        }
        position = position.saturating_add(size).min(length);
    }
    Ok((index, true))
}

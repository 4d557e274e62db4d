//! What Symphonia leaves unread in an MP4 file: whether it is whole, and its edit list, which tells
//! the encoder's lead-in and padding from the audio.

use std::io::{Read, Seek, SeekFrom};
use std::ops::Range;

use anyhow::{Result, ensure};

/// An index for days of audio is smaller.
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

/// The last edit of the first sound track.
fn edit_s(index: &[u8]) -> Option<Range<f64>> {
    let is_sound = |track: &&[u8]| {
        boxes(track, b"mdia")
            .flat_map(|media| boxes(media, b"hdlr"))
            .any(|handler| handler.get(8..12) == Some(b"soun"))
    };
    let track = boxes(index, b"trak").find(is_sound)?;
    let edits = boxes(boxes(track, b"edts").next()?, b"elst").next()?;
    // One edit, perhaps after a wait. More than that is a cut, which we do not follow.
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
    // Only a lead-in is dropped, and a fragmented file gives no length.
    (start_s < 1.0)
        .then_some(start_s..if length_s > 0.0 { start_s + length_s } else { f64::INFINITY })
}

/// The seconds of the decoded audio that are meant to be played, if this is MP4 and says so.
pub fn played_s(file: &mut (impl Read + Seek)) -> Result<Option<Range<f64>>> {
    let length = file.seek(SeekFrom::End(0))?;
    let mut position = 0;
    let mut played = None;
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
        let holds_audio = matches!(&header[4..8], b"mdat" | b"moov");
        ensure!(
            !holds_audio || size <= length - position,
            "truncated: it ends in the middle of its audio"
        );
        if &header[4..8] == b"moov" && size < MAX_INDEX_BYTES {
            let mut index = vec![0; size as usize - 8];
            file.seek(SeekFrom::Start(position + 8))?;
            file.read_exact(&mut index)?;
            played = edit_s(&index);
        }
        position = position.saturating_add(size).min(length);
    }
    Ok(played)
}

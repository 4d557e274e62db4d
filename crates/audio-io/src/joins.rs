//! Finds where files have been joined end to end, as `cat` joins them.
//!
//! Most readers stop at the second file's header, or take it for sound, so each is read by itself.

use std::io::{self, Read, Seek, SeekFrom};
use std::ops::Range;

use crate::chunks::ByteOrder::{Big, Little};
use crate::window::bytes_at;

const MATROSKA: &[u8] = b"\x1A\x45\xDF\xA3";
const MATROSKA_SEGMENT: &[u8] = b"\x18\x53\x80\x67";
/// The start of a page that begins a stream.
const OGG: &[u8] = b"OggS\0\x02";
/// The signatures of CAF, Wave64 and ASF, which are too long to turn up by chance.
const UNMISTAKABLE: [&[u8]; 3] = [
    b"caff\0\x01\0\0desc",
    b"riff\x2E\x91\xCF\x11\xA5\xD6\x28\xDB",
    b"\x30\x26\xB2\x75\x8E\x66\xCF\x11\xA6\xD9\x00\xAA",
];
/// Enough of a header to tell it from chance, and to hold an Ogg page's table of lengths.
const HEADER_BYTES: usize = 300;

fn is_flac(bytes: &[u8]) -> bool {
    // The first block has a fixed length, and may also be the last.
    matches!(bytes.get(4..8), Some(b"\x00\0\0\x22" | b"\x80\0\0\x22"))
}

fn is_flv(bytes: &[u8]) -> bool {
    bytes.get(5..13) == Some(b"\0\0\0\x09\0\0\0\0")
}

fn is_matroska(bytes: &[u8]) -> bool {
    let header = &bytes[..bytes.len().min(64)];
    [&b"\x88matroska"[..], b"\x84webm"]
        .iter()
        .any(|name| memchr::memmem::find(header, name).is_some())
}

/// Where a Matroska file ends, if its header says.
fn matroska_length(header: &[u8]) -> Option<u64> {
    let size_at = memchr::memmem::find(header, MATROSKA_SEGMENT)? + MATROSKA_SEGMENT.len();
    let width = header.get(size_at)?.leading_zeros() as usize + 1;
    let all_ones = (1_u64 << (7 * width.min(8))) - 1;
    let size = Big.number(header, size_at, width) & all_ones;
    (size != all_ones).then_some((size_at + width) as u64 + size)
}

fn ogg_page_length(page: &[u8]) -> u64 {
    let segments = Big.number(page, 26, 1) as usize;
    let lengths = page.iter().skip(27).take(segments).map(|&length| u64::from(length));
    27 + segments as u64 + lengths.sum::<u64>()
}

/// Every place but the first where `mark` is found and `is_header` agrees.
fn search(
    file: &mut (impl Read + Seek),
    mark: &[u8],
    mut is_header: impl FnMut(u64, &[u8]) -> bool,
) -> io::Result<Vec<u64>> {
    let mut starts = Vec::new();
    let mut bytes = Vec::new();
    let mut position = 0;
    file.rewind()?;
    loop {
        let has_ended = file.take(1 << 20).read_to_end(&mut bytes)? == 0;
        // The last bytes wait for the next round, so that a header is never seen in halves.
        let searched = bytes.len().saturating_sub(if has_ended { 0 } else { HEADER_BYTES });
        let marks = memchr::memmem::find_iter(&bytes, mark).take_while(|&at| at < searched);
        let headers = marks.filter(|&at| is_header(position + at as u64, &bytes[at..]));
        starts.extend(headers.map(|at| position + at as u64));
        if has_ended {
            return Ok(starts.split_off(starts.len().min(1)));
        }
        position += bytes.drain(..searched).len() as u64;
    }
}

/// Goes from one outermost chunk or box to the next, and lists those that start a file.
fn walk(
    file: &mut (impl Read + Seek),
    length_of: impl Fn(&[u8]) -> Option<u64>,
    starts_file: impl Fn(&[u8]) -> bool,
) -> io::Result<Vec<u64>> {
    let file_bytes = file.seek(SeekFrom::End(0))?;
    let mut starts = Vec::new();
    let mut position = 0;
    while position < file_bytes {
        let mut header = bytes_at(file, position, HEADER_BYTES as u64)?;
        // A chunk of odd length may have a byte of padding after it.
        if header.first() == Some(&0) && starts_file(&header[1..]) && !starts_file(&header) {
            header.remove(0);
            position += 1;
        }
        if position > 0 && starts_file(&header) {
            starts.push(position);
        }
        let Some(length) = length_of(&header).filter(|&length| length >= 8) else { break };
        position = position.saturating_add(length);
    }
    Ok(starts)
}

fn later_starts(file: &mut (impl Read + Seek), head: &[u8]) -> io::Result<Vec<u64>> {
    let is_like_head = |bytes: &[u8]| bytes.get(8..11) == head.get(8..11);
    if head.starts_with(b"RIFF") || head.starts_with(b"FORM") {
        let order = if head.starts_with(b"RIFF") { Little } else { Big };
        let is_chunk = |bytes: &[u8]| bytes.starts_with(&head[..4]);
        // A large AVI file goes on in chunks of the type `AVIX`.
        let starts_file =
            |bytes: &[u8]| is_chunk(bytes) && is_like_head(bytes) && bytes.get(11) != Some(&b'X');
        walk(file, |bytes| is_chunk(bytes).then(|| 8 + order.number(bytes, 4, 4)), starts_file)
    } else if head.get(4..8) == Some(b"ftyp") {
        let length_of = |bytes: &[u8]| match Big.number(bytes, 0, 4) {
            1 => Some(Big.number(bytes, 8, 8)),
            length => Some(length),
        };
        walk(file, length_of, |bytes| bytes.get(4..8) == Some(b"ftyp"))
    } else if head.starts_with(MATROSKA) {
        // If the header's length is right, no search is needed, and an attached file is not
        // mistaken for a join.
        match matroska_length(head) == Some(file.seek(SeekFrom::End(0))?) {
            true => Ok(Vec::new()),
            false => search(file, MATROSKA, |_, bytes| is_matroska(bytes)),
        }
    } else if head.starts_with(OGG) {
        // The first pages of a file's streams follow one another.
        let mut last_end = None;
        search(file, OGG, |position, page| {
            last_end.replace(position + ogg_page_length(page)) != Some(position)
        })
    } else if head.starts_with(b"fLaC") {
        search(file, b"fLaC", |_, bytes| is_flac(bytes))
    } else if head.starts_with(b"FLV\x01") {
        search(file, b"FLV\x01", |_, bytes| is_flv(bytes))
    } else if let Some(mark) = UNMISTAKABLE.iter().find(|mark| head.starts_with(mark)) {
        search(file, mark, |_, _| true)
    } else {
        Ok(Vec::new())
    }
}

/// The byte range of each file that this one was joined from. Usually there is just one.
///
/// The first header lies at `start`, after any ID3 tag.
pub fn files(file: &mut (impl Read + Seek), start: u64) -> io::Result<Vec<Range<u64>>> {
    let head = bytes_at(file, start, HEADER_BYTES as u64)?;
    let starts = later_starts(file, &head)?;
    Ok(cut(0..file.seek(SeekFrom::End(0))?, &starts))
}

/// Cuts `bytes` at each of `places`, which lie within them in rising order.
pub fn cut(bytes: Range<u64>, places: &[u64]) -> Vec<Range<u64>> {
    let starts = [bytes.start].into_iter().chain(places.iter().copied());
    starts.zip(places.iter().copied().chain([bytes.end])).map(|(start, end)| start..end).collect()
}

/// `bytes` without the ID3v1 and APE tags that taggers put at the end of any kind of file.
pub fn without_trailing_tags(
    file: &mut (impl Read + Seek),
    mut bytes: Range<u64>,
) -> io::Result<Range<u64>> {
    const ID3V1_BYTES: u64 = 128;
    const APE_FOOTER_BYTES: usize = 32;
    while bytes.end - bytes.start > ID3V1_BYTES {
        let last = bytes_at(file, bytes.end - ID3V1_BYTES, ID3V1_BYTES)?;
        let footer = &last[last.len().saturating_sub(APE_FOOTER_BYTES)..];
        let tag_bytes = if footer.starts_with(b"APETAGEX") {
            let has_header = Little.number(footer, 20, 4) >> 31;
            Little.number(footer, 12, 4) + has_header * APE_FOOTER_BYTES as u64
        } else if last.starts_with(b"TAG") {
            ID3V1_BYTES
        } else {
            0
        };
        if !(1..bytes.end - bytes.start).contains(&tag_bytes) {
            break;
        }
        bytes.end -= tag_bytes;
    }
    Ok(bytes)
}

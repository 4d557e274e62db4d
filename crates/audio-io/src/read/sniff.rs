//! Tells a file's format by its first bytes.

use std::io::{self, Read, Seek};

use super::{mp3_frames, wav};
use crate::window::bytes_at;

/// How far an MP3 file's first frame is looked for, as in a stream that was joined midway.
const HEAD_BYTES: u64 = 16 << 10;
const FOREIGN: [(&[u8], &str); 6] = [
    (b"\x1A\x45\xDF\xA3", "MKV or WebM"),
    (b"FLV", "FLV"),
    (b"RIFF", "AVI"),
    (b"\x00\x00\x01\xBA", "MPEG video"),
    (b"\x0B\x77", "AC-3"),
    (b"\x30\x26\xB2\x75", "WMA"),
];

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Sniffed {
    Wav,
    Aiff,
    Flac,
    Ogg,
    OggFlac,
    Mp4,
    Mp3,
    /// One that only ffmpeg reads, by its name.
    Foreign(&'static str),
    Unknown,
}

/// Where the file's own header starts, after any ID3 tags.
pub fn after_id3_tags(file: &mut (impl Read + Seek)) -> io::Result<u64> {
    let mut position = 0;
    while let Some(tag_bytes) = mp3_frames::id3v2_bytes(&bytes_at(file, position, 10)?) {
        position += tag_bytes;
    }
    Ok(position)
}

pub fn sniff(file: &mut (impl Read + Seek)) -> io::Result<Sniffed> {
    let position = after_id3_tags(file)?;
    let head = bytes_at(file, position, HEAD_BYTES)?;
    // The packets of a transport stream are 188 bytes long, or 192 with a time before each. A
    // recording may start in the middle of one.
    let has_packets = |length: usize| {
        (0..length).any(|first| (0..8).all(|n| head.get(first + n * length) == Some(&0x47)))
    };
    let foreign = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic));
    Ok(match (head.get(..4).unwrap_or_default(), head.get(4..8).unwrap_or_default()) {
        _ if position == 0 && wav::recognises(&head) => Sniffed::Wav,
        (b"FORM", _) => Sniffed::Aiff,
        (b"fLaC", _) => Sniffed::Flac,
        (b"OggS", _) if head.get(28..33) == Some(b"\x7FFLAC") => Sniffed::OggFlac,
        (b"OggS", _) => Sniffed::Ogg,
        (_, b"ftyp") => Sniffed::Mp4,
        (_, b"moov" | b"mdat" | b"wide") => Sniffed::Foreign("MOV"),
        _ if let Some((_, name)) = foreign => Sniffed::Foreign(name),
        _ if has_packets(188) || has_packets(192) => Sniffed::Foreign("MPEG video"),
        _ if mp3_frames::recognises(&head) => Sniffed::Mp3,
        _ => Sniffed::Unknown,
    })
}

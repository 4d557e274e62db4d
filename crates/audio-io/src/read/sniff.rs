//! Tells a file's format by its first bytes.

use std::io::{self, Read, Seek, SeekFrom};

use super::{mp3_frames, wav};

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
    Mp4,
    Mp3,
    /// One that only ffmpeg reads, by its name.
    Foreign(&'static str),
    Unknown,
}

/// It leaves the file at its start.
pub fn sniff(file: &mut (impl Read + Seek)) -> io::Result<Sniffed> {
    let mut position = 0;
    let mut head = Vec::new();
    loop {
        head.clear();
        file.seek(SeekFrom::Start(position))?;
        file.take(HEAD_BYTES).read_to_end(&mut head)?;
        let Some(tag_bytes) = mp3_frames::id3v2_bytes(&head) else { break };
        position += tag_bytes;
    }
    file.rewind()?;
    // The packets of a transport stream are 188 bytes long, or 192 with a time before each.
    let has_packets =
        |first: usize, length: usize| (0..4).all(|n| head.get(first + n * length) == Some(&0x47));
    let foreign = FOREIGN.iter().find(|(magic, _)| head.starts_with(magic));
    Ok(match (head.get(..4).unwrap_or_default(), head.get(4..8).unwrap_or_default()) {
        _ if position == 0 && wav::recognises(&head) => Sniffed::Wav,
        (b"FORM", _) => Sniffed::Aiff,
        (b"fLaC", _) => Sniffed::Flac,
        (b"OggS", _) => Sniffed::Ogg,
        (_, b"ftyp") => Sniffed::Mp4,
        (_, b"moov" | b"mdat" | b"wide") => Sniffed::Foreign("MOV"),
        _ if let Some((_, name)) = foreign => Sniffed::Foreign(name),
        _ if has_packets(0, 188) || has_packets(4, 192) => Sniffed::Foreign("MPEG video"),
        _ if mp3_frames::recognises(&head) => Sniffed::Mp3,
        _ => Sniffed::Unknown,
    })
}

//! Finds the frames of an MP3 file, among its tags and past any damage (ISO 11172-3 and 13818-3).

use std::io::{self, Read};
use std::ops::Range;

use crate::chunks::ByteOrder;

const KILOBITS_MPEG1: [usize; 14] = [32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];
const KILOBITS_MPEG2: [usize; 14] = [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 144, 160];
/// Two of the longest frames, and a header.
const LOOKAHEAD_BYTES: usize = 3000;
/// Every decoder delays the sound by this many frames.
const DECODER_DELAY: u64 = 529;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Stream {
    pub rate_hz: u32,
    pub channels: usize,
}

impl Stream {
    fn is_mpeg1(self) -> bool {
        self.rate_hz >= 32_000
    }

    /// The audio frames that one MP3 frame decodes to.
    pub fn frames_per_packet(self) -> u64 {
        if self.is_mpeg1() { 1152 } else { 576 }
    }
}

/// The stream and the length of the layer III frame that `bytes` start with.
fn header(bytes: &[u8]) -> Option<(Stream, usize)> {
    let &[0xFF, version, rates, mode] = bytes.first_chunk()? else { return None };
    let halvings = match version & 0xFE {
        0xFA => 0,
        0xF2 => 1,
        0xE2 => 2,
        _ => return None,
    };
    let rate_hz = [44_100, 48_000, 32_000].get(usize::from(rates >> 2 & 3))? >> halvings;
    let stream = Stream { rate_hz, channels: if mode >> 6 == 3 { 1 } else { 2 } };
    let table = if stream.is_mpeg1() { KILOBITS_MPEG1 } else { KILOBITS_MPEG2 };
    let kilobits = table.get(usize::from(rates >> 4).checked_sub(1)?)?;
    let length = stream.frames_per_packet() as usize * kilobits * 125 / rate_hz as usize;
    Some((stream, length + usize::from(rates >> 1 & 1)))
}

/// Whether `bytes` start with this many frames of one stream, or with fewer and then end.
fn starts_run(mut bytes: &[u8], count: usize) -> bool {
    let Some((first, _)) = header(bytes) else { return false };
    for _ in 0..count {
        match header(bytes) {
            Some((stream, length)) if stream == first => {
                bytes = bytes.get(length..).unwrap_or(&[0])
            }
            _ => return bytes.is_empty(),
        }
    }
    true
}

pub fn recognises(head: &[u8]) -> bool {
    starts_run(head, 2) || (0..head.len() / 2).any(|start| starts_run(&head[start..], 5))
}

/// The length of the ID3v2 tag that `bytes` start with.
pub fn id3v2_bytes(bytes: &[u8]) -> Option<u64> {
    let [b'I', b'D', b'3', 2..=4, _, flags, size @ ..] = *bytes.first_chunk::<10>()? else {
        return None;
    };
    let footer_bytes = if flags & 0x10 == 0 { 0 } else { 10 };
    let body_bytes = size.iter().fold(0, |size, &byte| size << 7 | u64::from(byte));
    size.is_ascii().then_some(10 + body_bytes + footer_bytes)
}

fn tag_bytes(bytes: &[u8]) -> Option<u64> {
    if bytes.starts_with(b"TAG") {
        Some(128)
    } else if bytes.starts_with(b"APETAGEX") {
        let is_header = ByteOrder::Little.number(bytes, 20, 4) & 1 << 29 != 0;
        Some(32 + if is_header { ByteOrder::Little.number(bytes, 12, 4) } else { 0 })
    } else {
        id3v2_bytes(bytes)
    }
}

/// What an encoder's first, silent frame says of the rest.
#[derive(Clone, Copy, Debug, Default)]
pub struct Promise {
    pub packets: Option<u64>,
    /// Decoded frames that are no part of the sound.
    pub lead_in: u64,
    pub padding: u64,
}

pub struct Packet<'a> {
    pub stream: Stream,
    pub bytes: &'a [u8],
    /// What lay between it and the one before, and was neither a frame nor a tag.
    pub junk_bytes: u64,
    /// Where it ends in the file.
    end: u64,
}

impl Packet<'_> {
    pub fn promise(&self) -> Option<Promise> {
        let number = |offset, length| ByteOrder::Big.number(self.bytes, offset, length);
        if self.bytes.get(36..40) == Some(b"VBRI") {
            return Some(Promise::default());
        }
        let start = 4 + match (self.stream.is_mpeg1(), self.stream.channels) {
            (true, 2) => 32,
            (false, 1) => 9,
            _ => 17,
        };
        if !matches!(self.bytes.get(start..start + 4)?, b"Xing" | b"Info") {
            return None;
        }
        let flags = number(start + 4, 4);
        let packets = Some(number(start + 8, 4)).filter(|&count| flags & 1 != 0 && count > 0);
        let fields = [(1, 4), (2, 4), (4, 100), (8, 4)].into_iter();
        let present = fields.filter(|(flag, _)| flags & flag != 0).map(|(_, length)| length);
        let encoder = start + 8 + present.sum::<usize>();
        if !matches!(self.bytes.get(encoder..encoder + 4), Some(b"LAME" | b"Lavf" | b"Lavc")) {
            return Some(Promise { packets, ..Promise::default() });
        }
        let gaps = number(encoder + 21, 3);
        let padding = (gaps & 0xFFF).saturating_sub(DECODER_DELAY);
        Some(Promise { packets, lead_in: (gaps >> 12) + DECODER_DELAY, padding })
    }
}

pub struct Packets<R> {
    input: R,
    buffer: Vec<u8>,
    start: usize,
    /// How many bytes have been taken from the input.
    taken: u64,
    /// The stream of the frame that has just ended, if nothing has come after it.
    following: Option<Stream>,
}

impl<R: Read> Packets<R> {
    pub fn new(input: R) -> Self {
        Self { input, buffer: Vec::new(), start: 0, taken: 0, following: None }
    }

    fn skip(&mut self, bytes: u64) -> io::Result<()> {
        let buffered = bytes.min((self.buffer.len() - self.start) as u64);
        self.start += buffered as usize;
        self.taken += io::copy(&mut (&mut self.input).take(bytes - buffered), &mut io::sink())?;
        Ok(())
    }

    pub fn next_packet(&mut self) -> io::Result<Option<Packet<'_>>> {
        let mut junk_bytes = 0;
        loop {
            if self.buffer.len() - self.start < LOOKAHEAD_BYTES {
                self.buffer.drain(..std::mem::take(&mut self.start));
                self.taken += (&mut self.input).take(1 << 16).read_to_end(&mut self.buffer)? as u64;
            }
            let ahead = &self.buffer[self.start..];
            if ahead.is_empty() {
                return Ok(None);
            }
            // After sync has been lost, four bytes that look like a header are not enough to trust.
            if let Some((stream, length)) = header(ahead)
                && length <= ahead.len()
                && (self.following == Some(stream) || starts_run(ahead, 3))
            {
                self.following = Some(stream);
                self.start += length;
                let bytes = &self.buffer[self.start - length..self.start];
                let end = self.taken - (self.buffer.len() - self.start) as u64;
                return Ok(Some(Packet { stream, bytes, junk_bytes, end }));
            }
            self.following = None;
            match tag_bytes(ahead).filter(|_| junk_bytes == 0 || ahead.starts_with(b"ID3")) {
                Some(length) => self.skip(length)?,
                None => {
                    self.start += 1;
                    junk_bytes += 1;
                }
            }
        }
    }
}

/// The bytes of each run of frames that have one rate and number of channels. The first run
/// includes the file's tag.
pub fn runs_of_one_format(input: impl Read) -> io::Result<Vec<Range<u64>>> {
    let mut packets = Packets::new(input);
    let mut runs: Vec<(Stream, Range<u64>)> = Vec::new();
    while let Some(Packet { stream, bytes, end, .. }) = packets.next_packet()? {
        match runs.last_mut() {
            Some((last, run)) if *last == stream => run.end = end,
            Some(_) => runs.push((stream, end - bytes.len() as u64..end)),
            None => runs.push((stream, 0..end)),
        }
    }
    Ok(runs.into_iter().map(|(_, run)| run).collect())
}

//! Reads WAV. The decoding crate knows neither RF64 nor RIFX nor a stream of unknown length.

use std::io::{self, BufRead, Read, Seek, SeekFrom};

use anyhow::{Context, Result, bail, ensure};

use super::unsupported::Unsupported;
use crate::chunks::{self, ByteOrder, Chunk, Chunks, MAX_KEPT_BYTES};
use crate::pcm::{self, SampleFormat};
use crate::window::bytes_at;
use crate::{Block, Spec, layout};

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const A_LAW: u16 = 6;
pub const MU_LAW: u16 = 7;
pub const EXTENSIBLE: u16 = 0xFFFE;

const BLOCK_FRAMES: usize = 8192;

/// Fewer bytes than this after the audio are no sound, whatever they are.
const STRAY_BYTES: usize = 64;
/// After audio that has outgrown its header, these chunks are looked for, this far from the end.
const USUAL_IDS: [&[u8]; 8] =
    [b"LIST", b"id3 ", b"ID3 ", b"cue ", b"bext", b"iXML", b"_PMX", b"smpl"];
const SEARCHED_BYTES: u64 = 1 << 20;

pub fn recognises(head: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|id| head.starts_with(*id))
        && head.get(8..12) != Some(b"AVI ")
}

/// What programs put for the data's size when they write to a pipe and cannot go back.
fn is_placeholder(size: u64) -> bool {
    (0x7FFF_E000..=0x8000_0000).contains(&size) || (0xFFFF_FF00..=0xFFFF_FFFF).contains(&size)
}

/// All that comes before the samples.
struct Header {
    order: ByteOrder,
    riff_bytes: u64,
    chunks: Vec<Chunk>,
    length: u64,
    data_size: u64,
}

impl Header {
    fn read(input: &mut impl Read) -> Result<Self> {
        let mut position = 0;
        let mut room = MAX_KEPT_BYTES;
        let mut take = |length: u64, is_kept: bool| -> Result<(Vec<u8>, u64)> {
            let mut bytes = Vec::new();
            let mut part = input.take(length);
            let read = match is_kept {
                true => (&mut part).take(room).read_to_end(&mut bytes)? as u64,
                false => io::copy(&mut part, &mut io::sink())?,
            };
            room = room.saturating_sub(bytes.len() as u64 + 32);
            ensure!(room > 0, "it has over 64 MB of metadata, which is not supported");
            ensure!(read == length, "truncated: the file ends before its audio starts");
            position += length;
            Ok((bytes, position))
        };
        let (riff, _) = take(12, true)?;
        ensure!(riff.ends_with(b"WAVE"), "a RIFF file, but not WAV");
        let order = if riff.starts_with(b"RIFX") { ByteOrder::Big } else { ByteOrder::Little };
        let mut chunks = Vec::new();
        loop {
            let (header, length) = take(8, true)?;
            let id = [header[0], header[1], header[2], header[3]];
            let size = order.number(&header, 4, 4);
            if &id == b"data" {
                let riff_bytes = order.number(&riff, 4, 4) + 8;
                return Ok(Self { order, riff_bytes, chunks, length, data_size: size });
            }
            let (mut body, _) = take(size.next_multiple_of(2), !id.eq_ignore_ascii_case(b"JUNK"))?;
            body.truncate(size as usize);
            chunks.push(Chunk { id, body });
        }
    }

    fn body(&self, id: &[u8; 4]) -> Option<&[u8]> {
        self.chunks.iter().rfind(|chunk| &chunk.id == id).map(|chunk| &chunk.body[..])
    }

    /// None if the audio runs on to the end, wherever that is.
    fn data_bytes(&self, file_bytes: Option<u64>) -> Option<u64> {
        let size = self.data_size;
        let available = file_bytes.map(|file_bytes| file_bytes.saturating_sub(self.length));
        match self.body(b"ds64").map(|sizes| self.order.number(sizes, 8, 8)) {
            Some(0) => None,
            Some(size) => Some(size),
            // A size of zero is true only if the RIFF size accounts for whatever follows.
            None if size == 0 && file_bytes != Some(self.riff_bytes) => None,
            None if is_placeholder(size)
                && available.is_none_or(|bytes| bytes.abs_diff(size) > 1 << 20) =>
            {
                None
            }
            None => Some(size),
        }
    }
}

/// The chunks that follow the audio, unless these bytes are more of it.
fn trailer(bytes: &[u8], order: ByteOrder) -> Option<Vec<Chunk>> {
    let (chunks, rest) = chunks::split(bytes, order);
    let is_tag =
        rest.starts_with(b"TAG") || rest.starts_with(b"ID3") || rest.starts_with(b"APETAG");
    let is_usual = |bytes: &[u8]| USUAL_IDS.iter().any(|id| bytes.starts_with(id));
    (rest.len() < STRAY_BYTES || is_tag || is_usual(bytes) || is_usual(rest)).then_some(chunks)
}

/// Where the audio truly ends, which is at `stated_end` or later, and the chunks after it.
fn find_end(
    input: &mut (impl Read + Seek),
    order: ByteOrder,
    stated_end: u64,
    file_bytes: u64,
) -> io::Result<(u64, Vec<Chunk>)> {
    if file_bytes - stated_end <= MAX_KEPT_BYTES {
        let rest = bytes_at(input, stated_end, MAX_KEPT_BYTES)?;
        let is_padded = stated_end % 2 == 1 && !chunks::starts_with_id(&rest);
        if let Some(chunks) = trailer(rest.get(is_padded.into()..).unwrap_or_default(), order) {
            return Ok((stated_end, chunks));
        }
    }
    let start = stated_end.max(file_bytes.saturating_sub(SEARCHED_BYTES));
    let last = bytes_at(input, start, SEARCHED_BYTES)?;
    let usual = (0..last.len()).filter(|&at| USUAL_IDS.iter().any(|id| last[at..].starts_with(id)));
    let found = usual.take(16).find_map(|at| {
        let (chunks, rest) = chunks::split(&last[at..], order);
        rest.is_empty().then_some((start + at as u64, chunks))
    });
    Ok(found.unwrap_or((file_bytes, Vec::new())))
}

pub struct WavReader<R> {
    input: R,
    sample_format: SampleFormat,
    order: ByteOrder,
    /// How far up 32-bit samples must move, when they hold 24 bits in their low bytes.
    shift: u32,
    frame_bytes: usize,
    frames_left: Option<u64>,
    /// In a stream, whether more audio follows shows only at the stated end.
    is_end_known: bool,
    bytes: Vec<u8>,
    /// The chunks of a big-endian file are left out, because they could not be copied as they are.
    pub chunks: Chunks,
    pub warnings: Vec<String>,
}

const STALE: &str = "its header gives too short a length, as after a crash; all of it was read";

impl<R: BufRead + Seek> WavReader<R> {
    pub fn of_file(mut input: R) -> Result<(Self, Spec)> {
        let file_bytes = input.seek(SeekFrom::End(0))?;
        input.rewind()?;
        let header = Header::read(&mut input)?;
        let start = header.length;
        let stated = header.data_bytes(Some(file_bytes));
        let (mut reader, mut spec) = Self::new(input, header, stated)?;
        let frame_bytes = reader.frame_bytes as u64;
        let found = (file_bytes - start) / frame_bytes;
        let frames = spec.frames.unwrap_or(found);
        ensure!(found >= frames, "truncated: it holds {found} of its {frames} frames");

        let stated_end = stated.map_or(file_bytes, |bytes| file_bytes.min(start + bytes));
        let (end, chunks) = find_end(&mut reader.input, reader.order, stated_end, file_bytes)?;
        if end > stated_end {
            reader.warnings.push(STALE.into());
        }
        if reader.order == ByteOrder::Little {
            reader.chunks.after = chunks;
        }
        spec.frames = Some((end - start) / frame_bytes);
        reader.frames_left = spec.frames;
        reader.is_end_known = true;
        reader.input.seek(SeekFrom::Start(start))?;
        Ok((reader, spec))
    }
}

impl<R: BufRead> WavReader<R> {
    pub fn of_stream(mut input: R) -> Result<(Self, Spec)> {
        let header = Header::read(&mut input)?;
        let data_bytes = header.data_bytes(None);
        Self::new(input, header, data_bytes)
    }

    fn new(input: R, header: Header, data_bytes: Option<u64>) -> Result<(Self, Spec)> {
        let order = header.order;
        let description =
            header.body(b"fmt ").context("damaged: there is no `fmt` chunk before the audio")?;
        let (mut spec, sample_format, shift) = describe(description, order)?;
        let frame_bytes = sample_format.bytes() * spec.format.channels();
        spec.frames = data_bytes.map(|bytes| bytes / frame_bytes as u64);
        let mut reader = Self {
            input,
            sample_format,
            order,
            shift,
            frame_bytes,
            frames_left: spec.frames,
            is_end_known: false,
            bytes: Vec::new(),
            chunks: Chunks::default(),
            warnings: Vec::new(),
        };
        if order == ByteOrder::Little {
            reader.chunks.before = header.chunks;
        }
        Ok((reader, spec))
    }

    /// At the stated end of a stream: leaves in `bytes` the start of any audio that follows.
    fn look_past_end(&mut self) -> Result<()> {
        self.is_end_known = true;
        (&mut self.input).take(STRAY_BYTES as u64).read_to_end(&mut self.bytes)?;
        let is_chunk = |bytes: &[u8]| {
            chunks::starts_with_id(bytes) && self.order.number(bytes, 4, 4) <= MAX_KEPT_BYTES
        };
        if self.bytes.len() < STRAY_BYTES {
            self.bytes.clear();
        } else if is_chunk(&self.bytes) || (self.bytes[0] == 0 && is_chunk(&self.bytes[1..])) {
            self.bytes.clear();
            self.warnings.push("from a pipe, metadata after the audio is not kept".into());
        } else {
            self.frames_left = None;
            self.warnings.push(STALE.into());
        }
        Ok(())
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        self.bytes.clear();
        if self.frames_left == Some(0) && !self.is_end_known {
            self.look_past_end()?;
        }
        let wanted = self.frames_left.unwrap_or(u64::MAX).min(BLOCK_FRAMES as u64);
        let wanted_bytes = wanted * self.frame_bytes as u64 - self.bytes.len() as u64;
        (&mut self.input).take(wanted_bytes).read_to_end(&mut self.bytes)?;
        let frames = (self.bytes.len() / self.frame_bytes) as u64;
        if let Some(left) = &mut self.frames_left {
            *left -= frames;
            ensure!(frames == wanted, "truncated: its last {left} frames are missing");
        }
        if self.order == ByteOrder::Big {
            self.bytes.chunks_exact_mut(self.sample_format.bytes()).for_each(<[u8]>::reverse);
        }
        if self.shift > 0 {
            for sample in self.bytes.as_chunks_mut().0 {
                *sample = (i32::from_le_bytes(*sample) << self.shift).to_le_bytes();
            }
        }
        pcm::decode(self.sample_format, &self.bytes, block);
        Ok(frames > 0)
    }
}

/// Reads the `fmt` chunk.
fn describe(description: &[u8], order: ByteOrder) -> Result<(Spec, SampleFormat, u32)> {
    let field = |offset, length| order.number(description, offset, length);
    ensure!(description.len() >= 16, "damaged: the `fmt` chunk is too short");
    let extensible = field(0, 2) as u16 == EXTENSIBLE;
    let tag = if extensible { field(24, 4) } else { field(0, 2) } as u16;
    let channel_mask = Some(field(20, 4) as u32).filter(|&mask| extensible && mask != 0);
    let format = layout::format(field(4, 4) as u32, field(2, 2) as usize, channel_mask)?;

    let bits = field(14, 2) as usize;
    let bytes = (field(12, 2) as usize / format.channels()).max(bits.div_ceil(8));
    let stored = match (tag, bytes) {
        (PCM, 1..=4) => SampleFormat::integer(8 * bytes as u32),
        (PCM, 8) => SampleFormat::S64,
        (FLOAT, 4) => SampleFormat::F32,
        (FLOAT, 8) => SampleFormat::F64,
        (A_LAW, 1) => SampleFormat::ALaw,
        (MU_LAW, 1) => SampleFormat::MuLaw,
        (PCM | FLOAT | A_LAW | MU_LAW, _) => bail!("samples of {bits} bits are not supported"),
        _ => bail!(Unsupported(format!("WAV with codec {tag:#06x}"))),
    };
    // As `arecord -f S24_LE` writes it. Other padded formats keep their bits at the top.
    let shift = if (extensible, tag, bits, bytes) == (false, PCM, 24, 4) { 8 } else { 0 };
    Ok((Spec { format, channel_mask, sample_format: Some(stored), frames: None }, stored, shift))
}

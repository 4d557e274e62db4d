//! Reads WAV. The decoding crate knows neither RF64 nor RIFX nor a stream of unknown length.

use std::io::{self, Read};

use anyhow::{Context, Result, bail, ensure};

use crate::pcm::{self, SampleFormat};
use crate::{Block, Spec, layout};

pub const PCM: u16 = 1;
pub const FLOAT: u16 = 3;
pub const A_LAW: u16 = 6;
pub const MU_LAW: u16 = 7;
pub const EXTENSIBLE: u16 = 0xFFFE;

const BLOCK_FRAMES: usize = 8192;

pub fn recognises(head: &[u8]) -> bool {
    [b"RIFF", b"RIFX", b"RF64", b"BW64"].iter().any(|id| head.starts_with(*id))
}

/// A header's bytes, in the file's byte order. Those beyond its end read as zero.
struct Fields<'a> {
    bytes: &'a [u8],
    big_endian: bool,
}

impl Fields<'_> {
    fn get(&self, offset: usize, length: usize) -> u64 {
        let bytes = self.bytes.get(offset..offset + length).unwrap_or_default().iter();
        let push = |value: u64, &byte: &u8| value << 8 | u64::from(byte);
        if self.big_endian { bytes.fold(0, push) } else { bytes.rev().fold(0, push) }
    }
}

/// What programs put for the data's size when they write to a pipe and cannot go back.
fn is_placeholder(size: u64) -> bool {
    (0x7FFF_E000..=0x8000_0000).contains(&size) || (0xFFFF_FF00..=0xFFFF_FFFF).contains(&size)
}

pub struct WavReader<R> {
    input: R,
    sample_format: SampleFormat,
    big_endian: bool,
    /// How far up 32-bit samples must move, when they hold 24 bits in their low bytes.
    shift: u32,
    frame_bytes: usize,
    frames_left: Option<u64>,
    bytes: Vec<u8>,
}

impl<R: Read> WavReader<R> {
    pub fn new(mut input: R, file_bytes: Option<u64>) -> Result<(Self, Spec)> {
        let mut position = 0;
        let mut take = |length: u64| -> Result<(Vec<u8>, u64)> {
            let mut kept = Vec::new();
            let read = (&mut input).take(length.min(64)).read_to_end(&mut kept)? as u64;
            let skipped = io::copy(&mut (&mut input).take(length - read), &mut io::sink())?;
            ensure!(read + skipped == length, "truncated: the file ends before its audio starts");
            position += length;
            Ok((kept, position))
        };
        let (riff, _) = take(12)?;
        ensure!(riff.ends_with(b"WAVE"), "a RIFF file, but not WAV");
        let big_endian = riff.starts_with(b"RIFX");
        let field = |bytes: &[u8], offset, length| Fields { bytes, big_endian }.get(offset, length);

        let mut description = None;
        let mut long_size = None;
        let (size, start) = loop {
            let (header, start) = take(8)?;
            let size = field(&header, 4, 4);
            match &header[..4] {
                b"data" => break (size, start),
                b"fmt " => description = Some(take(size + size % 2)?.0),
                b"ds64" => long_size = Some(field(&take(size + size % 2)?.0, 8, 8)),
                _ => drop(take(size + size % 2)?),
            }
        };
        let description =
            description.context("damaged: there is no `fmt` chunk before the audio")?;
        let (mut spec, sample_format, shift) =
            describe(&Fields { bytes: &description, big_endian })?;

        let available = file_bytes.map(|file_bytes| file_bytes.saturating_sub(start));
        // A size of zero is true only if the RIFF size accounts for whatever follows.
        let unfinished = size == 0 && file_bytes != Some(field(&riff, 4, 4) + 8);
        let data_bytes = match long_size {
            Some(0) => available,
            Some(size) => Some(size),
            None if unfinished => available,
            None if is_placeholder(size)
                && available.is_none_or(|bytes| bytes.abs_diff(size) > 1 << 20) =>
            {
                available
            }
            None => Some(size),
        };
        let frame_bytes = sample_format.bytes() * spec.format.channels();
        spec.frames = data_bytes.map(|bytes| bytes / frame_bytes as u64);
        if let (Some(frames), Some(available)) = (spec.frames, available) {
            let found = available / frame_bytes as u64;
            ensure!(found >= frames, "truncated: it holds {found} of its {frames} frames");
        }
        let frames_left = spec.frames;
        Ok((
            Self {
                input,
                sample_format,
                big_endian,
                shift,
                frame_bytes,
                frames_left,
                bytes: Vec::new(),
            },
            spec,
        ))
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        let wanted = self.frames_left.unwrap_or(u64::MAX).min(BLOCK_FRAMES as u64);
        self.bytes.clear();
        (&mut self.input).take(wanted * self.frame_bytes as u64).read_to_end(&mut self.bytes)?;
        let frames = (self.bytes.len() / self.frame_bytes) as u64;
        if let Some(left) = &mut self.frames_left {
            *left -= frames;
            ensure!(frames == wanted, "truncated: its last {left} frames are missing");
        }
        if self.big_endian {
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
fn describe(fields: &Fields) -> Result<(Spec, SampleFormat, u32)> {
    ensure!(fields.bytes.len() >= 16, "damaged: the `fmt` chunk is too short");
    let extensible = fields.get(0, 2) as u16 == EXTENSIBLE;
    let tag = if extensible { fields.get(24, 4) } else { fields.get(0, 2) } as u16;
    let channel_mask = Some(fields.get(20, 4) as u32).filter(|&mask| extensible && mask != 0);
    let format = layout::format(fields.get(4, 4) as u32, fields.get(2, 2) as usize, channel_mask)?;

    let bits = fields.get(14, 2) as usize;
    let bytes = (fields.get(12, 2) as usize / format.channels()).max(bits.div_ceil(8));
    let stored = match (tag, bytes) {
        (PCM, 1..=4) => SampleFormat::integer(8 * bytes as u32),
        (PCM, 8) => SampleFormat::S64,
        (FLOAT, 4) => SampleFormat::F32,
        (FLOAT, 8) => SampleFormat::F64,
        (A_LAW, 1) => SampleFormat::ALaw,
        (MU_LAW, 1) => SampleFormat::MuLaw,
        (PCM | FLOAT | A_LAW | MU_LAW, _) => bail!("samples of {bits} bits are not supported"),
        _ => bail!("WAV codec {tag:#06x} is not supported: only PCM, float, A-law and µ-law are"),
    };
    // As `arecord -f S24_LE` writes it. Other padded formats keep their bits at the top.
    let shift = if (extensible, tag, bits, bytes) == (false, PCM, 24, 4) { 8 } else { 0 };
    Ok((Spec { format, channel_mask, sample_format: Some(stored), frames: None }, stored, shift))
}

//! Writes AIFF, and AIFF-C for samples that are not integers.

use anyhow::{Context, Result};

use crate::Spec;
use crate::chunks::{self, ByteOrder, Chunk, Chunks};
use crate::pcm::SampleFormat;
use crate::read::aiff_layout;

/// The date that stands for the only version of AIFF-C.
const VERSION: u32 = 0xA280_5140;

/// A whole number as an 80-bit float.
fn extended(value: u32) -> Vec<u8> {
    let exponent = 16_383 + value.ilog2() as u16;
    let mantissa = u64::from(value) << (63 - value.ilog2());
    [&exponent.to_be_bytes()[..], &mantissa.to_be_bytes()].concat()
}

/// Turns WAV's samples into AIFF's.
pub fn convert(bytes: &mut [u8], sample_format: SampleFormat) {
    match sample_format {
        SampleFormat::U8 => bytes.iter_mut().for_each(|byte| *byte ^= 0x80),
        _ => bytes.chunks_exact_mut(sample_format.bytes()).for_each(<[u8]>::reverse),
    }
}

/// All that comes before the samples. Its length does not depend on `data_bytes`.
pub fn header(
    spec: &Spec,
    sample_format: SampleFormat,
    kept: &Chunks,
    data_bytes: u64,
) -> Result<Vec<u8>> {
    let (compression, bits) = match sample_format {
        SampleFormat::F32 => (Some(b"fl32"), 32),
        SampleFormat::F64 => (Some(b"fl64"), 64),
        SampleFormat::ALaw => (Some(b"alaw"), 16),
        SampleFormat::MuLaw => (Some(b"ulaw"), 16),
        integer => (None, 8 * integer.bytes() as u16),
    };
    let channels = spec.format.channels();
    let frames = data_bytes / (channels * sample_format.bytes()) as u64;
    let mut description = Vec::new();
    description.extend((channels as u16).to_be_bytes());
    description.extend((frames as u32).to_be_bytes());
    description.extend(bits.to_be_bytes());
    description.extend(extended(spec.format.rate_hz()));
    let mut own = Vec::new();
    if let Some(compression) = compression {
        own.push(Chunk::new(b"FVER", VERSION.to_be_bytes()));
        description.extend(compression);
        // The compression's name, which is empty, and its padding.
        description.extend([0, 0]);
    }
    own.push(Chunk::new(b"COMM", description));
    if let Some(mask) = spec.channel_mask.filter(|_| channels > 2) {
        own.push(Chunk::new(b"CHAN", aiff_layout::chunk_body(mask)));
    }

    let [own, before, after] =
        [&own, &kept.before, &kept.after].map(|some| chunks::to_bytes(some, ByteOrder::Big));
    let form_bytes =
        (4 + own.len() + before.len() + 16 + after.len()) as u64 + data_bytes.next_multiple_of(2);
    let form_bytes =
        u32::try_from(form_bytes).ok().context("AIFF holds at most 4 GB; WAV holds more")?;
    let kind = if compression.is_some() { b"AIFC" } else { b"AIFF" };
    let sound_bytes = (8 + data_bytes as u32).to_be_bytes();
    Ok([
        b"FORM",
        &form_bytes.to_be_bytes(),
        kind,
        &own[..],
        &before,
        b"SSND",
        &sound_bytes,
        &[0; 8],
    ]
    .concat())
}

//! Writes WAV, which turns into RF64 once it passes 4 GiB.

use crate::Spec;
use crate::chunks::{self, ByteOrder, Chunk, Chunks};
use crate::pcm::SampleFormat;
use crate::read::wav::{A_LAW, EXTENSIBLE, FLOAT, MU_LAW, PCM};

/// What follows the format tag in the GUID of every standard subformat.
const GUID_TAIL: [u8; 14] = [0, 0, 0, 0, 0x10, 0, 0x80, 0, 0, 0xAA, 0, 0x38, 0x9B, 0x71];

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    Chunk::new(id, body).to_bytes(ByteOrder::Little)
}

fn format_tag(sample_format: SampleFormat) -> u16 {
    match sample_format {
        SampleFormat::F32 | SampleFormat::F64 => FLOAT,
        SampleFormat::ALaw => A_LAW,
        SampleFormat::MuLaw => MU_LAW,
        _ => PCM,
    }
}

/// The body of the `fmt` chunk.
pub fn description(spec: &Spec, sample_format: SampleFormat) -> Vec<u8> {
    let tag = format_tag(sample_format);
    let channels = spec.format.channels() as u16;
    let rate_hz = spec.format.rate_hz();
    let bits = 8 * sample_format.bytes() as u16;
    let frame_bytes = channels * bits / 8;
    let ordinary = channels <= 2
        && spec.channel_mask.is_none_or(|mask| mask == crate::layout::usual_mask(channels.into()));

    let mut description = Vec::new();
    description.extend(if ordinary { tag } else { EXTENSIBLE }.to_le_bytes());
    description.extend(channels.to_le_bytes());
    description.extend(rate_hz.to_le_bytes());
    description.extend((rate_hz * u32::from(frame_bytes)).to_le_bytes());
    description.extend(frame_bytes.to_le_bytes());
    description.extend(bits.to_le_bytes());
    if !ordinary {
        description.extend([22, bits].map(u16::to_le_bytes).as_flattened());
        description.extend(spec.channel_mask.unwrap_or(0).to_le_bytes());
        description.extend(tag.to_le_bytes());
        description.extend(GUID_TAIL);
    } else if tag != PCM {
        description.extend([0, 0]);
    }
    description
}

/// All that comes before the samples. Its length does not depend on `data_bytes`, so that it can
/// be written first and corrected last.
pub fn header(spec: &Spec, sample_format: SampleFormat, kept: &Chunks, data_bytes: u64) -> Vec<u8> {
    let frames = data_bytes / (spec.format.channels() * sample_format.bytes()) as u64;
    let mut chunks = chunk(b"fmt ", &description(spec, sample_format));
    if format_tag(sample_format) != PCM {
        chunks.extend(chunk(b"fact", &u32::try_from(frames).unwrap_or(u32::MAX).to_le_bytes()));
    }
    chunks.extend(chunks::to_bytes(&kept.before, ByteOrder::Little));
    let after_bytes = chunks::to_bytes(&kept.after, ByteOrder::Little).len() as u64;
    // "WAVE", the room for RF64's sizes, the chunks, and the padded data chunk.
    let riff_bytes =
        4 + 36 + chunks.len() as u64 + 8 + data_bytes.next_multiple_of(2) + after_bytes;
    let (id, sizes, riff_size, data_size) = match u32::try_from(riff_bytes) {
        Ok(riff_size) => (b"RIFF", chunk(b"JUNK", &[0; 28]), riff_size, data_bytes as u32),
        Err(_) => {
            let sizes = [riff_bytes, data_bytes, frames, 0].map(u64::to_le_bytes);
            (b"RF64", chunk(b"ds64", &sizes.as_flattened()[..28]), u32::MAX, u32::MAX)
        }
    };
    [id, &riff_size.to_le_bytes(), b"WAVE", &sizes[..], &chunks, b"data", &data_size.to_le_bytes()]
        .concat()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::read::wav::WavReader;

    #[test]
    fn a_header_past_four_gibibytes_is_rf64_and_no_longer() {
        let format = evenkeel_dsp::Format::new(48_000, 2).unwrap();
        let spec = Spec { format, channel_mask: None, sample_format: None, frames: None };
        let short = header(&spec, SampleFormat::F32, &Chunks::default(), 8);
        let long = header(&spec, SampleFormat::F32, &Chunks::default(), 5 << 30);
        assert_eq!(
            (&short[..4], &long[..4], short.len()),
            (&b"RIFF"[..], &b"RF64"[..], long.len())
        );
        assert_eq!(WavReader::of_stream(&long[..]).unwrap().1.frames, Some((5 << 30) / 8));
    }
}

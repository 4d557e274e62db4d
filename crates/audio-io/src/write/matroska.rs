//! Passes new tracks to ffmpeg through one pipe, each with its own format and starting time.
//!
//! The stream is the least of Matroska (RFC 9559) that can do that: a header, and one cluster for
//! each block of samples.

use super::wav;
use crate::Spec;
use crate::pcm::SampleFormat;

const HEADER: u32 = 0x1A45_DFA3;
const DOC_TYPE: u32 = 0x4282;
/// The ID of the segment, and a size that stands for "until the stream ends".
const ENDLESS_SEGMENT: &[u8] = b"\x18\x53\x80\x67\x01\xFF\xFF\xFF\xFF\xFF\xFF\xFF";
const INFO: u32 = 0x1549_A966;
const NANOSECONDS_PER_TICK: u32 = 0x2A_D7B1;
const TRACKS: u32 = 0x1654_AE6B;
const TRACK: u32 = 0xAE;
const TRACK_NUMBER: u32 = 0xD7;
const TRACK_TYPE: u32 = 0x83;
const AUDIO_TYPE: u64 = 2;
const CODEC: u32 = 0x86;
const CODEC_PRIVATE: u32 = 0x63A2;
const AUDIO: u32 = 0xE1;
const RATE_HZ: u32 = 0xB5;
const CHANNELS: u32 = 0x9F;
const CLUSTER: u32 = 0x1F43_B675;
const TIMESTAMP: u32 = 0xE7;
const SIMPLE_BLOCK: u32 = 0xA3;
const KEY_FRAME: u8 = 0x80;

/// The ID of an element and the size of its content, which always takes eight bytes.
fn start(id: u32, content_bytes: usize) -> Vec<u8> {
    let id = &id.to_be_bytes()[id.leading_zeros() as usize / 8..];
    [id, &(1 << 56 | content_bytes as u64).to_be_bytes()].concat()
}

fn element(id: u32, content: &[u8]) -> Vec<u8> {
    [&start(id, content.len()), content].concat()
}

fn number(id: u32, value: u64) -> Vec<u8> {
    element(id, &value.to_be_bytes())
}

/// All that comes before the first block.
pub fn header(tracks: impl Iterator<Item = (Spec, SampleFormat)>) -> Vec<u8> {
    let track = |(track_number, (spec, sample_format)): (u64, (Spec, SampleFormat))| {
        let audio = [
            element(RATE_HZ, &f64::from(spec.format.rate_hz()).to_be_bytes()),
            number(CHANNELS, spec.format.channels() as u64),
        ];
        // Only as WAV's own description can Matroska name the speakers.
        let entry = [
            number(TRACK_NUMBER, track_number),
            number(TRACK_TYPE, AUDIO_TYPE),
            element(CODEC, b"A_MS/ACM"),
            element(CODEC_PRIVATE, &wav::description(&spec, sample_format)),
            element(AUDIO, &audio.concat()),
        ];
        element(TRACK, &entry.concat())
    };
    let tracks: Vec<u8> = (1..).zip(tracks).flat_map(track).collect();
    [
        &element(HEADER, &element(DOC_TYPE, b"matroska")),
        ENDLESS_SEGMENT,
        &element(INFO, &number(NANOSECONDS_PER_TICK, 1000)),
        &element(TRACKS, &tracks),
        // ffmpeg reads a header up to the first cluster, which a track without samples would lack.
        &element(CLUSTER, &number(TIMESTAMP, 0)),
    ]
    .concat()
}

/// What goes before a block of samples, for the track with this index.
pub fn block_header(track_index: usize, time_s: f64, sample_bytes: usize) -> Vec<u8> {
    let [high, low] = (0x4000 | (track_index as u16 + 1)).to_be_bytes();
    // The zeros are the block's time within its cluster.
    let block = [high, low, 0, 0, KEY_FRAME];
    let timestamp = number(TIMESTAMP, (time_s * 1e6).round() as u64);
    let inner = [&timestamp, &start(SIMPLE_BLOCK, block.len() + sample_bytes), &block[..]].concat();
    [start(CLUSTER, inner.len() + sample_bytes), inner].concat()
}

//! The speakers that an AIFF file's `CHAN` chunk names, after Apple's Core Audio Format specification.

use crate::chunks::ByteOrder;

const BY_LABELS: u64 = 0;
const BY_MASK: u64 = 1;
/// Apple's labels from 1 to this are WAV's speakers, in the same order.
const LAST_PLAIN_LABEL: u64 = 18;

// The bits of WAV's mask.
const L: u32 = 0x1;
const R: u32 = 0x2;
const C: u32 = 0x4;
const LFE: u32 = 0x8;
const BL: u32 = 0x10;
const BR: u32 = 0x20;
const LC: u32 = 0x40;
const RC: u32 = 0x80;
const BC: u32 = 0x100;
const SL: u32 = 0x200;
const SR: u32 = 0x400;

/// Named layouts. Where ffmpeg takes the channels to lie in WAV's order, as it writes them, so do we.
const NAMED: [(u64, &[u32]); 23] = [
    (108, &[L, R, BL, BR]),
    (113, &[L, R, C]),
    (114, &[C, L, R]),
    (115, &[L, R, C, BC]),
    (116, &[C, L, R, BC]),
    (117, &[L, R, C, SL, SR]),
    (118, &[L, R, SL, SR, C]),
    (119, &[L, C, R, SL, SR]),
    (120, &[C, L, R, SL, SR]),
    (121, &[L, R, C, LFE, SL, SR]),
    (122, &[L, R, SL, SR, C, LFE]),
    (123, &[L, C, R, SL, SR, LFE]),
    (124, &[C, L, R, SL, SR, LFE]),
    (125, &[L, R, C, LFE, BC, SL, SR]),
    (126, &[L, R, C, LFE, LC, RC, SL, SR]),
    (128, &[L, R, C, LFE, BL, BR, SL, SR]),
    (131, &[L, R, BC]),
    (132, &[L, R, SL, SR]),
    (133, &[L, R, LFE]),
    (134, &[L, R, LFE, BC]),
    (135, &[L, R, LFE, SL, SR]),
    (136, &[L, R, C, LFE]),
    (137, &[L, R, C, LFE, BC]),
];

/// WAV's bit for each channel, in the file's order. None unless each channel has one of its own.
pub fn speakers(chan: &[u8], channels: usize) -> Option<Vec<u32>> {
    let number = |offset, length| ByteOrder::Big.number(chan, offset, length);
    let speakers: Vec<u32> = match number(0, 2) {
        BY_MASK => {
            (0..18).map(|bit| number(4, 4) as u32 & 1 << bit).filter(|&bit| bit != 0).collect()
        }
        BY_LABELS => {
            let labels = (0..channels).map(|channel| number(12 + 20 * channel, 4));
            let plain = labels.filter(|label| (1..=LAST_PLAIN_LABEL).contains(label));
            plain.map(|label| 1 << (label - 1)).collect()
        }
        tag => NAMED.iter().find(|(known, _)| *known == tag)?.1.into(),
    };
    let mask = speakers.iter().fold(0, |mask, speaker| mask | speaker);
    (speakers.len() == channels && mask.count_ones() as usize == channels).then_some(speakers)
}

/// The body of a `CHAN` chunk for channels in WAV's order.
pub fn chunk_body(mask: u32) -> Vec<u8> {
    [(BY_MASK as u32) << 16, mask, 0].map(u32::to_be_bytes).concat()
}

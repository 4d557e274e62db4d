//! Stored frames as text, for a project's state. This is part of state format 2.
//!
//! The text is Base64. For each run of frames it holds the first index, the length and then the
//! frames. At the end is the CRC-32 of all that. Indices, lengths and the CRC are little-endian,
//! with 32 bits.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use evenkeel_engine::programme::StoredFrame;

use super::frame_store::MAX_STORED_FRAMES;

/// The text that a project keeps for these frames.
pub fn encode(frames: &[StoredFrame]) -> String {
    let mut bytes = Vec::new();
    let mut start = 0;
    for run in frames.chunk_by(|one, next| one.is_blank() == next.is_blank()) {
        if !run[0].is_blank() {
            bytes.extend(
                [start, run.len()].map(|number| (number as u32).to_le_bytes()).as_flattened(),
            );
            bytes.extend(run.iter().flat_map(|stored| stored.to_bytes()));
        }
        start += run.len();
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    STANDARD.encode(bytes)
}

fn take_number(bytes: &mut &[u8]) -> Option<usize> {
    let (number, rest) = bytes.split_first_chunk()?;
    *bytes = rest;
    Some(u32::from_le_bytes(*number) as usize)
}

/// The frames in a text, or None if it is damaged in any way.
pub fn decode(text: &str) -> Option<Vec<StoredFrame>> {
    // We never save more than this, however the frames fall into runs.
    if text.len() > 2 * MAX_STORED_FRAMES * StoredFrame::BYTES {
        return None;
    }
    let bytes = STANDARD.decode(text).ok()?;
    let (mut runs, sum) = bytes.split_last_chunk()?;
    if crc32fast::hash(runs) != u32::from_le_bytes(*sum) {
        return None;
    }
    let mut frames = Vec::new();
    while !runs.is_empty() {
        let start = take_number(&mut runs)?;
        let length = take_number(&mut runs)?;
        if start < frames.len() || start.checked_add(length)? > MAX_STORED_FRAMES {
            return None;
        }
        let run = runs.split_off(..length * StoredFrame::BYTES)?;
        frames.resize(start, StoredFrame::BLANK);
        frames.extend(run.as_chunks().0.iter().map(|&bytes| StoredFrame::from_bytes(bytes)));
    }
    Some(frames)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(rng: &mut fastrand::Rng) -> StoredFrame {
        StoredFrame::from_bytes(std::array::from_fn(|_| rng.u8(1..)))
    }

    #[test]
    fn eight_hours_come_back_whole_from_under_500_kb_an_hour() {
        let mut rng = fastrand::Rng::with_seed(1);
        for gap_every in [MAX_STORED_FRAMES, 2] {
            let stored =
                |index| if index % gap_every == 0 { StoredFrame::BLANK } else { heard(&mut rng) };
            let frames: Vec<_> = (0..MAX_STORED_FRAMES).map(stored).collect();
            let text = encode(&frames);
            assert!(text.len() < 8 * 500_000 && decode(&text) == Some(frames));
        }
    }

    #[test]
    fn any_damage_is_noticed() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text = encode(&[heard(&mut rng), StoredFrame::BLANK, heard(&mut rng)]);
        for place in 0..text.len() {
            let mut damaged = text.clone();
            damaged
                .replace_range(place..=place, if &text[place..=place] == "A" { "B" } else { "A" });
            assert_eq!((decode(&damaged), decode(&text[..place])), (None, None));
        }
        assert_eq!(decode(&encode(&vec![heard(&mut rng); MAX_STORED_FRAMES + 1])), None);
    }
}

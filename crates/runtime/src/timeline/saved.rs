//! Notes as text, for a project's state. This is part of state format 2.
//!
//! It is Base64 of: for each run of notes, its first index and its length, and then its notes; and
//! last the CRC-32 of all that. The three numbers are little-endian, of 32 bits.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use evenkeel_dsp::programme::Note;

use super::notebook::MAX_NOTES;

pub(super) fn encode(notes: &[Note]) -> String {
    let mut bytes = Vec::new();
    let mut start = 0;
    for run in notes.chunk_by(|one, next| one.is_blank() == next.is_blank()) {
        if !run[0].is_blank() {
            bytes.extend(
                [start, run.len()].map(|number| (number as u32).to_le_bytes()).as_flattened(),
            );
            bytes.extend(run.iter().flat_map(|note| note.to_bytes()));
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

/// None if it is damaged in any way.
pub(super) fn decode(text: &str) -> Option<Vec<Note>> {
    // No state of ours is longer, however its runs fall.
    if text.len() > 2 * MAX_NOTES * Note::BYTES {
        return None;
    }
    let bytes = STANDARD.decode(text).ok()?;
    let (mut runs, sum) = bytes.split_last_chunk()?;
    if crc32fast::hash(runs) != u32::from_le_bytes(*sum) {
        return None;
    }
    let mut notes = Vec::new();
    while !runs.is_empty() {
        let start = take_number(&mut runs)?;
        let length = take_number(&mut runs)?;
        if start < notes.len() || start.checked_add(length)? > MAX_NOTES {
            return None;
        }
        let run = runs.split_off(..length * Note::BYTES)?;
        notes.resize(start, Note::BLANK);
        notes.extend(run.as_chunks().0.iter().map(|&bytes| Note::from_bytes(bytes)));
    }
    Some(notes)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn heard(rng: &mut fastrand::Rng) -> Note {
        Note::from_bytes(std::array::from_fn(|_| rng.u8(1..)))
    }

    #[test]
    fn eight_hours_come_back_whole_from_under_500_kb_an_hour() {
        let mut rng = fastrand::Rng::with_seed(1);
        for gap_every in [MAX_NOTES, 2] {
            let note = |index| if index % gap_every == 0 { Note::BLANK } else { heard(&mut rng) };
            let notes: Vec<_> = (0..MAX_NOTES).map(note).collect();
            let text = encode(&notes);
            assert!(text.len() < 8 * 500_000 && decode(&text) == Some(notes));
        }
    }

    #[test]
    fn any_damage_is_noticed() {
        let mut rng = fastrand::Rng::with_seed(1);
        let text = encode(&[heard(&mut rng), Note::BLANK, heard(&mut rng)]);
        for place in 0..text.len() {
            let mut damaged = text.clone();
            damaged
                .replace_range(place..=place, if &text[place..=place] == "A" { "B" } else { "A" });
            assert_eq!((decode(&damaged), decode(&text[..place])), (None, None));
        }
        assert_eq!(decode(&encode(&vec![heard(&mut rng); MAX_NOTES + 1])), None);
    }
}

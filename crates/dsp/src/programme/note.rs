//! A tenth of a second of a programme, in ten bytes.

use crate::listener::{COLOUR_TERMS, Colour};

/// Notes lie on a grid of time, so they serve at any sample rate.
pub const NOTES_PER_S: u32 = 10;

/// Some bits of a note, and the range that they cover. Saved projects hold these, so none may change.
#[derive(Clone, Copy)]
struct Field {
    shift: usize,
    bits: u32,
    lowest: f32,
    per_code: f32,
}

/// Its code 0 is kept for a blank.
const LEVEL: Field = Field { shift: 0, bits: 11, lowest: -100.0, per_code: 1.0 / 16.0 };
const ESTIMATE: Field = Field { shift: 11, bits: 9, lowest: -100.0, per_code: 0.25 };
const PROGRAMME: Field = Field::chance(20);
const SPEECH: Field = Field::chance(23);
const MUSIC: Field = Field::chance(26);

impl Field {
    const fn chance(shift: usize) -> Self {
        Self { shift, bits: 3, lowest: 0.0, per_code: 1.0 / 7.0 }
    }

    fn colour(term: usize) -> Self {
        Self { shift: 29 + 3 * term, bits: 3, lowest: -2.1, per_code: 0.6 }
    }

    fn highest_code(self) -> u32 {
        (1 << self.bits) - 1
    }

    fn get(self, note: Note) -> f32 {
        self.lowest + ((note.0 >> self.shift) as u32 & self.highest_code()) as f32 * self.per_code
    }

    fn set(self, note: &mut Note, value: f32) {
        let code = (((value - self.lowest) / self.per_code + 0.5) as u32).min(self.highest_code());
        note.0 &= !(u128::from(self.highest_code()) << self.shift);
        note.0 |= u128::from(code) << self.shift;
    }
}

/// What a moment sounded like.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Sound {
    pub(super) level_db: f32,
    /// The chances that it sounds like these, whatever part it plays.
    pub(super) speech: f32,
    pub(super) music: f32,
    pub(super) colour: Colour,
}

/// What the listener made of a moment.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Opinion {
    /// The loudness of its source.
    pub(super) estimate_db: f32,
    /// The chance that it is something to be levelled.
    pub(super) programme: f32,
}

/// All that is kept of a moment. Any bytes are a valid note.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Note(u128);

impl Note {
    /// For a moment that has not been heard. It reads as silence.
    pub const BLANK: Self = Self(0);
    /// How long it is when saved.
    pub const BYTES: usize = 10;

    pub(super) fn new(sound: &Sound, opinion: Opinion) -> Self {
        let mut note = Self::BLANK;
        LEVEL.set(&mut note, sound.level_db.max(LEVEL.lowest + LEVEL.per_code));
        SPEECH.set(&mut note, sound.speech);
        MUSIC.set(&mut note, sound.music);
        for (term, &value) in sound.colour.iter().enumerate() {
            Field::colour(term).set(&mut note, value);
        }
        note.revised(opinion)
    }

    pub(super) fn revised(mut self, opinion: Opinion) -> Self {
        ESTIMATE.set(&mut self, opinion.estimate_db);
        PROGRAMME.set(&mut self, opinion.programme);
        self
    }

    /// As it is saved.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let bytes = self.0.to_le_bytes();
        std::array::from_fn(|index| bytes[index])
    }

    /// The reverse.
    pub fn from_bytes(saved: [u8; Self::BYTES]) -> Self {
        let mut bytes = [0; 16];
        bytes[..Self::BYTES].copy_from_slice(&saved);
        Self(u128::from_le_bytes(bytes))
    }

    /// Whether its moment has not been heard.
    pub fn is_blank(self) -> bool {
        self.level_db() == LEVEL.lowest
    }

    /// As the detector heard it, and no lower than −100 dB.
    pub fn level_db(self) -> f32 {
        LEVEL.get(self)
    }

    pub(super) fn sound(self) -> Sound {
        Sound {
            level_db: self.level_db(),
            speech: SPEECH.get(self),
            music: MUSIC.get(self),
            colour: std::array::from_fn::<_, COLOUR_TERMS, _>(|term| Field::colour(term).get(self)),
        }
    }

    pub(super) fn opinion(self) -> Opinion {
        Opinion { estimate_db: ESTIMATE.get(self), programme: PROGRAMME.get(self) }
    }
}

//! The analysis of a tenth of a second of a programme, packed into ten bytes.

use crate::listener::{CEPSTRUM_TERMS, Cepstrum};

/// Some bits of a stored frame, and the range that they cover. Saved projects hold these, so no
/// field may change.
#[derive(Clone, Copy)]
struct Field {
    shift: usize,
    bits: u32,
    lowest: f32,
    per_code: f32,
}

/// The level's code 0 is reserved for a blank frame.
const LEVEL: Field = Field { shift: 0, bits: 11, lowest: -100.0, per_code: 1.0 / 16.0 };
const ESTIMATE: Field = Field { shift: 11, bits: 9, lowest: -100.0, per_code: 0.25 };
const PROGRAMME: Field = Field::probability(20);
const SPEECH: Field = Field::probability(23);
const MUSIC: Field = Field::probability(26);

impl Field {
    const fn probability(shift: usize) -> Self {
        Self { shift, bits: 3, lowest: 0.0, per_code: 1.0 / 7.0 }
    }

    fn cepstrum(term: usize) -> Self {
        Self { shift: 29 + 3 * term, bits: 3, lowest: -2.1, per_code: 0.6 }
    }

    fn highest_code(self) -> u32 {
        (1 << self.bits) - 1
    }

    fn get(self, stored: StoredFrame) -> f32 {
        self.lowest + ((stored.0 >> self.shift) as u32 & self.highest_code()) as f32 * self.per_code
    }

    fn set(self, stored: &mut StoredFrame, value: f32) {
        let code = (((value - self.lowest) / self.per_code + 0.5) as u32).min(self.highest_code());
        stored.0 &= !(u128::from(self.highest_code()) << self.shift);
        stored.0 |= u128::from(code) << self.shift;
    }
}

/// What was measured of the sound.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SoundFeatures {
    pub(super) level_db: f32,
    /// The probabilities of these two classes of sound, whatever their role.
    pub(super) speech: f32,
    pub(super) music: f32,
    pub(super) cepstrum: Cepstrum,
}

/// The listener's prediction.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct ListenerOutput {
    /// The loudness of its source.
    pub(super) estimate_db: f32,
    /// The probability that it is programme, which is sound that should be levelled.
    pub(super) programme: f32,
}

/// An analysis frame for 100 ms, as timelines and `normalize` keep it. Any bytes are a valid frame.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct StoredFrame(u128);

impl StoredFrame {
    /// The frame for a moment that has not been played. It reads as silence.
    pub const BLANK: Self = Self(0);
    /// Its size when saved.
    pub const BYTES: usize = 10;

    pub(super) fn new(sound: &SoundFeatures, listener: ListenerOutput) -> Self {
        let mut stored = Self::BLANK;
        LEVEL.set(&mut stored, sound.level_db.max(LEVEL.lowest + LEVEL.per_code));
        SPEECH.set(&mut stored, sound.speech);
        MUSIC.set(&mut stored, sound.music);
        for (term, &value) in sound.cepstrum.iter().enumerate() {
            Field::cepstrum(term).set(&mut stored, value);
        }
        stored.with_listener(listener)
    }

    pub(super) fn with_listener(mut self, listener: ListenerOutput) -> Self {
        ESTIMATE.set(&mut self, listener.estimate_db);
        PROGRAMME.set(&mut self, listener.programme);
        self
    }

    /// The bytes that are saved.
    pub fn to_bytes(self) -> [u8; Self::BYTES] {
        let bytes = self.0.to_le_bytes();
        std::array::from_fn(|index| bytes[index])
    }

    /// The frame that those bytes stand for.
    pub fn from_bytes(saved: [u8; Self::BYTES]) -> Self {
        let mut bytes = [0; 16];
        bytes[..Self::BYTES].copy_from_slice(&saved);
        Self(u128::from_le_bytes(bytes))
    }

    /// Whether its moment has not been played.
    pub fn is_blank(self) -> bool {
        self.level_db() == LEVEL.lowest
    }

    /// Its weighted level, which is no lower than −100 dB.
    pub fn level_db(self) -> f32 {
        LEVEL.get(self)
    }

    pub(super) fn sound(self) -> SoundFeatures {
        SoundFeatures {
            level_db: self.level_db(),
            speech: SPEECH.get(self),
            music: MUSIC.get(self),
            cepstrum: std::array::from_fn::<_, CEPSTRUM_TERMS, _>(|term| {
                Field::cepstrum(term).get(self)
            }),
        }
    }

    pub(super) fn listener(self) -> ListenerOutput {
        ListenerOutput { estimate_db: ESTIMATE.get(self), programme: PROGRAMME.get(self) }
    }
}

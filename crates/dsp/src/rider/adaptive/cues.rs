//! What the sound is like, apart from its level.

pub(crate) const TIMBRE_TERMS: usize = 8;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Character {
    /// How far the bands stand above their lowest of the last 2 s. Steady noise gives about 4.
    pub(crate) rise_db: f32,
    /// How far they have ranged in the last 0.4 s: about 4 for noise, 11 for music, 22 for speech.
    pub(crate) swing_db: f32,
    /// How far partials stand out: about 0.2 for noise, and 0.5 or more for a vowel or a note.
    pub(crate) tonality: f32,
    /// The likeness of those partials to the ones 150 ms ago, up to 1. Notes hold; voices glide.
    pub(crate) sustain: f32,
    /// The broad shape of the spectrum.
    pub(crate) timbre: [f32; TIMBRE_TERMS],
}

/// What Adaptive mode is told of the spectrum every 50 ms, packed small enough to record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Cues {
    scalars: [i8; 4],
    timbre: [i8; TIMBRE_TERMS],
}

const SCALAR_STEPS: [f32; 4] = [0.25, 0.25, 0.02, 0.01];
const TIMBRE_STEP: f32 = 0.04;

impl From<Character> for Cues {
    fn from(Character { rise_db, swing_db, tonality, sustain, timbre }: Character) -> Self {
        // The cast saturates, and the rider tells no more from values beyond that.
        let packed = |value: f32, step: f32| (value / step + 0.5_f32.copysign(value)) as i8;
        let scalars = [rise_db, swing_db, tonality, sustain];
        Self {
            scalars: std::array::from_fn(|index| packed(scalars[index], SCALAR_STEPS[index])),
            timbre: timbre.map(|term| packed(term, TIMBRE_STEP)),
        }
    }
}

impl From<Cues> for Character {
    fn from(cues: Cues) -> Self {
        let [rise_db, swing_db, tonality, sustain] =
            std::array::from_fn(|index| f32::from(cues.scalars[index]) * SCALAR_STEPS[index]);
        Self {
            rise_db,
            swing_db,
            tonality,
            sustain,
            timbre: cues.timbre.map(|term| f32::from(term) * TIMBRE_STEP),
        }
    }
}

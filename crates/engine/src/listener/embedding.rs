//! The encoder's output, which describes a sound apart from its level.

use super::maths::{each, softmax};

pub(super) const EMBEDDING_SIZE: usize = 32;
/// The first terms of an embedding tell sources apart. The next four are logits for the class of
/// sound. The rest have no fixed meaning: they are whatever the level tracker found useful in
/// training.
pub(super) const TIMBRE_TERMS: usize = 12;
const CLASS_LOGIT_SCALE: f32 = 4.0;
const STEPS_PER_UNIT: f32 = 127.0;

/// What Adaptive mode's encoder says of each 50 ms of sound, quantised so that it is cheap to
/// record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Embedding([i8; EMBEDDING_SIZE]);

/// The probability of each class of sound, whatever its role. The remainder is that of other
/// noises.
pub(crate) struct SoundClasses {
    pub(crate) speech: f32,
    pub(crate) music: f32,
    pub(super) steady: f32,
}

impl Embedding {
    /// Quantises values that lie between −1 and 1.
    #[inline(always)]
    pub(super) fn packed(values: &[f32; EMBEDDING_SIZE]) -> Self {
        let mut bytes = [0; EMBEDDING_SIZE];
        for (byte, value) in bytes.iter_mut().zip(values) {
            *byte = (value * STEPS_PER_UNIT + 0.5_f32.copysign(*value)) as i8;
        }
        Self(bytes)
    }

    #[inline(always)]
    pub(super) fn values(&self) -> [f32; EMBEDDING_SIZE] {
        each(|index| f32::from(self.0[index]) / STEPS_PER_UNIT)
    }

    /// It has unit length, so the dot product of two timbres is their cosine similarity.
    #[inline(always)]
    pub(super) fn timbre(&self) -> [f32; TIMBRE_TERMS] {
        let values = self.values();
        let squares: f32 = values[..TIMBRE_TERMS].iter().map(|value| value * value).sum();
        let scale = (squares + 1e-3).sqrt().recip();
        each(|term| values[term] * scale)
    }

    #[inline(always)]
    pub(crate) fn sound_classes(&self) -> SoundClasses {
        let values = self.values();
        let [speech, music, _noises, steady] =
            softmax(each(|kind| CLASS_LOGIT_SCALE * values[TIMBRE_TERMS + kind]));
        SoundClasses { speech, music, steady }
    }
}

//! What the sound is like, apart from its level.

use super::maths::{each, softmax};

pub(super) const EMBEDDING_SIZE: usize = 32;
/// The first cues tell sources apart, the next four name the kind of sound, and the rest are
/// whatever the judge has learnt to ask for.
pub(super) const TIMBRE_TERMS: usize = 12;
const CLASS_LOGIT_SCALE: f32 = 4.0;
const STEPS_PER_UNIT: f32 = 127.0;

/// What Adaptive mode is told of the spectrum every 50 ms, packed small enough to record.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Embedding([i8; EMBEDDING_SIZE]);

/// The chance of each kind of sound, whatever part it plays. What is left over is that of noises.
pub(crate) struct SoundClasses {
    pub(crate) speech: f32,
    pub(crate) music: f32,
    pub(super) steady: f32,
}

impl Embedding {
    /// Each value is from −1 to 1.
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

    /// Of unit length, so that the product of two is their likeness.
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

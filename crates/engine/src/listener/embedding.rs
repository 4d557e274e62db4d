//! The encoder's output, which describes a step of sound.

use super::maths::{each, sigmoid, softmax};
use super::step::StepLevel;

pub(super) const EMBEDDING_SIZE: usize = 40;
/// The first terms of an embedding tell sources apart. The next four are logits for the class of
/// sound, and the one after those is for its salience. The rest have no fixed meaning: they are
/// whatever the level tracker found useful in training.
pub(crate) const TIMBRE_TERMS: usize = 16;
const SALIENCE_TERM: usize = TIMBRE_TERMS + 4;
/// The number of those logits, with that of the salience.
pub(crate) const CLASS_TERMS: usize = 5;
const LOGIT_SCALE: f32 = 4.0;
const STEPS_PER_UNIT: f32 = 127.0;

/// What Adaptive mode's encoder says of each 50 ms of sound, with its level, quantised so that it
/// is cheap to record.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Embedding {
    terms: [i8; EMBEDDING_SIZE],
    pub(crate) level: StepLevel,
}

impl Default for Embedding {
    fn default() -> Self {
        Self { terms: [0; EMBEDDING_SIZE], level: StepLevel::default() }
    }
}

/// The probability of each class of sound, whatever its role. The remainder is that of noises and
/// of steady sound.
pub(crate) struct SoundClasses {
    pub(crate) speech: f32,
    pub(crate) music: f32,
}

impl Embedding {
    /// Quantises values that lie between −1 and 1.
    #[inline(always)]
    pub(super) fn packed(values: &[f32; EMBEDDING_SIZE], level: StepLevel) -> Self {
        let mut terms = [0; EMBEDDING_SIZE];
        for (term, value) in terms.iter_mut().zip(values) {
            *term = (value * STEPS_PER_UNIT + 0.5_f32.copysign(*value)) as i8;
        }
        Self { terms, level }
    }

    /// The same, marked as another track's sound if `is_bleed`.
    pub(crate) fn marked(self, is_bleed: bool) -> Self {
        Self { level: if is_bleed { self.level.as_bleed() } else { self.level }, ..self }
    }

    #[inline(always)]
    pub(super) fn values(&self) -> [f32; EMBEDDING_SIZE] {
        each(|index| f32::from(self.terms[index]) / STEPS_PER_UNIT)
    }

    /// It has unit length, so the dot product of two timbres is their cosine similarity.
    #[inline(always)]
    pub(crate) fn timbre(&self) -> [f32; TIMBRE_TERMS] {
        let values = self.values();
        let squares: f32 = values[..TIMBRE_TERMS].iter().map(|value| value * value).sum();
        let scale = (squares + 1e-3).sqrt().recip();
        each(|term| values[term] * scale)
    }

    #[inline(always)]
    pub(crate) fn sound_classes(&self) -> SoundClasses {
        let values = self.values();
        let [speech, music, _noises, _steady] =
            softmax(each(|kind| LOGIT_SCALE * values[TIMBRE_TERMS + kind]));
        SoundClasses { speech, music }
    }

    /// The logits of the classes and of the salience, scaled to lie between −1 and 1.
    #[inline(always)]
    pub(crate) fn class_terms(&self) -> [f32; CLASS_TERMS] {
        each(|term| f32::from(self.terms[TIMBRE_TERMS + term]) / STEPS_PER_UNIT)
    }

    /// From 0 to 1: how much the step counts towards the loudness of its source.
    #[inline(always)]
    pub(super) fn salience(&self) -> f32 {
        sigmoid(LOGIT_SCALE * self.values()[SALIENCE_TERM])
    }
}

//! The cepstrum, which outlines a step's spectrum. Its mean over a few seconds tells voices apart
//! better than the embedding does, which has to react quickly.

use std::f32::consts::PI;

use super::maths::each;
use super::spectrum::BANDS;
use crate::kernels::dot;

pub(crate) const CEPSTRUM_TERMS: usize = 17;

/// The first terms of a cepstrum. Over all kinds of sound, each has a mean near 0 and a spread near
/// 1.
pub(crate) type Cepstrum = [f32; CEPSTRUM_TERMS];

/// The mean of the second term, which is the spectral tilt. The other terms' means are small.
const USUAL_TILT: f32 = 0.8;

/// The band levels of one step, relative to their sum.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SpectralShape(pub(super) [f32; BANDS]);

/// The matrix of a discrete cosine transform.
#[derive(Clone, Debug)]
pub(crate) struct Dct([[f32; BANDS]; CEPSTRUM_TERMS]);

impl Dct {
    pub(crate) fn new() -> Self {
        let row = |term: usize| {
            let length = if term == 0 { BANDS as f32 } else { BANDS as f32 / 2.0 }.sqrt();
            let spread = (2.8 * (term.max(1) as f32).powf(-0.6)).max(0.6);
            let angle = PI * term as f32 / BANDS as f32;
            each(|band| (angle * (band as f32 + 0.5)).cos() / (length * spread))
        };
        Self(std::array::from_fn(row))
    }

    pub(crate) fn cepstrum(&self, shape: &SpectralShape) -> Cepstrum {
        let mut cepstrum: Cepstrum = each(|term| dot(&self.0[term], &shape.0));
        cepstrum[1] -= USUAL_TILT;
        cepstrum
    }
}

//! All that is known of 50 ms of sound, before it is judged.

use super::cepstrum::SpectralShape;
use super::embedding::Embedding;
use super::features::StepPowers;

/// One step, as the ear heard it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct StepFeatures {
    pub(crate) embedding: Embedding,
    pub(crate) powers: StepPowers,
    pub(crate) shape: SpectralShape,
}

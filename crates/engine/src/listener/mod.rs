//! The listener: the small recurrent neural networks behind Adaptive mode. `docs/algorithm.md`
//! explains them.
//!
//! Every 50 ms the [`Encoder`] turns the sound into an [`Embedding`], and the [`LevelTracker`]
//! turns that and the level into a [`Prediction`]. With look-ahead, the [`FixedLagSmoother`]
//! corrects the prediction by what came next.
//!
//! The weights were fitted to exactly this arithmetic, which `training/listener` repeats. A
//! constant can change here only if it changes there too, and the networks are trained again.

mod cepstrum;
mod embedding;
mod encoder;
mod features;
mod layers;
pub(crate) mod maths;
mod prediction;
mod smoother;
mod spectrum;
#[cfg(test)]
mod tests;
mod tracker;
mod weights;

pub use embedding::Embedding;
pub use weights::MODEL_ID;

pub(crate) use cepstrum::{CEPSTRUM_TERMS, Cepstrum, Dct, SpectralShape};
pub(crate) use encoder::Encoder;
pub(crate) use features::{CHUNKS_PER_STEP, STEP_S, StepPowers};
pub(crate) use maths::{flushed, ramp};
pub(crate) use prediction::{Prediction, Roles};
pub(crate) use smoother::{FixedLagSmoother, MAX_STEPS};
pub(crate) use tracker::LevelTracker;
pub(crate) use weights::{BiGruWeights, SEGMENTER_WEIGHTS};

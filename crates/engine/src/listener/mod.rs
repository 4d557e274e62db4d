//! The learned listener: three small recurrent networks, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the [`Encoder`] digests the sound into [`Embedding`], and the [`LevelTracker`] turns those and the
//! level into a [`Prediction`]. With look-ahead, [`FixedLagSmoother`] revises that by what came next.
//!
//! The weights were fitted to exactly this arithmetic. Its twin is in `training/listener`, and no
//! constant here can change unless it changes there too, and the weights are made again.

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

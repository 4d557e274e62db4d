//! The listener: the small recurrent neural networks behind Adaptive mode. `docs/algorithm.md`
//! explains them.
//!
//! Every 50 ms the [`Encoder`] turns the sound into an [`Embedding`], and the [`LevelTracker`]
//! turns that into the level of its source. The [`Controller`] then gives the [`Prediction`] that
//! the gain follows, by the user's times and by what a fixed-lag smoother finds in the look-ahead.
//!
//! The weights were fitted to exactly this arithmetic. Training calls the code for the features,
//! and `training/listener` repeats the networks. A constant can change here only if it changes
//! there too, and the networks are trained again.

mod controller;
mod dialogue_gate;
mod embedding;
mod encoder;
mod features;
mod layers;
mod levels;
pub(crate) mod maths;
mod prediction;
mod smoother;
mod spectrum;
mod step;
#[cfg(test)]
mod tests;
mod tracker;
mod weights;

pub use embedding::Embedding;
pub use weights::MODEL_ID;

pub(crate) use controller::{Controller, Lags};
pub(crate) use dialogue_gate::{
    DialogueGate, GATE_FEATURES, GATE_LAG_STEPS, GateFeatures, JudgedStep,
};
pub(crate) use embedding::{CLASS_TERMS, TIMBRE_TERMS};
pub(crate) use encoder::Encoder;
pub use encoder::EncoderState;
pub(crate) use features::{FEATURES, Features};
pub(crate) use levels::LevelMeter;
pub(crate) use maths::{flushed, ramp};
pub(crate) use prediction::{Prediction, Roles};
pub(crate) use smoother::LONGEST_LAG_STEPS;
pub(crate) use spectrum::BANDS;
pub(crate) use step::{PARTS, STEP_S, STEPS_PER_S, StepMeter, StepPowers};
pub(crate) use tracker::LevelTracker;
pub(crate) use weights::{
    BiGruWeights, FIRST_SEGMENTER_WEIGHTS, SEGMENTER_WEIGHTS, SegmenterWeights,
    TALKER_DETECTOR_WEIGHTS,
};

//! The learned listener: three small recurrent networks, which `docs/algorithm.md` explains.
//!
//! Every 50 ms the [`Ear`] digests the sound into [`Cues`], and the [`Judge`] turns those and the
//! level into a [`Verdict`]. With look-ahead, [`Hindsight`] revises that by what came next.
//!
//! The weights were fitted to exactly this arithmetic. Its twin is in `training/listener`, and no
//! constant here can change unless it changes there too, and the weights are made again.

mod colour;
mod cues;
mod ear;
mod features;
mod hindsight;
mod judge;
mod layers;
pub(crate) mod maths;
mod spectrum;
mod step;
#[cfg(test)]
mod tests;
mod verdict;
mod weights;

pub use cues::Cues;
pub use step::Step;

pub(crate) use colour::{COLOUR_TERMS, Colour, Palette};
pub(crate) use ear::Ear;
pub(crate) use features::{CHUNKS_PER_STEP, STEP_S, StepPowers};
pub(crate) use hindsight::{Hindsight, MAX_STEPS};
pub(crate) use judge::Judge;
pub(crate) use maths::{flushed, ramp};
pub(crate) use verdict::{Roles, Verdict};
pub(crate) use weights::{ReaderWeights, SURVEYOR_WEIGHTS};

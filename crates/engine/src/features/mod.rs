//! Intensity features, as small streaming types. The definitions follow chapter 4 of Lerch's
//! *An Introduction to Audio Content Analysis*.
//!
//! For weighted RMS, put a [`WeightingFilter`](crate::WeightingFilter) in front. For decibels, see
//! [`decibels`](crate::decibels); for EBU R 128, [`R128Meter`](crate::R128Meter).

mod envelope;
mod peak;
mod rms;
mod zwicker;

pub use envelope::LoudnessEnvelope;
pub use peak::{BlockPeak, Ppm};
pub use rms::{BlockRms, OnePoleRms, SlidingRms};
pub use zwicker::{CRITICAL_BANDS, Sones, Zwicker};

//! Evenkeel's engine, meters and intensity features. It knows nothing of hosts, files or windows.
//!
//! Start at [`Engine`], which levels a stream with some [`Settings`]. `examples/level.rs` is a
//! whole program. What is hidden from these pages is for Evenkeel's own shells.

pub mod decibels;
pub mod features;
#[doc(hidden)]
pub mod programme;
#[doc(hidden)]
pub mod resident;

mod engine;
mod format;
mod glide;
mod kernels;
mod listener;
mod meter;
mod params;
mod rider;
mod sliding_buffer;
mod weighting;

pub use engine::{Engine, Meters, Observer, Reading};
pub use format::{Format, FormatError, MAX_CHANNELS, Speaker};
pub use listener::{Embedding, StepFeatures};
pub use meter::{LoudnessMeter, R128Meter, Report};
pub use params::{Kind, LimiterKind, Memory, Mode, Param, Settings, Unit, ValueError};
pub use rider::{Chunk, Decision, Heard, PlannedLevel, Rider, State};
pub use weighting::{Weighting, WeightingFilter};

/// The name under which [`Embedding`] was released.
pub type Cues = Embedding;

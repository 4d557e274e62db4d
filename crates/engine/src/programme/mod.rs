//! Levelling a programme that is known from its start to its end: a file, or a DAW's timeline.
//!
//! A [`FrameEncoder`] packs what the analyser measures into a [`StoredFrame`] for each tenth of a
//! second. A [`Planner`] turns those into one [`PlanEntry`] each, from which any settings give a
//! gain. A file is then played along a [`GainCurve`], and a timeline through [`planned_level`].

pub mod dynamics;

mod analyser;
mod curve;
mod entry;
mod flatten;
mod frame_encoder;
mod grid;
mod interpolation;
mod models;
mod plan;
mod segmenter;
mod stored_frame;
#[cfg(test)]
mod tests;

pub use analyser::ProgrammeAnalyser;
pub(crate) use analyser::stored_frames_of;
pub use curve::{GainCurve, gain_stage};
pub use entry::PlanEntry;
pub use frame_encoder::{Encoded, FrameEncoder, IndexedFrame};
pub use grid::{Grid, STORED_FRAMES_PER_S};
pub use interpolation::planned_level;
pub use plan::{Planner, has_sources};
pub use stored_frame::StoredFrame;

//! Levelling with hindsight over a whole programme. A [`FrameEncoder`] takes a [`StoredFrame`] of each tenth of
//! a second, and a [`Planner`] turns those into a [`PlanEntry`] each, from which any settings give a gain.

mod analyser;
mod entry;
mod finisher;
mod flatten;
mod frame_encoder;
mod plan;
mod segmenter;
mod stored_frame;
#[cfg(test)]
mod tests;

pub use analyser::ProgrammeAnalyser;
pub use entry::PlanEntry;
pub use finisher::{Course, Finisher};
pub use frame_encoder::{Encoded, FrameEncoder, IndexedFrame};
pub use plan::{Planner, has_sources};
pub use stored_frame::{STORED_FRAMES_PER_S, StoredFrame};

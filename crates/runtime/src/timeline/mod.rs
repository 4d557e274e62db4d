//! `memory = timeline`: notes of a project against the host's position, and the plan made from them.
//!
//! The audio thread writes the notes, and a thread of its own solves them. Neither waits for the other.

pub mod saved;

mod change_detector;
mod frame_store;
mod plan;
mod recorder;
mod shared;
mod solver;

pub use frame_store::{FrameStore, MAX_HOURS};
pub use plan::Plan;
pub(crate) use recorder::TimelineRecorder;
pub use shared::{Timeline, TimelineStatus};
pub(crate) use solver::Solver;

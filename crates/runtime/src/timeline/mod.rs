//! `memory = timeline`: notes of a project against the host's position, and the plan made from them.
//!
//! The audio thread writes the notes, and a thread of its own solves them. Neither waits for the other.

mod checker;
mod learner;
mod notebook;
mod plan;
mod saved;
mod shared;
mod solver;

pub(crate) use learner::Learner;
pub use notebook::{MAX_HOURS, Notebook};
pub use plan::Plan;
pub use shared::{Recall, Timeline};
pub(crate) use solver::Solver;

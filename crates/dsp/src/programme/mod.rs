//! Levelling with hindsight over a whole programme. A [`Scribe`] takes a [`Note`] of each tenth of
//! a second, and a [`Planner`] turns those into a [`Mark`] each, from which any settings give a gain.

mod finisher;
mod mark;
mod note;
mod notetaker;
mod plan;
mod scribe;
mod steady;
mod surveyor;
#[cfg(test)]
mod tests;

pub use finisher::{Course, Finisher};
pub use mark::Mark;
pub use note::{NOTES_PER_S, Note};
pub use notetaker::Notetaker;
pub use plan::{Planner, has_sources};
pub use scribe::{Entry, Scribe, Written};

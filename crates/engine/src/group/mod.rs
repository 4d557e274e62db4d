//! Levels several tracks together: it finds whose turn it is, closes the other microphones, ducks
//! beds, and keeps voices above backings. `docs/groups.md` explains it.
//!
//! Live, each track has a [`Member`], which stands between its analyser and its gain computer. It
//! publishes a report to its [`Group`] for every tick of 10 ms, and reads those of the others. For
//! whole files, [`plan_tracks`] runs the same parts with hindsight.

mod backing;
mod board;
mod copies;
mod crosstalk;
mod detector;
mod ducker;
mod envelopes;
mod features;
mod gate;
mod hindsight;
mod lag;
mod member;
mod network;
mod own_programme;
mod report;
mod roles;
mod tick;
mod track_analysis;
mod whole;

pub use board::Group;
pub use envelopes::MAX_MEMBERS;
pub use member::{Member, Membership};
pub use tick::TICKS_PER_S;
pub use track_analysis::{TrackAnalyser, TrackAnalysis};
pub use whole::{TrackPlan, TrackSummary, plan_tracks};

pub(crate) use features::{Evidence, FEATURES, Features};
pub(crate) use network::{BackwardNetwork, LiveNetwork};
pub(crate) use tick::{Tick, TickMeter};

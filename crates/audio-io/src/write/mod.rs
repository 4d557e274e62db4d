//! Writing audio.

mod aiff;
mod choices;
mod codec;
mod destination;
mod foreign;
mod kind;
mod sink;
mod streams;
mod wav;

pub use choices::Choices;
pub use kind::Kind;
pub use sink::{Finished, Sink};

//! Writing audio.

mod aiff;
mod choices;
mod codec;
mod copy;
mod destination;
mod feed;
mod finished;
mod foreign;
mod kind;
mod own;
mod sink;
mod starts;
mod streams;
mod wav;

pub use choices::Choices;
pub use copy::copy_audio;
pub use finished::Finished;
pub use kind::Kind;
pub use sink::Sink;

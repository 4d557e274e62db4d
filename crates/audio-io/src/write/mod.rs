//! Writing audio.

mod aiff;
mod choices;
mod codec;
mod concat;
mod copy;
mod destination;
mod feed;
mod finished;
mod float_wav;
mod foreign;
mod kind;
mod mapping;
mod matroska;
mod own;
mod routes;
mod sink;
mod starts;
mod tag_arguments;
mod wav;

pub use choices::Choices;
pub use copy::copy_audio;
pub use finished::Finished;
pub use float_wav::FloatWav;
pub use kind::Kind;
pub use sink::Sink;

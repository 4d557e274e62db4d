//! What a file that ffmpeg writes is meant to hold.

use super::envelope::Envelope;
use crate::Spec;

/// How one of the input's streams comes to be in the output.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Route {
    /// The new track with this index takes its place.
    Replaced(usize),
    /// It would have been replaced, but needs no change. It is copied, without its stale tags.
    Kept,
    Copied,
    /// Subtitles become text of another kind, by this encoder.
    Converted(&'static str),
    /// It is attached as a file, which is how Matroska holds a cover.
    Attached,
    LeftOut,
}

impl Route {
    /// What ffmpeg is told of a stream that it takes from the old file.
    pub fn codec(self) -> Option<&'static str> {
        match self {
            Self::Kept | Self::Copied => Some("copy"),
            Self::Converted(encoder) => Some(encoder),
            Self::Replaced(_) | Self::Attached | Self::LeftOut => None,
        }
    }
}

/// A track as it was given to ffmpeg.
pub struct NewTrack {
    /// The index of the sink's source that it comes from.
    pub source_index: usize,
    /// The number of the track that it replaces, counted from 1.
    pub number: usize,
    pub spec: Spec,
    /// When its first sample is played, on the input's clock.
    pub start_s: f64,
    pub envelope: Envelope,
}

pub struct Expected {
    /// A route for each stream of the input. A WAV stream has none.
    pub routes: Vec<Route>,
    pub tracks: Vec<NewTrack>,
    /// Where the output begins, on the input's clock.
    pub zero_s: f64,
}

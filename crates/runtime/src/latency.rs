//! The ways in which an instance takes on another latency.

/// How the latency may change while audio runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LatencyChange {
    /// Only when the host activates the instance again.
    ByRestart,
    /// At once, between two fades. This reserves the memory for the longest look-ahead.
    InPlace,
}

/// What became of the latency during a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Latency {
    /// It has not changed.
    #[default]
    Same,
    /// It has changed in place, and the host should be told.
    Changed,
    /// The settings ask for another, and the host should be asked for a restart.
    NeedsRestart,
}

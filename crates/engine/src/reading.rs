//! What the engine tells those who watch it.

use crate::{Chunk, Embedding, GainComputer, Heard, State};

/// What the engine did with one stretch of audio: a chunk in Classic mode, and 50 ms in Adaptive.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Reading {
    /// The input frame at which the stretch ends, counted from the last reset.
    pub end_frame: u64,
    /// Its level, as the detector heard it.
    pub level_db: f32,
    /// The level that the rider took the source to have.
    pub estimate_db: f32,
    /// The rider's gain at its end.
    pub gain_db: f32,
    /// The limiter's lowest gain since the reading before.
    pub limiter_db: f32,
    /// The input's momentary loudness, if the engine has meters and they have a value.
    pub momentary_in_lufs: Option<f32>,
    /// The same for the output.
    pub momentary_out_lufs: Option<f32>,
    /// What was going on.
    pub state: State,
    /// What the rider took the sound for. Classic mode does not tell.
    pub heard: Option<Heard>,
    /// The DC offset that `low-cut` has left, as a share of full scale, if it is enough to matter.
    pub dc_offset: Option<f32>,
}

/// Watches an engine, on the audio thread. `()` watches nothing.
#[allow(unused_variables, reason = "the defaults ignore all")]
pub trait Observer {
    /// `computer` is about to take these. A copy of it, given the same, gives the same gains.
    fn chunk(&mut self, computer: &GainComputer, chunk: Chunk, embedding: Option<Embedding>) {}

    /// The rider has taken the last chunk of a stretch.
    fn reading(&mut self, reading: &Reading) {}
}

impl Observer for () {}

impl Observer for Vec<Reading> {
    fn reading(&mut self, reading: &Reading) {
        self.push(*reading);
    }
}

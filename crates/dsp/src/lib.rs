//! Evenkeel's automatic gain control, loudness meters and intensity features, for other programs.
//!
//! Start with [`Engine`], which levels a stream with some [`Settings`]. `examples/level.rs` is a
//! whole program.
//!
//! An engine is made of three parts, each of which can also be used alone:
//!
//! ```text
//! audio ─┬─────────────────────────────────────────────────► GainStage ─► audio
//!        └─► Analyser ─► AnalysisFrame ─► GainComputer ─► gain ──┘
//! ```
//!
//! Here they are joined so that one track is given the gain that levels another:
//!
//! ```
//! use evenkeel_dsp::{Analyser, Format, GainComputer, GainStage, Settings};
//!
//! let (format, settings) = (Format::new(48_000, 1)?, Settings::default());
//! let mut analyser = Analyser::new(format, &settings);
//! let mut computer = GainComputer::new(format, &settings);
//! let mut stage = GainStage::new(format, &settings);
//!
//! let key: Vec<f32> = (0..480_000).map(|n| 0.04 * (n as f32 / 8.0).sin()).collect();
//! let mut other = vec![0.01; key.len()];
//! let chunk_frames = analyser.frames_to_chunk_end().unwrap();
//! for (key, other) in key.chunks(chunk_frames).zip(other.chunks_mut(chunk_frames)) {
//!     stage.process(&mut [other]);
//!     analyser.process(&[key], |frame| {
//!         computer.process(&frame);
//!         stage.ramp_to(computer.gain(), chunk_frames);
//!     });
//! }
//!
//! // The key is at −31 LUFS, so both need 15 dB to reach the target.
//! assert!((20.0 * (other[479_999] / 0.01_f32).log10() - 15.0).abs() < 0.2);
//! # Ok::<(), evenkeel_dsp::FormatError>(())
//! ```

mod engine;

pub use engine::Engine;
pub use evenkeel_engine::{
    Analyser, AnalysisFrame, Chunk, Decision, Domain, Embedding, Format, FormatError, GainComputer,
    GainStage, Heard, Kind, LimiterKind, LoudnessMeter, MAX_CHANNELS, Memory, Meters, Mode,
    Observer, Param, Quantity, R128Meter, Reading, Report, Settings, Speaker, State, Unit,
    ValueError, Weighting, WeightingFilter, decibels, features,
};
/// The names under which [`Embedding`] and [`GainComputer`] were first released.
pub use evenkeel_engine::{Embedding as Cues, GainComputer as Rider};

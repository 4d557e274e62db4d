//! What passes between the audio thread and the editor, all of it without waiting.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicU64, AtomicUsize};

use atomic_float::AtomicF32;
use evenkeel_dsp::MAX_CHANNELS;
use nice_plug_egui::RepaintNotifier;
use parking_lot::Mutex;

use crate::recorder::Recording;

/// A number, or no value.
#[derive(Debug)]
pub struct Figure(AtomicF32);

impl Default for Figure {
    fn default() -> Self {
        Self(AtomicF32::new(f32::NAN))
    }
}

impl Figure {
    pub fn get(&self) -> Option<f32> {
        Some(self.0.load(Relaxed)).filter(|value| !value.is_nan())
    }

    pub fn set(&self, value: Option<f32>) {
        self.0.store(value.unwrap_or(f32::NAN), Relaxed);
    }

    pub(crate) fn take(&self) -> Option<f32> {
        self.get().map(|_| self.0.swap(f32::NAN, Relaxed)).filter(|value| !value.is_nan())
    }
}

/// The meters of the input, or of the output.
#[derive(Debug, Default)]
pub struct Side {
    pub ppm: [AtomicF32; MAX_CHANNELS],
    pub momentary_lufs: Figure,
    pub short_term_lufs: Figure,
}

/// The output's R 128 figures since their last reset.
#[derive(Debug, Default)]
pub struct Totals {
    pub integrated_lufs: Figure,
    pub range_lu: Figure,
    pub max_momentary_lufs: Figure,
    pub max_short_term_lufs: Figure,
    pub true_peak_dbtp: Figure,
    pub clipped: AtomicU64,
    pub seconds: AtomicF32,
}

pub struct Link {
    // From the audio thread.
    pub rate_hz: AtomicU32,
    pub channels: AtomicUsize,
    pub latency_frames: AtomicU32,
    /// Whether a change of latency waits for the host's restart.
    pub awaiting_restart: AtomicBool,
    /// The rider's gain before `amount`.
    pub correction_db: Figure,
    /// The gain that bypass has while `matching`.
    pub match_db: Figure,
    /// As a share of full scale, if there is enough to matter.
    pub dc_offset: Figure,
    pub input: Side,
    pub output: Side,
    pub totals: Totals,
    pub(crate) recording: Recording,
    /// The mean of the channels. Only the analysis thread takes this lock.
    pub(crate) tap: Mutex<rtrb::Consumer<f32>>,
    pub(crate) repaint: RepaintNotifier,

    // To the audio thread.
    pub open_editors: AtomicUsize,
    pub tapping: AtomicBool,
    pub tap_output: AtomicBool,
    pub matching: AtomicBool,
    pub meter_paused: AtomicBool,
    pub reset_meter: AtomicBool,
    pub restart_rider: AtomicBool,
    /// A frozen gain from saved state.
    pub(crate) loaded_gain_db: Figure,
}

impl Link {
    pub(crate) fn new(recording: Recording, tap: rtrb::Consumer<f32>) -> Self {
        Self {
            rate_hz: Default::default(),
            channels: Default::default(),
            latency_frames: Default::default(),
            awaiting_restart: Default::default(),
            correction_db: Default::default(),
            match_db: Default::default(),
            dc_offset: Default::default(),
            input: Default::default(),
            output: Default::default(),
            totals: Default::default(),
            recording,
            tap: Mutex::new(tap),
            repaint: Default::default(),
            open_editors: Default::default(),
            tapping: Default::default(),
            tap_output: Default::default(),
            matching: Default::default(),
            meter_paused: Default::default(),
            reset_meter: Default::default(),
            restart_rider: Default::default(),
            loaded_gain_db: Default::default(),
        }
    }
}

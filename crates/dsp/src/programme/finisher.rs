//! The engine without its listener, for gains that are known beforehand.

use super::note::NOTES_PER_S;
use crate::engine::{Ceiling, Conditioner};
use crate::kernels::{self, Cpu, MAX_RUN, quick_power};
use crate::{Format, MAX_CHANNELS, Settings, decibels};

/// Conditions a programme, gives it a gain for each note, and keeps the ceiling.
pub struct Finisher {
    cpu: Cpu,
    rate_hz: u64,
    latency_frames: usize,
    conditioner: Conditioner,
    ceiling: Ceiling,
    position: u64,
}

/// The gain where a note begins. It is the lower of the two sides', so that none comes out too loud.
fn edge_db(gains_db: &[f32], index: usize) -> f32 {
    let gain_db = |index: usize| gains_db.get(index).or(gains_db.last()).copied().unwrap_or(0.0);
    gain_db(index.saturating_sub(1)).min(gain_db(index))
}

impl Finisher {
    /// `margin_db` lowers the ceiling, for a codec that will add to the peaks.
    pub fn new(format: Format, settings: &Settings, margin_db: f32) -> Self {
        let mut conditioner = Conditioner::new(format);
        conditioner.configure(settings);
        conditioner.settle();
        let mut ceiling = Ceiling::new(format);
        ceiling.configure(settings, false);
        ceiling.lower(margin_db);
        ceiling.settle();
        Self {
            cpu: Cpu::detect(),
            rate_hz: format.rate_hz().into(),
            latency_frames: Ceiling::latency_frames(format, settings),
            conditioner,
            ceiling,
            position: 0,
        }
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> usize {
        self.latency_frames
    }

    /// The most that the limiter has taken off since the last call.
    pub fn take_limiting_db(&mut self) -> f32 {
        -decibels::from_amplitude(self.ceiling.take_lowest_gain())
    }

    /// Works in place on the next frames. `gains_db` has a gain for each note of the programme:
    /// one list for all channels, or one for each.
    pub fn process(&mut self, audio: &mut [Vec<f32>], gains_db: &[Vec<f32>]) {
        let mut done = 0;
        while done < audio[0].len() {
            let note = self.position * u64::from(NOTES_PER_S) / self.rate_hz;
            let [start, end] =
                [note, note + 1].map(|note| (note * self.rate_hz).div_ceil(NOTES_PER_S.into()));
            let length = ((end - self.position) as usize).min(MAX_RUN).min(audio[0].len() - done);
            let run = done..done + length;

            let mut scratch = [0.0; MAX_RUN];
            for channel in &mut *audio {
                kernels::clean(self.cpu, &channel[run.clone()], &mut scratch[..length]);
                channel[run.clone()].copy_from_slice(&scratch[..length]);
            }
            self.conditioner.process(audio, run.clone());

            let limit = self.ceiling.early_limit();
            let mut slices: [&mut [f32]; MAX_CHANNELS] = Default::default();
            let channels = audio.len();
            for (index, (slice, channel)) in slices.iter_mut().zip(&mut *audio).enumerate() {
                let gains = &mut scratch[..length];
                if let Some(gains_db) = gains_db.get(index) {
                    let first_db = edge_db(gains_db, note as usize);
                    let last_db = edge_db(gains_db, note as usize + 1);
                    let db_per_frame = (last_db - first_db) / (end - start) as f32;
                    for (frame, gain) in ((self.position - start) as i32..).zip(&mut *gains) {
                        *gain = quick_power((first_db + db_per_frame * frame as f32) / 2.0);
                    }
                }
                *slice = &mut channel[run.clone()];
                for (sample, gain) in slice.iter_mut().zip(&*gains) {
                    *sample = (*sample * gain).max(-limit).min(limit);
                }
            }
            self.ceiling.process(&mut slices[..channels]);
            self.position += length as u64;
            done += length;
        }
    }
}

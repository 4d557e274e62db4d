//! The engine without its listener, for gains that are known beforehand.

use super::stored_frame::STORED_FRAMES_PER_S;
use crate::engine::{Ceiling, Conditioner, Speed};
use crate::kernels::{self, Cpu, MAX_RUN, quick_power};
use crate::{Format, MAX_CHANNELS, Settings, decibels};

/// What is to be done at each note of a programme. The last entry of a list holds for the rest.
pub struct Course {
    /// One list for all channels, or one for each.
    pub gains_db: Vec<Vec<f32>>,
    /// Whether the source is a voice.
    pub is_speech: Vec<bool>,
}

/// Conditions a programme, takes it along a [`Course`], and keeps the ceiling.
///
/// A trim to the target gives back whatever loudness the limiter takes, which drives it harder
/// still. The gentle one takes so much of a peaky voice that this runs away, so speech passes it by,
/// and meets a quick one.
pub struct Finisher {
    cpu: Cpu,
    rate_hz: u64,
    latency_frames: usize,
    conditioner: Conditioner,
    gentle: Ceiling,
    quick: Ceiling,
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
        let speeds = [Speed::GENTLE, Speed::QUICK];
        let [gentle, quick] = speeds.map(|speed| {
            let mut ceiling = Ceiling::new(format, speed);
            ceiling.configure(settings, false);
            ceiling.lower(margin_db);
            ceiling.settle();
            ceiling
        });
        let latencies = speeds.map(|speed| Ceiling::latency_frames(format, settings, speed));
        Self {
            cpu: Cpu::detect(),
            rate_hz: format.rate_hz().into(),
            latency_frames: latencies.iter().sum(),
            conditioner,
            gentle,
            quick,
            position: 0,
        }
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> usize {
        self.latency_frames
    }

    /// The most that the limiter has taken off since the last call.
    pub fn take_limiting_db(&mut self) -> f32 {
        -decibels::from_amplitude(self.gentle.take_lowest_gain())
    }

    /// Works in place on the next frames.
    pub fn process(&mut self, audio: &mut [Vec<f32>], course: &Course) {
        let mut done = 0;
        while done < audio[0].len() {
            let stored = self.position * u64::from(STORED_FRAMES_PER_S) / self.rate_hz;
            let [start, end] = [stored, stored + 1]
                .map(|stored| (stored * self.rate_hz).div_ceil(STORED_FRAMES_PER_S.into()));
            let length = ((end - self.position) as usize).min(MAX_RUN).min(audio[0].len() - done);
            let run = done..done + length;

            let mut scratch = [0.0; MAX_RUN];
            for channel in &mut *audio {
                kernels::clean(self.cpu, &channel[run.clone()], &mut scratch[..length]);
                channel[run.clone()].copy_from_slice(&scratch[..length]);
            }
            self.conditioner.process(audio, run.clone());

            let limit = self.quick.early_limit();
            let mut slices: [&mut [f32]; MAX_CHANNELS] = Default::default();
            let channels = audio.len();
            for (index, (slice, channel)) in slices.iter_mut().zip(&mut *audio).enumerate() {
                let gains = &mut scratch[..length];
                if let Some(gains_db) = course.gains_db.get(index) {
                    let first_db = edge_db(gains_db, stored as usize);
                    let last_db = edge_db(gains_db, stored as usize + 1);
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
            let is_speech = course.is_speech.get(stored as usize).or(course.is_speech.last());
            self.gentle.set_bypassed(is_speech == Some(&true));
            self.gentle.process(&mut slices[..channels]);
            self.quick.process(&mut slices[..channels]);
            self.position += length as u64;
            done += length;
        }
    }
}

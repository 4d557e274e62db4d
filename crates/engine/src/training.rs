//! What the training code takes from the engine, so that the listener is fitted to the very
//! measurements and features that it gets in the product. It allocates.

use crate::gain_computer::OvershootGuard;
use crate::kernels::{Cpu, kernel};
use crate::listener::maths::{concat, each};
use crate::listener::{BANDS, FEATURES, Features, LevelMeter, PARTS, StepPowers};
use crate::{Analyser, Format, FormatError, Settings, decibels};

/// A row of powers holds those of a step's bands, and then those of its parts.
pub const POWERS: usize = BANDS + PARTS;
/// A row of inputs holds the encoder's features, the level tracker's five levels, and the overshoot
/// guard's envelope in each part.
pub const INPUTS: usize = FEATURES + 5 + PARTS;

/// The powers of each step of some audio, as an analyser with the default settings measures them.
pub fn measure(audio: &[&[f32]], rate_hz: u32) -> Result<Vec<[f32; POWERS]>, FormatError> {
    let mut analyser = Analyser::new(Format::new(rate_hz, audio.len())?, &Settings::default());
    let chunk_frames = analyser.frames_to_chunk_end().unwrap_or(1);
    let mut channels: Vec<_> = audio.iter().map(|channel| channel.chunks(chunk_frames)).collect();
    let mut rows = Vec::new();
    while let Some(chunk) = channels.iter_mut().map(Iterator::next).collect::<Option<Vec<_>>>() {
        let mut has_step = false;
        analyser.process(&chunk, |frame| has_step = frame.embedding.is_some());
        if has_step {
            let StepPowers { bands, parts } = analyser.latest_step();
            rows.push(concat(bands, parts));
        }
    }
    Ok(rows)
}

#[inline(always)]
pub(crate) fn step_of(powers: &[f32; POWERS]) -> StepPowers {
    StepPowers { bands: each(|band| powers[band]), parts: each(|part| powers[BANDS + part]) }
}

/// Writes the listener's inputs for a programme that is given as powers.
pub fn inputs(powers: &[[f32; POWERS]], inputs: &mut [[f32; INPUTS]]) {
    write_inputs(Cpu::detect(), powers, inputs);
}

kernel!(
    fn write_inputs<S>(_simd: S, powers: &[[f32; POWERS]], inputs: &mut [[f32; INPUTS]]) {
        let (mut features, mut meter) = (Features::NEW, LevelMeter::NEW);
        let mut guard = OvershootGuard::NEW;
        for (powers, row) in powers.iter().zip(inputs) {
            let step = step_of(powers);
            row[..FEATURES].copy_from_slice(&features.next(&step));
            row[FEATURES..INPUTS - PARTS].copy_from_slice(&meter.next(step.level()).to_array());
            let envelope_db = step.parts.map(|power| guard.peak_after(power, decibels::FLOOR_DB));
            row[INPUTS - PARTS..].copy_from_slice(&envelope_db);
        }
    }
);

//! A C interface to [`evenkeel_engine::training`], which `training/engine.py` calls.

#![allow(unsafe_code, reason = "this is a foreign interface")]

use std::slice;

use evenkeel_engine::training::{self, INPUTS, POWERS};

/// Writes the powers of the first `steps` steps of some audio, and says how many it wrote.
///
/// # Safety
///
/// `audio` must hold `frames` samples for one channel after another, and `powers` must have room
/// for `steps` rows.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn evenkeel_measure(
    audio: *const f32,
    frames: usize,
    channels: usize,
    rate_hz: u32,
    powers: *mut [f32; POWERS],
    steps: usize,
) -> usize {
    // SAFETY: The caller promises both lengths.
    let (audio, powers) = unsafe {
        (slice::from_raw_parts(audio, frames * channels), slice::from_raw_parts_mut(powers, steps))
    };
    let channels: Vec<_> = audio.chunks(frames.max(1)).collect();
    let measured = training::measure(&channels, rate_hz).unwrap_or_default();
    powers.iter_mut().zip(measured).map(|(row, step)| *row = step).count()
}

/// Writes the listener's inputs for some steps.
///
/// # Safety
///
/// `powers` must hold `steps` rows, and `inputs` must have room for as many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn evenkeel_inputs(
    powers: *const [f32; POWERS],
    steps: usize,
    inputs: *mut [f32; INPUTS],
) {
    // SAFETY: The caller promises both lengths.
    let (powers, inputs) =
        unsafe { (slice::from_raw_parts(powers, steps), slice::from_raw_parts_mut(inputs, steps)) };
    training::inputs(powers, inputs);
}

/// The number of floats in a row of powers, or else in a row of inputs.
#[unsafe(no_mangle)]
pub extern "C" fn evenkeel_row_size(of_powers: bool) -> usize {
    if of_powers { POWERS } else { INPUTS }
}

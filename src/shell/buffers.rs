//! A host's input and output buffers, made into the one set of slices that the engine works in.

#![allow(unsafe_code, reason = "a C interface")]

use std::ops::Range;

use evenkeel_dsp::MAX_CHANNELS;

/// One pointer for each channel of a port.
///
/// # Safety
///
/// `pointers` must be null, or lead to `count` pointers that stay as they are for `'a`.
pub(super) unsafe fn channels<'a>(pointers: *const *mut f32, count: usize) -> &'a [*mut f32] {
    // SAFETY: the caller's promise.
    if pointers.is_null() { &[] } else { unsafe { std::slice::from_raw_parts(pointers, count) } }
}

/// Copies some frames of the inputs to the first `count` outputs, and gives those. An input that is
/// missing counts as silence. None if an output is missing, as when a host only sends parameters.
///
/// # Safety
///
/// Each pointer must be null, or lead to at least `frames.end` samples that nothing else uses for
/// `'a`. An input may be its own output, but no two outputs may be the same.
pub(super) unsafe fn in_place<'a>(
    inputs: &[*mut f32],
    outputs: &[*mut f32],
    count: usize,
    frames: Range<usize>,
) -> Option<[&'a mut [f32]; MAX_CHANNELS]> {
    let outputs = outputs.get(..count).filter(|outputs| !outputs.iter().any(|o| o.is_null()))?;
    let mut audio: [&mut [f32]; MAX_CHANNELS] = Default::default();
    for (index, (slice, &output)) in audio.iter_mut().zip(outputs).enumerate() {
        // SAFETY: the caller's promise, and neither pointer is null.
        unsafe {
            let start = output.add(frames.start);
            match inputs.get(index).filter(|input| !input.is_null()) {
                Some(&input) if input == output => {}
                Some(&input) => start.copy_from(input.add(frames.start), frames.len()),
                None => start.write_bytes(0, frames.len()),
            }
            *slice = std::slice::from_raw_parts_mut(start, frames.len());
        }
    }
    Some(audio)
}

//! Text on its way to a CLAP host.

use std::ffi::c_char;

/// Writes as much of `text` as fits, and the zero that ends it.
pub(super) fn write(place: &mut [c_char], text: &str) {
    let Some(room) = place.len().checked_sub(1) else { return };
    let bytes = text.bytes().take(text.floor_char_boundary(room)).chain([0]);
    place.iter_mut().zip(bytes).for_each(|(place, byte)| *place = byte as c_char);
}

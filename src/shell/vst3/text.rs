//! VST3's text, which is UTF-16 and ends with a zero.

use vst3::Steinberg::Vst::{String128, TChar};

/// Cut short if it does not fit.
pub(super) fn to_host(text: &str) -> String128 {
    let mut units: String128 = [0; _];
    units.iter_mut().zip(text.encode_utf16().take(127)).for_each(|(place, unit)| *place = unit);
    units
}

/// # Safety
///
/// `text` must lead to a zero, or to 128 units.
pub(super) unsafe fn from_host(text: *const TChar) -> String {
    // SAFETY: the caller's promise, and nothing is read after a zero.
    let units = (0..128).map(|index| unsafe { text.add(index).read() });
    String::from_utf16_lossy(&units.take_while(|&unit| unit != 0).collect::<Vec<_>>())
}

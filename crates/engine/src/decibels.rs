//! Conversions between linear values and decibels.

/// What silence reads as, so that no level is ever infinite.
pub const FLOOR_DB: f32 = -200.0;

/// BS.1770's −0.691 dB as a power ratio. It cancels the K filter's gain at 997 Hz.
pub(crate) const K_OFFSET: f64 = 0.852_903_703_070_566_3;

/// An amplitude in decibels, floored at [`FLOOR_DB`].
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::decibels::{FLOOR_DB, from_amplitude};
///
/// assert_eq!(from_amplitude(0.1), -20.0);
/// assert_eq!(from_amplitude(0.0), FLOOR_DB);
/// ```
pub fn from_amplitude(amplitude: f32) -> f32 {
    (20.0 * amplitude.abs().log10()).max(FLOOR_DB)
}

/// A mean square in decibels, floored at [`FLOOR_DB`].
pub fn from_power(power: f32) -> f32 {
    // The natural logarithm is several times cheaper than the common one.
    (10.0 * std::f32::consts::LOG10_E * power.ln()).max(FLOOR_DB)
}

/// The amplitude, or gain, of a value in decibels. 0 dB is exactly 1.
pub fn to_amplitude(db: f32) -> f32 {
    (db * (std::f32::consts::LN_10 / 20.0)).exp()
}

/// The mean square of a level in decibels.
pub fn to_power(db: f32) -> f32 {
    to_amplitude(2.0 * db)
}

/// The loudness of a mean square that has been K-weighted and summed over the channels.
pub(crate) fn lufs(power: f64) -> f32 {
    from_power((power * K_OFFSET) as f32)
}

//! Where an output's clock begins, and where each new track begins on it.

use super::codec::Codec;
use super::kind::Container;
use crate::ffmpeg::Stream;

/// Sound that leads an AVI file's picture by less than this is taken for a codec's lead-in.
const LONGEST_LEAD_IN_S: f64 = 0.05;

/// A new track's first sample.
pub struct Start<'a> {
    /// On the input's clock.
    pub time_s: f64,
    pub rate_hz: u32,
    pub codec: &'a Codec,
}

impl Start<'_> {
    fn delay_s(&self) -> f64 {
        self.codec.delay_frames() as f64 / f64::from(self.rate_hz)
    }
}

/// AVI and Ogg cannot say that a track starts late, and AVI cannot say what its codec's delay is.
fn starts_all_at_zero(container: &Container) -> bool {
    matches!(container.muxer, "avi" | "ogg")
}

/// The time on the input's clock at which the output begins. `copied` are its timed streams.
pub fn zero_s(container: &Container, copied: &[&Stream], new: &[Start]) -> f64 {
    // A stream without packets, as subtitles may be, has no true start.
    let copied: Vec<_> = copied.iter().copied().filter(|stream| stream.span.packets > 0).collect();
    let earliest = |times_s: &mut dyn Iterator<Item = f64>| times_s.fold(f64::MAX, f64::min);
    let sound_s = earliest(&mut new.iter().map(|start| start.time_s));
    if container.muxer != "avi" || copied.is_empty() {
        return sound_s.min(earliest(&mut copied.iter().map(|stream| stream.start_s())));
    }
    // AVI counts frames as they are decoded, which may be before the first is shown.
    let decoded_s = |stream: &&Stream| stream.span.first_decoded_s.unwrap_or(stream.start_s());
    let picture_s = earliest(&mut copied.iter().map(decoded_s));
    match picture_s - sound_s < LONGEST_LEAD_IN_S {
        true => picture_s,
        false => earliest(&mut new.iter().map(|start| start.time_s - start.delay_s())),
    }
}

/// Where a new track goes in the output.
pub struct Placement {
    /// When its sound begins, on the input's clock.
    pub sound_s: f64,
    /// How many frames of silence go before the sound. Below zero, so many are dropped from it.
    pub lead_frames: i64,
    /// Where the output begins, on the input's clock.
    pub zero_s: f64,
}

impl Placement {
    /// A track that `is_alone` has nothing to stay in step with.
    pub fn of(container: &Container, start: &Start, zero_s: f64, is_alone: bool) -> Self {
        let must_start_at_zero = starts_all_at_zero(container) && !is_alone;
        let lead_s = if must_start_at_zero { start.time_s - start.delay_s() - zero_s } else { 0.0 };
        let lead_frames = (lead_s * f64::from(start.rate_hz)).round() as i64;
        Self { sound_s: start.time_s, lead_frames, zero_s }
    }
}

//! What every reader and writer deals in.

use evenkeel_dsp::Format;

use crate::pcm::SampleFormat;

/// What a file holds.
#[derive(Clone, Copy, Debug)]
pub struct Spec {
    pub format: Format,
    /// The speakers as WAV's bit mask, if the file names them.
    pub channel_mask: Option<u32>,
    /// None for a lossy codec.
    pub sample_format: Option<SampleFormat>,
    /// The length, if the file tells it.
    pub frames: Option<u64>,
}

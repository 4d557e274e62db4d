//! What a user may choose of an output.

use std::path::Path;

use anyhow::{Result, ensure};

use super::kind::Kind;
use crate::origin::is_standard_stream;
use crate::pcm::SampleFormat;

/// What is not chosen follows the input.
#[derive(Clone, Debug, Default)]
pub struct Choices {
    /// For an output whose name tells none.
    pub kind: Option<Kind>,
    pub sample_format: Option<SampleFormat>,
    pub no_dither: bool,
    /// As ffprobe names it.
    pub codec: Option<String>,
    pub kilobits_per_s: Option<u32>,
    /// For a codec that states its loudness, as AC-3 does.
    pub stated_lufs: Option<f32>,
}

impl Choices {
    pub fn kind_for(&self, path: &Path) -> Result<Kind> {
        match (Kind::of(path), self.kind) {
            (Ok(named), chosen) => {
                ensure!(
                    chosen.is_none_or(|kind| kind == named),
                    "its name is not of the chosen type"
                );
                Ok(named)
            }
            (Err(_), Some(chosen)) => Ok(chosen),
            (Err(_), None) if is_standard_stream(path) => Ok(Kind::Wav),
            (Err(error), None) => Err(error),
        }
    }
}

//! An output that has been verified, and waits to be put in its place.

use std::path::PathBuf;

use anyhow::{Context, Result};

use super::destination::{Destination, Written};
use crate::verify::Verdict;

/// If it is dropped without being committed, it leaves no file behind.
pub struct Finished {
    file: Written,
    path: PathBuf,
    /// What the user should know of the writing.
    pub warnings: Vec<String>,
    /// Whether a picture or an audio track of the input is not in it.
    pub lacks_stream: bool,
}

impl Finished {
    pub(super) fn new(
        destination: Destination,
        path: PathBuf,
        mut warnings: Vec<String>,
        verdict: Verdict,
    ) -> Self {
        warnings.extend(verdict.warnings);
        Self { file: destination.close(), path, warnings, lacks_stream: verdict.lacks_stream }
    }

    /// Waits until it is on the disk, after which a commit can hardly fail.
    pub fn sync(&self) -> Result<()> {
        self.file.sync().with_context(|| self.path.display().to_string())
    }

    pub fn commit(self) -> Result<()> {
        self.file.commit().with_context(|| self.path.display().to_string())
    }
}

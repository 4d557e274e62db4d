//! Where some audio comes from.

use std::io::{self, Read};
use std::path::{Path, PathBuf};
use std::sync::OnceLock;

use anyhow::{Context, Result};
use tempfile::{NamedTempFile, TempPath};

use crate::ffmpeg::{Probe, Stream};

/// `-` stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

#[derive(Debug)]
enum Store {
    File(PathBuf),
    /// Of a stream, which cannot be read twice.
    Copy(TempPath),
}

/// A file that can be read again and again, and the track that is wanted of it.
#[derive(Debug)]
pub struct Origin {
    store: Store,
    pub track_number: Option<usize>,
    probe: OnceLock<Probe>,
}

impl Origin {
    pub fn file(path: &Path, track_number: Option<usize>) -> Self {
        Self { store: Store::File(path.into()), track_number, probe: OnceLock::new() }
    }

    pub fn copy_of(mut stream: impl Read, track_number: Option<usize>) -> Result<Self> {
        let mut copy = NamedTempFile::with_prefix("evenkeel-").context("no temporary file")?;
        io::copy(&mut stream, copy.as_file_mut())?;
        Ok(Self { store: Store::Copy(copy.into_temp_path()), track_number, probe: OnceLock::new() })
    }

    pub fn path(&self) -> &Path {
        match &self.store {
            Store::File(path) => path,
            Store::Copy(path) => path,
        }
    }

    pub fn probe(&self) -> Result<&Probe> {
        if let Some(probe) = self.probe.get() {
            return Ok(probe);
        }
        let probe = Probe::of(self.path())?;
        Ok(self.probe.get_or_init(|| probe))
    }

    /// What ffprobe found, if it has been asked.
    pub fn probed(&self) -> Option<&Probe> {
        self.probe.get()
    }

    pub fn track(&self) -> Result<&Stream> {
        self.probe()?.track(self.track_number)
    }
}

//! Where a file is written until it is whole.

use std::fs::File;
use std::io::{self, Write};
use std::path::Path;

use anyhow::Result;
use evenkeel_staged_file::{StagedFile, WrittenFile};
use tempfile::{NamedTempFile, TempPath};

use crate::origin::is_standard_stream;

pub(super) enum Destination {
    Staged(StagedFile),
    /// A pipe cannot be rewound or read back, so the file is written here first and then copied to
    /// it.
    Relayed(NamedTempFile, Box<dyn Write + Send>),
}

impl Destination {
    pub(super) fn create(path: &Path) -> Result<Self> {
        let pipe: Box<dyn Write + Send> = if is_standard_stream(path) {
            Box::new(io::stdout())
        } else {
            let staged = StagedFile::create(path)?;
            if staged.staging_path().is_some() {
                return Ok(Self::Staged(staged));
            }
            Box::new(staged.file().try_clone()?)
        };
        Ok(Self::Relayed(NamedTempFile::with_prefix("evenkeel-")?, pipe))
    }

    pub(super) fn file(&self) -> io::Result<File> {
        match self {
            Self::Staged(staged) => staged.file().try_clone(),
            Self::Relayed(file, _) => file.as_file().try_clone(),
        }
    }

    /// Where it lies for now.
    pub(super) fn path(&self) -> &Path {
        match self {
            Self::Staged(staged) => staged.staging_path().expect("a device is relayed to"),
            Self::Relayed(file, _) => file.path(),
        }
    }

    pub(super) fn close(self) -> Written {
        match self {
            Self::Staged(staged) => Written::Staged(staged.close()),
            Self::Relayed(file, pipe) => Written::Relayed(file.into_temp_path(), pipe),
        }
    }
}

/// A destination whose file has been written to its end.
pub(super) enum Written {
    Staged(WrittenFile),
    Relayed(TempPath, Box<dyn Write + Send>),
}

impl Written {
    pub(super) fn sync(&self) -> io::Result<()> {
        match self {
            Self::Staged(file) => file.sync(),
            Self::Relayed(..) => Ok(()),
        }
    }

    pub(super) fn commit(self) -> io::Result<()> {
        match self {
            Self::Staged(file) => file.commit(),
            Self::Relayed(path, mut pipe) => {
                io::copy(&mut File::open(&path)?, &mut pipe)?;
                pipe.flush()
            }
        }
    }
}

//! Files that appear whole or not at all.

use std::fs::{self, File};
use std::io;
use std::io::ErrorKind::{InvalidInput, Unsupported};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

/// A file that is written beside its destination, and takes its place only once committed.
/// Dropped, it leaves nothing behind.
#[derive(Debug)]
pub struct StagedFile {
    file: File,
    /// None for a device or a pipe, which must be written to and not replaced.
    staging: Option<TempPath>,
    destination: PathBuf,
}

impl StagedFile {
    /// Starts a file. Through a symbolic link, it is the link's target that will be replaced.
    pub fn create(destination: &Path) -> io::Result<Self> {
        let existing = fs::metadata(destination).ok();
        if existing.as_ref().is_some_and(|existing| !existing.is_file()) {
            let file = File::options().write(true).open(destination)?;
            return Ok(Self { file, staging: None, destination: destination.into() });
        }
        if existing.as_ref().is_some_and(|existing| existing.permissions().readonly()) {
            return Err(io::Error::new(io::ErrorKind::PermissionDenied, "the file is read-only"));
        }
        let destination =
            fs::canonicalize(destination).or_else(|_| std::path::absolute(destination))?;
        // Opened by hand, since a temporary file would be private to its owner.
        let (file, staging) = tempfile::Builder::new()
            .prefix(".evenkeel-")
            .suffix(".part")
            .make_in(destination.parent().unwrap_or(Path::new(".")), |path| File::create_new(path))?
            .into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { file, staging: Some(staging), destination })
    }

    /// The file to write to.
    pub fn file(&self) -> &File {
        &self.file
    }

    /// Where it lies until it is committed. A device or a pipe has no such place.
    pub fn staging_path(&self) -> Option<&Path> {
        self.staging.as_deref()
    }

    /// Lets go of the open file, so that thousands can wait to be committed together.
    pub fn close(self) -> WrittenFile {
        WrittenFile { staging: self.staging, destination: self.destination }
    }

    /// Puts the file in its place.
    pub fn commit(self) -> io::Result<()> {
        self.close().commit()
    }
}

/// A staged file that has been written to its end. Dropped, it leaves nothing behind.
#[derive(Debug)]
pub struct WrittenFile {
    staging: Option<TempPath>,
    destination: PathBuf,
}

impl WrittenFile {
    /// Waits until it is on the disk. A full disk or a lost server may show only now.
    pub fn sync(&self) -> io::Result<()> {
        let Some(staging) = &self.staging else { return Ok(()) };
        match File::options().write(true).open(staging)?.sync_data() {
            // Some network and user-space file systems have no way to do it.
            Err(error) if matches!(error.kind(), InvalidInput | Unsupported) => Ok(()),
            synced => synced,
        }
    }

    /// Puts the file in its place. It is synced first, or a power cut could leave it empty.
    pub fn commit(self) -> io::Result<()> {
        self.sync()?;
        let Some(staging) = self.staging else { return Ok(()) };
        staging.persist(&self.destination).map_err(|error| error.error)?;
        // This makes the new name last too. Where it fails, as on Windows, the file is still whole.
        if let Some(folder) = self.destination.parent() {
            let _ = File::open(folder).and_then(|folder| folder.sync_all());
        }
        Ok(())
    }
}

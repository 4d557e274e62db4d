//! Text files that a command writes.

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_staged_file::StagedFile;

fn resolved(path: &Path) -> Option<PathBuf> {
    path.canonicalize().or_else(|_| std::path::absolute(path)).ok()
}

/// Starts a file, unless by a slip it names one of the `others` that the command works on.
pub fn stage(path: &Path, others: &[&Path]) -> Result<StagedFile> {
    let clash = others.iter().any(|other| resolved(other) == resolved(path));
    ensure!(
        !clash,
        "{}: this would overwrite the audio; give it a name of its own",
        path.display()
    );
    StagedFile::create(path).with_context(|| path.display().to_string())
}

pub fn write(path: &Path, text: &str) -> Result<()> {
    let staged = stage(path, &[])?;
    let written = staged.file().write_all(text.as_bytes());
    written.and_then(|()| staged.commit()).with_context(|| path.display().to_string())
}

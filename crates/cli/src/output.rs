//! Care for the files that a command writes.

use std::io::{self, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_staged_file::StagedFile;

/// One name for a file, however it is spelt, and whether or not it exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => resolved(folder).join(name),
        _ => path.clone(),
    })
}

/// A pattern such as `*.wav` can make a recording the output by a slip. Scripts are not asked.
pub fn confirm_replacing(output: &Path, input: &Path) -> Result<()> {
    let is_attended = io::stdin().is_terminal() && io::stderr().is_terminal();
    if !is_attended || !output.is_file() || resolved(output) == resolved(input) {
        return Ok(());
    }
    eprint!("{} exists. Overwrite it? [y/N] ", output.display());
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    let is_yes = matches!(&*answer.trim().to_lowercase(), "y" | "yes");
    ensure!(is_yes, "{} is left as it was; `normalize` takes many files", output.display());
    Ok(())
}

/// Audio on a terminal is a screenful of noise.
pub fn refuse_terminal(output: &Path) -> Result<()> {
    let is_terminal = evenkeel_audio_io::is_standard_stream(output) && io::stdout().is_terminal();
    ensure!(!is_terminal, "standard output is a terminal: send it to a file or a program");
    Ok(())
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

//! Which files are read, and where each goes. All of it is settled before any work.

use std::collections::HashMap;
use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use evenkeel_audio_io::{Choices, Kind, is_standard_stream};

use crate::output::resolved;

/// Audio that can be read but not written. In a folder it is an error, so that it is not missed.
const READ_ONLY: [&str; 12] =
    ["3gp", "amr", "ape", "au", "dts", "mpc", "mpeg", "mpg", "mxf", "tta", "vob", "wmv"];

pub struct Job {
    pub input: PathBuf,
    pub output: PathBuf,
    /// Whether the output's folder is ours to make.
    pub makes_folder: bool,
    pub is_skipped: bool,
}

impl Job {
    /// A decoder that panics on one damaged file must not stop the rest.
    pub fn guarded<T>(&self, work: impl FnOnce() -> Result<T>) -> Result<T> {
        panic::catch_unwind(AssertUnwindSafe(work)).unwrap_or_else(|_| {
            bail!("{}: its decoder failed; it may be damaged", self.input.display())
        })
    }
}

pub fn single(inputs: &[PathBuf], output: &Path, choices: &Choices) -> Result<Job> {
    let [input] = inputs else {
        bail!("--out takes one input; for {} use --out-dir", inputs.len())
    };
    ensure!(!input.is_dir(), "{} is a folder: use --out-dir", input.display());
    ensure!(!output.is_dir(), "{} is a folder: use --out-dir", output.display());
    choices.kind_for(output).with_context(|| output.display().to_string())?;
    Ok(Job { input: input.clone(), output: output.into(), makes_folder: false, is_skipped: false })
}

fn is_media(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Kind::of(path).is_ok() || READ_ONLY.contains(&&*extension)
}

/// Hidden files, links to folders, and the output's own folder are passed over.
fn walk(folder: &Path, out_dir: &Path, found: &mut Vec<PathBuf>) -> Result<()> {
    let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
    let mut entries = entries.with_context(|| folder.display().to_string())?;
    entries.sort_by_key(fs::DirEntry::file_name);
    for entry in
        entries.iter().filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."))
    {
        let path = entry.path();
        if entry.file_type()?.is_dir() && resolved(&path) != out_dir {
            walk(&path, out_dir, found)?;
        } else if path.is_file() && is_media(&path) {
            found.push(path);
        }
    }
    Ok(())
}

pub fn into_folder(inputs: &[PathBuf], out_dir: &Path) -> Result<Vec<Job>> {
    ensure!(!out_dir.is_file(), "{} is a file, and --out-dir takes a folder", out_dir.display());
    let mut jobs = Vec::new();
    for input in inputs {
        ensure!(!is_standard_stream(input), "standard input has no name to keep: use --out");
        let mut files = Vec::new();
        let base = if input.is_dir() {
            walk(input, &resolved(out_dir), &mut files)?;
            ensure!(
                !files.is_empty(),
                "{}: there are no audio or video files in it",
                input.display()
            );
            input
        } else {
            files.push(input.clone());
            input.parent().unwrap_or(input)
        };
        for file in files {
            let output = out_dir.join(file.strip_prefix(base)?);
            jobs.push(Job { input: file, output, makes_folder: true, is_skipped: false });
        }
    }
    Ok(jobs)
}

/// On Windows and macOS, names that differ only in case are usually one file.
fn identity(path: &Path) -> PathBuf {
    let path = resolved(path);
    if cfg!(target_os = "linux") { path } else { path.to_string_lossy().to_lowercase().into() }
}

pub fn refuse_clashes(jobs: &[Job]) -> Result<()> {
    let inputs: HashMap<_, _> = jobs.iter().map(|job| (identity(&job.input), &job.input)).collect();
    let mut outputs = HashMap::new();
    for job in jobs.iter().filter(|job| !is_standard_stream(&job.output)) {
        let output = identity(&job.output);
        if let Some(input) = inputs.get(&output) {
            bail!(
                "{} is an input, and would be overwritten: choose another output",
                input.display()
            );
        }
        if let Some(other) = outputs.insert(output, &job.input) {
            let [one, other, output] = [other, &job.input, &job.output].map(|path| path.display());
            bail!("{one} and {other} would both be written to {output}; nothing was done");
        }
    }
    Ok(())
}

//! Which files are read, and where each goes. All of it is settled before any work.

use std::collections::HashMap;
use std::fs;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};

use anyhow::{Context, Error, Result, bail, ensure};
use evenkeel_audio_io::{Choices, Kind, is_standard_stream};

use crate::output::{self, resolved};

/// Extensions of audio that can be read but not written. Such a file in a folder is an error, so
/// that it is not left out unnoticed.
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

    /// The folder that its input is in.
    pub fn folder(&self) -> PathBuf {
        resolved(
            self.input.parent().filter(|folder| folder != &Path::new("")).unwrap_or(Path::new(".")),
        )
    }
}

/// All that a run will do, and all that it will not.
#[derive(Default)]
pub struct Batch {
    pub jobs: Vec<Job>,
    /// A sentence for each folder in which something is passed over, and for each reason.
    pub passed_over: Vec<String>,
    /// An error for each folder that could not be read.
    pub errors: Vec<Error>,
}

fn is_media(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
    Kind::of(path).is_ok() || READ_ONLY.contains(&&*extension)
}

/// What an entry of a folder is to a batch.
enum Entry {
    Media,
    Folder,
    /// It is left out, for this reason.
    PassedOver(&'static str),
}

impl Entry {
    fn of(entry: &fs::DirEntry, out_dir: &Path) -> Self {
        let path = entry.path();
        if entry.file_name().as_encoded_bytes().starts_with(b".") {
            Self::PassedOver("hidden")
        } else if path.is_dir() && resolved(&path) == out_dir {
            Self::PassedOver("the folder that is written to")
        } else if path.is_dir() && path.is_symlink() {
            Self::PassedOver("a link to a folder")
        } else if path.is_dir() {
            Self::Folder
        } else if !is_media(&path) {
            Self::PassedOver("not named as audio or video")
        } else if path.exists() && !path.is_file() {
            Self::PassedOver("not a plain file")
        } else {
            // A broken link counts as a media file too, so that an error names it.
            Self::Media
        }
    }
}

impl Batch {
    pub fn single(inputs: &[PathBuf], output: &Path, choices: &Choices) -> Result<Self> {
        let [input] = inputs else {
            bail!("--out takes one input; for {} use --out-dir", inputs.len())
        };
        ensure!(!input.is_dir(), "{} is a folder: use --out-dir", input.display());
        ensure!(!output.is_dir(), "{} is a folder: use --out-dir", output.display());
        choices.kind_for(output).with_context(|| output.display().to_string())?;
        let job = Job {
            input: input.clone(),
            output: output.into(),
            makes_folder: false,
            is_skipped: false,
        };
        Ok(Self { jobs: vec![job], ..Self::default() })
    }

    pub fn into_folder(inputs: &[PathBuf], out_dir: &Path) -> Result<Self> {
        output::refuse_dash(out_dir)?;
        ensure!(
            !out_dir.is_file(),
            "{} is a file, and --out-dir takes a folder",
            out_dir.display()
        );
        let mut batch = Self::default();
        for input in inputs {
            ensure!(!is_standard_stream(input), "standard input has no name to keep: use --out");
            let mut files = Vec::new();
            let base = if input.is_dir() {
                let errors = batch.errors.len();
                batch.walk(input, &resolved(out_dir), &mut files);
                if files.is_empty() && batch.errors.len() == errors {
                    let sentence = "there are no audio or video files in it";
                    batch.passed_over.push(format!("{}: {sentence}", input.display()));
                }
                input
            } else {
                files.push(input.clone());
                input.parent().unwrap_or(input)
            };
            for file in files {
                let output = out_dir.join(file.strip_prefix(base)?);
                batch.jobs.push(Job { input: file, output, makes_folder: true, is_skipped: false });
            }
        }
        Ok(batch)
    }

    fn walk(&mut self, folder: &Path, out_dir: &Path, found: &mut Vec<PathBuf>) {
        let entries = fs::read_dir(folder).and_then(Iterator::collect::<Result<Vec<_>, _>>);
        let mut entries = match entries.with_context(|| folder.display().to_string()) {
            Ok(entries) => entries,
            Err(error) => return self.errors.push(error),
        };
        entries.sort_by_key(fs::DirEntry::file_name);
        let mut passed_over = Vec::new();
        for entry in entries {
            let name = entry.file_name().to_string_lossy().replace(char::is_control, "?");
            match Entry::of(&entry, out_dir) {
                Entry::Media => found.push(entry.path()),
                Entry::Folder
                    if fs::read_dir(entry.path()).is_ok_and(|mut all| all.next().is_none()) =>
                {
                    passed_over.push(("an empty folder", name));
                }
                Entry::Folder => self.walk(&entry.path(), out_dir, found),
                Entry::PassedOver(reason) => passed_over.push((reason, name)),
            }
        }
        passed_over.sort_by_key(|(reason, _)| *reason);
        for alike in passed_over.chunk_by(|one, next| one.0 == next.0) {
            let names: Vec<_> = alike.iter().map(|(_, name)| name.as_str()).collect();
            let (reason, names) = (alike[0].0, names.join(", "));
            self.passed_over.push(format!("{}: passed over ({reason}): {names}", folder.display()));
        }
    }

    pub fn refuse_clashes(&self) -> Result<()> {
        let inputs: HashMap<_, _> =
            self.jobs.iter().map(|job| (identity(&job.input), &job.input)).collect();
        let mut outputs = HashMap::new();
        for job in self.jobs.iter().filter(|job| !is_standard_stream(&job.output)) {
            let output = identity(&job.output);
            let is_piped_in =
                is_standard_stream(&job.input) && output::is_input(&job.output, &job.input);
            if let Some(input) = inputs.get(&output).copied().or(is_piped_in.then_some(&job.output))
            {
                bail!(
                    "{} is an input, and would be overwritten: choose another output",
                    input.display()
                );
            }
            if let Some(other) = outputs.insert(output, &job.input) {
                let [one, other, output] =
                    [other, &job.input, &job.output].map(|path| path.display());
                bail!("{one} and {other} would both be written to {output}; nothing was done");
            }
        }
        Ok(())
    }
}

/// On Windows and macOS, names that differ only in case are usually one file.
fn identity(path: &Path) -> PathBuf {
    let path = resolved(path);
    if cfg!(target_os = "linux") { path } else { path.to_string_lossy().to_lowercase().into() }
}

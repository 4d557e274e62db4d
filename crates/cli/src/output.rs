//! Care for the files that a command writes.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_audio_io::is_standard_stream;
use evenkeel_staged_file::StagedFile;
use same_file::Handle;

/// The question names at most this many of the files that would be overwritten.
const MOST_NAMED: usize = 10;

/// One name for a file, however it is spelt, and whether or not it exists yet.
pub fn resolved(path: &Path) -> PathBuf {
    let path = std::path::absolute(path).unwrap_or_else(|_| path.into());
    path.canonicalize().unwrap_or_else(|_| match (path.parent(), path.file_name()) {
        (Some(folder), Some(name)) => resolved(folder).join(name),
        _ => path.clone(),
    })
}

/// Whether `output` is the file that is being read, by any name or as standard input.
pub fn is_input(output: &Path, input: &Path) -> bool {
    // Opening a pipe could block.
    let of_file = |path: &Path| path.is_file().then(|| Handle::from_path(path).ok()).flatten();
    let input = if is_standard_stream(input) { Handle::stdin().ok() } else { of_file(input) };
    !is_standard_stream(output) && input.is_some() && input == of_file(output)
}

pub fn is_standard_output(path: &Path) -> bool {
    ["-", "/dev/stdout", "/dev/fd/1"].iter().any(|name| path == Path::new(name))
}

/// Asks before files are overwritten, because a pattern such as `*.wav` can make a recording the
/// output by mistake. It asks only at a terminal.
///
/// `advice` ends the message if the answer is no.
pub fn confirm_replacing<'a>(outputs: impl Iterator<Item = &'a Path>, advice: &str) -> Result<()> {
    let existing: Vec<_> =
        outputs.filter(|path| !is_standard_stream(path) && path.is_file()).collect();
    if existing.is_empty() || !io::stdin().is_terminal() || !io::stderr().is_terminal() {
        return Ok(());
    }
    let kept = if let [output] = existing[..] {
        eprint!("{} exists. Overwrite it? [y/N] ", output.display());
        format!("{} is left as it was", output.display())
    } else {
        existing.iter().take(MOST_NAMED).for_each(|output| eprintln!("{}", output.display()));
        let more = if existing.len() > MOST_NAMED { " and more" } else { "" };
        eprint!("These{more} exist. Overwrite all {}? [y/N] ", existing.len());
        "nothing was written".into()
    };
    let mut answer = String::new();
    io::stdin().read_line(&mut answer)?;
    ensure!(matches!(&*answer.trim().to_lowercase(), "y" | "yes"), "{kept}; {advice}");
    Ok(())
}

/// Audio on a terminal is a screenful of noise.
pub fn refuse_terminal(output: &Path) -> Result<()> {
    let is_terminal = is_standard_stream(output) && io::stdout().is_terminal();
    ensure!(!is_terminal, "standard output is a terminal: send it to a file or a program");
    Ok(())
}

/// Nobody who types `-` for a folder means one of that name.
pub fn refuse_dash(folder: &Path) -> Result<()> {
    ensure!(!is_standard_stream(folder), "a folder cannot go to standard output: give it a name");
    Ok(())
}

/// Starts a file, unless by a slip it names one of the `others` that the command works on.
pub fn stage(path: &Path, others: &[&Path]) -> Result<StagedFile> {
    let clash =
        others.iter().any(|other| resolved(other) == resolved(path) || is_input(path, other));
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

/// Wraps one of a command's several outputs. If its reader closes it, as `head` does, the rest of
/// it is dropped, and the other outputs are still written.
pub struct UntilClosed<W>(pub W);

fn unless_closed<T>(result: io::Result<T>, otherwise: T) -> io::Result<T> {
    match result {
        Err(error) if error.kind() == ErrorKind::BrokenPipe => Ok(otherwise),
        result => result,
    }
}

impl<W: Write> Write for UntilClosed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        unless_closed(self.0.write(bytes), bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        unless_closed(self.0.flush(), ())
    }
}

//! Starts the two programs, and makes sense of how they end.

use std::ffi::OsString;
use std::fs::File;
use std::io::{BufRead, BufReader, Read, Seek};
use std::ops::Range;
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};

/// The containers that ffmpeg may open. Playlists and scripts are not among them, because they
/// would open other files.
const CONTAINERS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,loas,matroska,mov,\
    mp3,mpc,mpc8,mpeg,mpegts,mxf,ogg,rm,tak,truehd,tta,w64,wav,wv";

const HOW_TO_GET: &str = if cfg!(windows) {
    "run `winget install ffmpeg`"
} else if cfg!(target_os = "macos") {
    "run `brew install ffmpeg`"
} else {
    "install your system's package, as with `sudo apt install ffmpeg`"
};

/// One of the two programs, told to mark each line of its log with the level.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-v", "repeat+level+warning"]).stdin(Stdio::null()).stdout(Stdio::null());
    command.env_remove("FFREPORT").env("AV_LOG_FORCE_NOCOLOR", "1");
    command
}

pub fn is_installed() -> bool {
    static IS_INSTALLED: OnceLock<bool> = OnceLock::new();
    // Searching the PATH is far quicker than starting the program, but Windows looks in other
    // places too.
    let exists = |program: &str| {
        let name = format!("{program}{}", std::env::consts::EXE_SUFFIX);
        let path = std::env::var_os("PATH").unwrap_or_default();
        std::env::split_paths(&path).any(|folder| folder.join(&name).is_file())
            || command(program).arg("-version").stderr(Stdio::null()).status().is_ok()
    };
    *IS_INSTALLED.get_or_init(|| exists("ffprobe") && exists("ffmpeg"))
}

pub fn require(purpose: &str) -> Result<()> {
    ensure!(
        is_installed(),
        "{purpose} needs ffmpeg and ffprobe, which are not on the PATH: {HOW_TO_GET}, or see \
         https://ffmpeg.org/download.html. WAV and FLAC never need them"
    );
    Ok(())
}

/// Fails, and says what to install, if this build of ffmpeg lacks the encoder.
pub fn require_encoder(encoder: &str) -> Result<()> {
    let list = Running::output(command("ffmpeg").arg("-encoders"))?;
    ensure!(
        String::from_utf8_lossy(&list).split_whitespace().any(|word| word == encoder),
        "this ffmpeg was built without the encoder {encoder}. Install one that has it, such as \
         Homebrew's with `brew install ffmpeg-full` or one from https://ffmpeg.org/download.html, \
         and put it first on the PATH; or choose another --codec or kind of file"
    );
    Ok(())
}

/// A path that cannot be taken for an option or a protocol, whatever it holds.
pub fn file_url(path: &Path) -> OsString {
    let mut url = OsString::from("file:");
    url.push(path);
    url
}

fn input_arguments(formats: &str, url: OsString) -> Vec<OsString> {
    let options = ["-protocol_whitelist", "file,subfile", "-format_whitelist", formats, "-i"];
    options.into_iter().map(OsString::from).chain([url]).collect()
}

/// The arguments that open a script of our own for the `concat` demuxer.
pub fn concat_input(script: &Path) -> Vec<OsString> {
    let open = input_arguments(&format!("concat,{CONTAINERS}"), file_url(script));
    ["-f", "concat", "-safe", "0"].into_iter().map(OsString::from).chain(open).collect()
}

/// A file, or some bytes of one, for ffmpeg to open.
#[derive(Clone, Debug)]
pub struct Input {
    pub url: OsString,
}

impl Input {
    pub fn file(path: &Path) -> Self {
        Self { url: file_url(path) }
    }

    pub fn bytes_of(path: &Path, bytes: &Range<u64>) -> Self {
        let mut url =
            OsString::from(format!("subfile,,start,{},end,{},,:", bytes.start, bytes.end));
        url.push(file_url(path));
        Self { url }
    }

    pub fn arguments(&self) -> Vec<OsString> {
        input_arguments(CONTAINERS, self.url.clone())
    }
}

/// An error in the log, or a warning of a corrupt packet.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Complaint {
    /// The demuxer, decoder or other component that logged it. It is empty for the program itself.
    pub component: String,
    pub text: String,
}

impl Complaint {
    /// Reads a line such as `[aac @ 0x55d7] [error] channel element 0.0 is not allocated`.
    pub(super) fn parse(mut line: &str) -> Option<Self> {
        let mut component = "";
        let mut level = "";
        while let Some((label, rest)) =
            line.strip_prefix('[').and_then(|line| line.split_once("] "))
        {
            match label.split_once(" @ ") {
                Some((name, _address)) => component = name,
                None => level = label,
            }
            line = rest;
        }
        let is_error = matches!(level, "error" | "fatal" | "panic");
        (is_error || line.starts_with("Packet corrupt"))
            .then(|| Self { component: component.into(), text: line.trim().into() })
    }
}

/// A running program. It is killed when this is dropped.
pub struct Running {
    pub child: Child,
    /// The log goes to a file, because a pipe that filled up would stall the program.
    log: File,
}

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        let log = tempfile::tempfile()?;
        let child = command.stderr(log.try_clone()?).spawn().context("ffmpeg did not start")?;
        Ok(Self { child, log })
    }

    /// Runs a program to its end, for its standard output.
    pub fn output(command: &mut Command) -> Result<Vec<u8>> {
        let mut running = Self::start(command.stdout(Stdio::piped()))?;
        let mut output = Vec::new();
        running.child.stdout.take().context("no pipe")?.read_to_end(&mut output)?;
        running.finish()?;
        Ok(output)
    }

    /// Waits for its end. If it succeeded, this gives the first complaint of each component.
    pub fn finish(&mut self) -> Result<Vec<Complaint>> {
        let status = self.child.wait()?;
        self.log.rewind()?;
        let mut complaints: Vec<Complaint> = Vec::new();
        let mut last_line = None;
        for line in BufReader::new(&self.log).split(b'\n') {
            let line = last_line.insert(String::from_utf8_lossy(&line?).into_owned());
            if let Some(new) = Complaint::parse(line)
                && complaints.iter().all(|old| old.component != new.component)
            {
                complaints.push(new);
            }
        }
        if !status.success() {
            let first = complaints.into_iter().next().map(|complaint| complaint.text);
            bail!("ffmpeg says: {}", first.or(last_line).unwrap_or(status.to_string()));
        }
        Ok(complaints)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

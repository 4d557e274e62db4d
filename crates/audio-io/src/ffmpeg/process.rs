//! Starts the two programs, and makes sense of how they end.

use std::ffi::OsString;
use std::fs::File;
use std::io::{Read, Seek};
use std::path::Path;
use std::process::{Child, Command, Stdio};
use std::sync::OnceLock;

use anyhow::{Context, Result, bail, ensure};

/// Files that hold sound. Playlists and scripts, which would open other files, are not among them.
const CONTAINERS: &str = "aac,ac3,aiff,amr,ape,asf,au,avi,caf,dts,eac3,flac,flv,loas,matroska,mov,\
    mp3,mpc,mpc8,mpeg,mpegts,mxf,ogg,rm,tak,truehd,tta,w64,wav,wv";

const HOW_TO_GET: &str = if cfg!(windows) {
    "run `winget install ffmpeg`"
} else if cfg!(target_os = "macos") {
    "run `brew install ffmpeg`"
} else {
    "install your system's package, as with `sudo apt install ffmpeg`"
};

/// One of the two programs, told to speak only of errors.
pub fn command(program: &str) -> Command {
    let mut command = Command::new(program);
    command.args(["-v", "error"]).stdin(Stdio::null()).stdout(Stdio::null());
    command.env_remove("FFREPORT");
    command
}

pub fn is_installed() -> bool {
    static IS_INSTALLED: OnceLock<bool> = OnceLock::new();
    let starts = |program| command(program).arg("-version").stderr(Stdio::null()).status().is_ok();
    *IS_INSTALLED.get_or_init(|| starts("ffprobe") && starts("ffmpeg"))
}

pub fn require(purpose: &str) -> Result<()> {
    ensure!(
        is_installed(),
        "{purpose} needs ffmpeg and ffprobe, which are not on the PATH: {HOW_TO_GET}, or see \
         https://ffmpeg.org/download.html. WAV and FLAC never need them"
    );
    Ok(())
}

/// A path that cannot be taken for an option or a protocol, whatever it holds.
pub fn file_url(path: &Path) -> OsString {
    let mut url = OsString::from("file:");
    url.push(path);
    url
}

/// The arguments that open a file.
pub fn input(path: &Path) -> Vec<OsString> {
    let options = ["-protocol_whitelist", "file", "-format_whitelist", CONTAINERS, "-i"];
    options.into_iter().map(OsString::from).chain([file_url(path)]).collect()
}

/// A program at work. Dropped, it is ended.
pub struct Running {
    pub child: Child,
    /// A file, since a pipe that filled up would stall it.
    errors: File,
}

impl Running {
    pub fn start(command: &mut Command) -> Result<Self> {
        let errors = tempfile::tempfile()?;
        let child = command.stderr(errors.try_clone()?).spawn().context("ffmpeg did not start")?;
        Ok(Self { child, errors })
    }

    /// Waits for its end. If it succeeded, this gives the first thing that it complained of.
    pub fn finish(&mut self) -> Result<Option<String>> {
        let status = self.child.wait()?;
        let mut bytes = Vec::new();
        self.errors.rewind()?;
        (&self.errors).take(4096).read_to_end(&mut bytes)?;
        let text = String::from_utf8_lossy(&bytes);
        // A line may start with the part that speaks, and its address in memory.
        let complaint = text.lines().next().map(|line| match line.split_once("] ") {
            Some((speaker, said)) if speaker.starts_with('[') => said.trim().to_owned(),
            _ => line.trim().to_owned(),
        });
        if !status.success() {
            bail!("ffmpeg says: {}", complaint.unwrap_or(status.to_string()));
        }
        Ok(complaint)
    }
}

impl Drop for Running {
    fn drop(&mut self) {
        // It has usually ended already.
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

//! Where some audio comes from.

use std::collections::HashMap;
use std::fs::File;
use std::io::{self, Read};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, OnceLock};

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, TempPath};

use crate::ffmpeg::{self, Probe, Running};
use crate::inventory::Inventory;
use crate::joins;
use crate::read::mp3_frames;
use crate::read::sniff::{self, Sniffed};
use crate::window::Window;

/// `-` stands for standard input or output.
pub fn is_standard_stream(path: &Path) -> bool {
    path == Path::new("-")
}

/// A file that can be read again and again, with what has been learnt of it.
#[derive(Debug)]
pub struct Origin {
    path: PathBuf,
    /// A stream cannot be read twice, so it is copied to this file, which is removed on drop.
    _copy: Option<TempPath>,
    pub sniffed: Sniffed,
    /// The bytes of each file that this one was joined from.
    pub files: Vec<Range<u64>>,
    inventory: OnceLock<Inventory>,
    covers: OnceLock<Vec<Vec<u8>>>,
    /// Whether ffmpeg would write a stream, by its index, with a codec into a container.
    pub fitting: Mutex<HashMap<(usize, &'static str, &'static str), bool>>,
}

fn get_or_try<T>(cell: &OnceLock<T>, make: impl FnOnce() -> Result<T>) -> Result<&T> {
    if let Some(value) = cell.get() {
        return Ok(value);
    }
    let value = make()?;
    Ok(cell.get_or_init(|| value))
}

impl Origin {
    pub fn file(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let start = sniff::after_id3_tags(&mut file)?;
        Ok(Self { files: joins::files(&mut file, start)?, ..Self::unjoined(path)? })
    }

    /// For a file that is known to be just one, as our own outputs are.
    pub fn unjoined(path: &Path) -> Result<Self> {
        let mut file = File::open(path)?;
        let bytes = 0..file.metadata()?.len();
        ensure!(!bytes.is_empty(), "the file is empty");
        Ok(Self {
            path: path.into(),
            _copy: None,
            sniffed: sniff::sniff(&mut file)?,
            files: vec![bytes],
            inventory: OnceLock::new(),
            covers: OnceLock::new(),
            fitting: Mutex::default(),
        })
    }

    pub fn copy_of(mut stream: impl Read) -> Result<Self> {
        let mut copy = NamedTempFile::with_prefix("evenkeel-").context("no temporary file")?;
        io::copy(&mut stream, copy.as_file_mut())?;
        let origin = Self::file(copy.path())?;
        Ok(Self { _copy: Some(copy.into_temp_path()), ..origin })
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// One of its [`files`](Self::files).
    pub fn open(&self, index: usize) -> io::Result<Window> {
        Window::open(&self.path, self.files[index].clone())
    }

    pub fn inventory(&self) -> Result<&Inventory> {
        get_or_try(&self.inventory, || {
            let parts = match self.sniffed {
                Sniffed::Mp3 => &mp3_frames::runs_of_one_format(self.open(0)?)?,
                _ => &self.files,
            };
            match (self.sniffed, parts.len()) {
                (Sniffed::Wav | Sniffed::Aiff | Sniffed::Flac | Sniffed::Mp3, 0 | 1) => {
                    Inventory::of_headers(&self.path)
                }
                _ => Inventory::of_packets(&self.path, parts),
            }
        })
    }

    pub fn probe(&self) -> Result<&Probe> {
        Ok(self.inventory()?.probe())
    }

    /// The inventory, if anything has needed it so far.
    pub fn known_inventory(&self) -> Option<&Inventory> {
        self.inventory.get()
    }

    /// The bytes of each picture that ffprobe lists as a cover, in the order of the streams.
    pub fn covers(&self) -> Result<&Vec<Vec<u8>>> {
        get_or_try(&self.covers, || {
            let first = &self.inventory()?.parts[0];
            let extract = |index: usize| {
                let mut ffmpeg = ffmpeg::command("ffmpeg");
                ffmpeg.args(first.input.arguments()).args(["-map", &format!("0:{index}")]);
                ffmpeg.args(["-c", "copy", "-frames:v", "1", "-f", "image2pipe", "pipe:1"]);
                Running::output(&mut ffmpeg).context("its cover could not be read")
            };
            let covers = first.probe.streams.iter().filter(|stream| stream.is_cover());
            covers.map(|stream| extract(stream.index)).collect()
        })
    }
}

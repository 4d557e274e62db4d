//! A file being read.

use std::fs::File;
use std::io::{BufRead, BufReader};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail};

use crate::{Block, Spec, decoder, wav_in};

enum Reader {
    Wav(wav_in::WavReader<BufReader<File>>),
    Decoder(Box<decoder::Decoder>),
}

/// A file being read. Every error names it.
pub struct Source {
    path: PathBuf,
    reader: Reader,
    pub spec: Spec,
}

impl Source {
    /// Tells the format by the content, not by the name.
    pub fn open(path: &Path) -> Result<Self> {
        let open = || {
            let mut file = BufReader::new(File::open(path)?);
            let metadata = file.get_ref().metadata()?;
            Ok(match file.fill_buf()? {
                [] => bail!("the file is empty"),
                head if wav_in::recognises(head) => {
                    let (reader, spec) =
                        wav_in::WavReader::new(file, metadata.is_file().then_some(metadata.len()))?;
                    (Reader::Wav(reader), spec)
                }
                _ => {
                    let (reader, spec) = decoder::Decoder::new(file, metadata.is_file())?;
                    (Reader::Decoder(Box::new(reader)), spec)
                }
            })
        };
        let (reader, spec) = open().with_context(|| path.display().to_string())?;
        Ok(Self { path: path.into(), reader, spec })
    }

    /// Fills `block` with the next frames. False once there are none.
    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        block.resize(self.spec.format.channels(), Vec::new());
        match &mut self.reader {
            Reader::Wav(reader) => reader.read(block),
            Reader::Decoder(reader) => reader.read(block),
        }
        .with_context(|| self.path.display().to_string())
    }
}

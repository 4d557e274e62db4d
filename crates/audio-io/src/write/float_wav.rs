//! A plain WAV of floats, for sound that comes from no one file and is only on its way to another.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::Path;

use anyhow::{Context, Result};

use super::wav;
use crate::chunks::Chunks;
use crate::pcm::{Encoder, SampleFormat};
use crate::{Block, Spec};

pub struct FloatWav {
    file: BufWriter<File>,
    spec: Spec,
    encoder: Encoder,
    data_bytes: u64,
}

impl FloatWav {
    pub fn create(path: &Path, spec: Spec) -> Result<Self> {
        let file = BufWriter::new(File::create(path).with_context(|| path.display().to_string())?);
        let encoder = Encoder::new(SampleFormat::F32, spec.format.channels(), false);
        let mut wav = Self { file, spec, encoder, data_bytes: 0 };
        wav.write_header()?;
        Ok(wav)
    }

    fn write_header(&mut self) -> Result<()> {
        let header =
            wav::header(&self.spec, SampleFormat::F32, &Chunks::default(), self.data_bytes);
        self.file.rewind()?;
        Ok(self.file.write_all(&header)?)
    }

    pub fn write(&mut self, block: &Block) -> Result<()> {
        let bytes = self.encoder.bytes(block);
        self.data_bytes += bytes.len() as u64;
        Ok(self.file.write_all(bytes)?)
    }

    pub fn finish(mut self) -> Result<()> {
        self.write_header()?;
        Ok(self.file.flush()?)
    }
}

//! A WAV or FLAC file being written.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};
use evenkeel_staged_file::StagedFile;
use flac_codec::encode::{FlacSampleWriter, Options};

use crate::pcm::{Encoder, SampleFormat};
use crate::{Block, Spec, layout, wav_out};

enum Writer {
    Wav { file: File, data_bytes: u64 },
    Flac(Box<FlacSampleWriter<BufWriter<File>>>),
}

/// Nothing appears at its path until [`Sink::finish`]. Every error names it.
pub struct Sink {
    writer: Writer,
    staged: StagedFile,
    encoder: Encoder,
    path: PathBuf,
    spec: Spec,
    sample_format: SampleFormat,
}

impl Sink {
    /// Without a `chosen` sample format, it keeps that of `spec` if it can, or else takes 24 bits.
    pub fn create(
        path: &Path,
        spec: &Spec,
        chosen: Option<SampleFormat>,
        dither: bool,
    ) -> Result<Self> {
        let create = || {
            let is_flac =
                match path.extension().map(|text| text.to_string_lossy().to_lowercase()).as_deref()
                {
                    Some("flac") => true,
                    Some("wav" | "wave") => false,
                    _ => bail!("the output's name must end in .wav or .flac"),
                };
            // FLAC has had 32 bits only since 2022, and many decoders refuse them.
            let holds = |format: &SampleFormat| match format {
                SampleFormat::U8 | SampleFormat::S16 | SampleFormat::S24 => true,
                SampleFormat::S64 => false,
                _ => !is_flac,
            };
            let sample_format =
                chosen.or(spec.sample_format.filter(holds)).unwrap_or(SampleFormat::S24);
            ensure!(holds(&sample_format), "FLAC takes a sample format of u8, s16 or s24");

            let channels = spec.format.channels();
            let staged = StagedFile::create(path)?;
            let mut file = staged.file().try_clone()?;
            let writer = if is_flac {
                let options = match spec
                    .channel_mask
                    .filter(|&mask| mask != layout::usual_mask(channels))
                {
                    Some(mask) => Options::default().tag(layout::FLAC_TAG, format!("{mask:#06X}")),
                    None => Options::default(),
                };
                // With more partitions, flac-codec 1.3 can corrupt a last block of a few samples.
                let options = options.max_partition_order(1)?;
                let file = BufWriter::new(file);
                let bits = 8 * sample_format.bytes() as u32;
                let flac = FlacSampleWriter::new(
                    file,
                    options,
                    spec.format.rate_hz(),
                    bits,
                    channels as u8,
                    None,
                )?;
                Writer::Flac(Box::new(flac))
            } else {
                file.write_all(&wav_out::header(spec, sample_format, 0))?;
                Writer::Wav { file, data_bytes: 0 }
            };
            let encoder = Encoder::new(sample_format, channels, dither);
            Ok(Self { writer, staged, encoder, path: path.into(), spec: *spec, sample_format })
        };
        create().with_context(|| path.display().to_string())
    }

    pub fn write(&mut self, block: &Block) -> Result<()> {
        match &mut self.writer {
            Writer::Wav { file, data_bytes } => {
                let bytes = self.encoder.bytes(block);
                *data_bytes += bytes.len() as u64;
                file.write_all(bytes).map_err(anyhow::Error::from)
            }
            Writer::Flac(flac) => {
                flac.write(&self.encoder.integers(block)).map_err(anyhow::Error::from)
            }
        }
        .with_context(|| self.path.display().to_string())
    }

    pub fn finish(self) -> Result<()> {
        let finish = || -> Result<()> {
            match self.writer {
                Writer::Wav { mut file, data_bytes } => {
                    file.write_all(&[0][..(data_bytes % 2) as usize])?;
                    file.rewind()?;
                    file.write_all(&wav_out::header(&self.spec, self.sample_format, data_bytes))?;
                }
                Writer::Flac(flac) => match flac.finalize() {
                    // The header that it has written already is a whole, empty file.
                    Err(flac_codec::Error::NoSamples) => {}
                    finalized => finalized?,
                },
            }
            Ok(self.staged.commit()?)
        };
        finish().with_context(|| self.path.display().to_string())
    }
}

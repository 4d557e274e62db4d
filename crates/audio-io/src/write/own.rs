//! Writes the kinds of file that need no ffmpeg: WAV, AIFF and FLAC.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};

use anyhow::{Result, ensure};
use evenkeel_dsp::Report;
use flac_codec::encode::{FlacSampleWriter, Options};

use super::choices::Choices;
use super::kind::Kind;
use super::{aiff, wav};
use crate::chunks::{self, ByteOrder, Chunks};
use crate::metadata::{Metadata, stale};
use crate::pcm::{Encoder, SampleFormat};
use crate::{Block, Spec, layout};

/// WAV or AIFF.
struct Chunked {
    file: File,
    order: ByteOrder,
    chunks: Chunks,
    data_bytes: u64,
}

impl Chunked {
    fn write_header(&mut self, spec: &Spec, sample_format: SampleFormat) -> Result<()> {
        let header = match self.order {
            ByteOrder::Little => wav::header(spec, sample_format, &self.chunks, self.data_bytes),
            ByteOrder::Big => aiff::header(spec, sample_format, &self.chunks, self.data_bytes)?,
        };
        self.file.rewind()?;
        Ok(self.file.write_all(&header)?)
    }

    fn finish(mut self, spec: &Spec, sample_format: SampleFormat, report: &Report) -> Result<()> {
        for chunk in self.chunks.before.iter_mut().chain(&mut self.chunks.after) {
            stale::correct(chunk, report);
        }
        self.file.write_all(&[0][..(self.data_bytes % 2) as usize])?;
        self.file.write_all(&chunks::to_bytes(&self.chunks.after, self.order))?;
        self.write_header(spec, sample_format)
    }
}

enum Writer {
    Chunked(Chunked),
    Flac(Box<FlacSampleWriter<BufWriter<File>>>),
}

pub(super) struct OwnWriter {
    writer: Writer,
    encoder: Encoder,
    /// Its length is what has been written so far.
    spec: Spec,
    sample_format: SampleFormat,
}

/// Unless one is chosen, the sample format is the input's if the output can hold that, and
/// otherwise 24 bits.
fn sample_format_for(kind: Kind, spec: &Spec, choices: &Choices) -> Result<SampleFormat> {
    ensure!(
        choices.codec.is_none() && choices.kilobits_per_s.is_none(),
        "WAV, AIFF and FLAC take no codec or bit rate"
    );
    // FLAC has had 32 bits only since 2022, and many decoders refuse them.
    let holds = |format: &SampleFormat| match format {
        SampleFormat::U8 | SampleFormat::S16 | SampleFormat::S24 => true,
        SampleFormat::S64 => false,
        _ => kind != Kind::Flac,
    };
    let format =
        choices.sample_format.or(spec.sample_format.filter(holds)).unwrap_or(SampleFormat::S24);
    ensure!(holds(&format), "FLAC takes a sample format of u8, s16 or s24");
    Ok(format)
}

fn flac_writer(
    file: File,
    spec: &Spec,
    sample_format: SampleFormat,
    metadata: &mut Metadata,
) -> Result<Writer> {
    let channels = spec.format.channels();
    let mut options = metadata.for_flac(Options::default());
    if let Some(mask) = spec.channel_mask.filter(|&mask| mask != layout::usual_mask(channels)) {
        options = options.tag(layout::FLAC_TAG, format!("{mask:#06X}"));
    }
    // With more partitions, flac-codec 1.3 can corrupt a last block of a few samples.
    let options = options.max_partition_order(1)?;
    let bits = 8 * sample_format.bytes() as u32;
    let rate_hz = spec.format.rate_hz();
    let flac =
        FlacSampleWriter::new(BufWriter::new(file), options, rate_hz, bits, channels as u8, None)?;
    Ok(Writer::Flac(Box::new(flac)))
}

impl OwnWriter {
    pub(super) fn start(
        file: File,
        kind: Kind,
        spec: &Spec,
        choices: &Choices,
        metadata: &mut Metadata,
    ) -> Result<Self> {
        let sample_format = sample_format_for(kind, spec, choices)?;
        let chunked = |file, order, chunks| {
            let mut chunked = Chunked { file, order, chunks, data_bytes: 0 };
            chunked.write_header(spec, sample_format).map(|()| Writer::Chunked(chunked))
        };
        let writer = match kind {
            Kind::Aiff => chunked(file, ByteOrder::Big, metadata.for_aiff())?,
            Kind::Wav => chunked(file, ByteOrder::Little, metadata.for_wav(spec.format.rate_hz()))?,
            _ => flac_writer(file, spec, sample_format, metadata)?,
        };
        let encoder = Encoder::new(sample_format, spec.format.channels(), !choices.no_dither);
        Ok(Self { writer, encoder, spec: Spec { frames: Some(0), ..*spec }, sample_format })
    }

    /// Eight bits move the peaks and the loudness as a lossy codec does.
    pub(super) fn is_lossy(&self) -> bool {
        self.sample_format.bytes() == 1
    }

    pub(super) fn write(&mut self, block: &Block) -> Result<()> {
        self.spec.frames = self.spec.frames.map(|frames| frames + block[0].len() as u64);
        match &mut self.writer {
            Writer::Chunked(chunked) => {
                let bytes = self.encoder.bytes(block);
                if chunked.order == ByteOrder::Big {
                    aiff::convert(bytes, self.sample_format);
                }
                chunked.data_bytes += bytes.len() as u64;
                Ok(chunked.file.write_all(bytes)?)
            }
            Writer::Flac(flac) => Ok(flac.write(&self.encoder.integers(block))?),
        }
    }

    /// Gives what the file should now hold.
    pub(super) fn finish(self, report: &Report) -> Result<Spec> {
        match self.writer {
            Writer::Chunked(chunked) => chunked.finish(&self.spec, self.sample_format, report)?,
            Writer::Flac(flac) => match flac.finalize() {
                // The header that it has written already is a whole, empty file.
                Err(flac_codec::Error::NoSamples) => {}
                finalized => finalized?,
            },
        }
        Ok(self.spec)
    }
}

//! A file being written, with the metadata of the one that it was made from.

use std::fs::File;
use std::io::{BufWriter, Seek, Write};
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_dsp::Report;
use flac_codec::encode::{FlacSampleWriter, Options};

use super::choices::Choices;
use super::destination::Destination;
use super::foreign::ForeignWriter;
use super::kind::Kind;
use super::{aiff, streams, wav};
use crate::chunks::{self, ByteOrder, Chunks};
use crate::metadata::{Metadata, TagKind, stale};
use crate::origin::Origin;
use crate::pcm::{Encoder, SampleFormat};
use crate::read::sniff::Sniffed;
use crate::{Block, Source, Spec, layout};

/// Lofty holds an MP4 or Ogg file in memory to tag it. A larger one keeps what ffmpeg gave it.
const MAX_RETAGGED_BYTES: u64 = 64 << 20;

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
    Foreign(ForeignWriter),
}

/// Nothing appears at its path until it is [committed](Finished::commit). Every error names it.
pub struct Sink {
    writer: Writer,
    destination: Destination,
    encoder: Encoder,
    metadata: Metadata,
    path: PathBuf,
    kind: Kind,
    spec: Spec,
    sample_format: SampleFormat,
}

/// Without a chosen one, it is the input's if the output can hold that, or else 24 bits.
fn own_sample_format(kind: Kind, spec: &Spec, choices: &Choices) -> Result<SampleFormat> {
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

impl Sink {
    /// A file like `source`, for other samples. Standard output takes WAV, unless another is chosen.
    pub fn create(path: &Path, source: &Source, choices: &Choices) -> Result<Self> {
        Self::start(path, source, choices).with_context(|| path.display().to_string())
    }

    fn start(path: &Path, source: &Source, choices: &Choices) -> Result<Self> {
        let kind = choices.kind_for(path)?;
        let spec = source.spec;
        let origin = source.origin.as_deref();
        let destination = Destination::create(path)?;
        let mut metadata = source.metadata()?;
        let (writer, sample_format) = if let Kind::Foreign(container) = kind {
            metadata.warn_of_lost_chunks();
            let warnings = &mut metadata.warnings;
            let writer = ForeignWriter::start(
                destination.path(),
                container,
                origin,
                &spec,
                choices,
                warnings,
            )?;
            let sample_format = writer.sample_format;
            (Writer::Foreign(writer), sample_format)
        } else {
            metadata.warnings.extend(origin.into_iter().flat_map(streams::all_left_out));
            let sample_format = own_sample_format(kind, &spec, choices)?;
            let file = destination.file()?;
            let (order, chunks) = match kind {
                Kind::Aiff => (ByteOrder::Big, metadata.for_aiff()),
                Kind::Wav => (ByteOrder::Little, metadata.for_wav(spec.format.rate_hz())),
                _ => (ByteOrder::Big, Chunks::default()),
            };
            let writer = if kind == Kind::Flac {
                flac_writer(file, &spec, sample_format, &mut metadata)?
            } else {
                let mut chunked = Chunked { file, order, chunks, data_bytes: 0 };
                chunked.write_header(&spec, sample_format)?;
                Writer::Chunked(chunked)
            };
            (writer, sample_format)
        };
        let encoder = Encoder::new(sample_format, spec.format.channels(), !choices.no_dither);
        Ok(Self {
            writer,
            destination,
            encoder,
            metadata,
            path: path.into(),
            kind,
            spec,
            sample_format,
        })
    }

    /// Whether its codec moves the peaks and the loudness by enough to matter.
    pub fn is_lossy(&self) -> bool {
        self.sample_format.bytes() == 1
            || matches!(&self.writer, Writer::Foreign(writer) if writer.is_lossy)
    }

    pub fn write(&mut self, block: &Block) -> Result<()> {
        match &mut self.writer {
            Writer::Chunked(chunked) => {
                let bytes = self.encoder.bytes(block);
                if self.kind == Kind::Aiff {
                    aiff::convert(bytes, self.sample_format);
                }
                chunked.data_bytes += bytes.len() as u64;
                chunked.file.write_all(bytes).map_err(anyhow::Error::from)
            }
            Writer::Flac(flac) => {
                flac.write(&self.encoder.integers(block)).map_err(anyhow::Error::from)
            }
            Writer::Foreign(writer) => writer.write(self.encoder.bytes(block)),
        }
        .with_context(|| self.path.display().to_string())
    }

    /// `report` is of what was written, for the metadata that states it.
    pub fn finish(self, report: &Report) -> Result<Finished> {
        let Self { writer, destination, mut metadata, path, kind, spec, sample_format, .. } = self;
        let mut track_number = None;
        let finish = || -> Result<()> {
            match writer {
                Writer::Chunked(chunked) => chunked.finish(&spec, sample_format, report)?,
                Writer::Flac(flac) => match flac.finalize() {
                    // The header that it has written already is a whole, empty file.
                    Err(flac_codec::Error::NoSamples) => {}
                    finalized => finalized?,
                },
                Writer::Foreign(writer) => {
                    track_number = Some(writer.track_number);
                    metadata
                        .warnings
                        .extend(writer.finish()?.map(|said| format!("ffmpeg says: {said}")));
                }
            }
            Ok(())
        };
        finish().with_context(|| path.display().to_string())?;
        if let Kind::Foreign(container) = kind
            && let Some(tag_kind) = container.tags.filter(|&kind| metadata.has_more_for(kind))
            && let Err(error) = retag(destination.path(), &metadata, tag_kind)
        {
            metadata.warnings.push(format!("only the tags that ffmpeg knows are kept: {error}"));
        }
        Ok(Finished { destination, path, track_number, warnings: metadata.warnings })
    }
}

fn retag(path: &Path, metadata: &Metadata, kind: TagKind) -> Result<()> {
    ensure!(
        kind == TagKind::Id3 || path.metadata()?.len() <= MAX_RETAGGED_BYTES,
        "the file is over 64 MB"
    );
    metadata.write_into(path, kind)
}

/// A whole file that is not in its place yet. Dropped, it leaves nothing behind.
pub struct Finished {
    destination: Destination,
    path: PathBuf,
    /// The new track's, if ffmpeg wrote it.
    track_number: Option<usize>,
    /// What the user should know of the writing.
    pub warnings: Vec<String>,
}

impl Finished {
    /// The audio as a player will have it.
    pub fn read_back(&self) -> Result<Source> {
        let origin = Origin::file(self.destination.path(), self.track_number).into();
        match self.track_number {
            Some(_) => Source::through_ffmpeg(&self.path, origin, Sniffed::Unknown),
            None => Source::of(&self.path, origin),
        }
        .with_context(|| self.path.display().to_string())
    }

    pub fn commit(self) -> Result<()> {
        self.destination.commit().with_context(|| self.path.display().to_string())
    }
}

//! A file being written, with the metadata of the one that it was made from.

use std::fs::File;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, ensure};
use evenkeel_dsp::Report;

use super::choices::Choices;
use super::destination::Destination;
use super::finished::Finished;
use super::foreign::ForeignWriter;
use super::kind::{Container, Kind};
use super::own::OwnWriter;
use crate::metadata::{Metadata, TagKind};
use crate::read::sniff::{Sniffed, sniff};
use crate::verify::{Original, ReadBack};
use crate::{Block, Source};

/// Lofty holds an MP4 or Ogg file in memory to tag it. A larger one keeps what ffmpeg gave it.
const MAX_RETAGGED_BYTES: u64 = 64 << 20;

enum Writer {
    Own(OwnWriter),
    Foreign(ForeignWriter, &'static Container),
}

/// Nothing appears at its path until it is [committed](Finished::commit). Every error names it.
pub struct Sink {
    writer: Writer,
    destination: Destination,
    metadata: Metadata,
    original: Original,
    path: PathBuf,
}

impl Sink {
    /// A file like that of the `sources`, with other samples for each of them. They are tracks of
    /// one file. Standard output takes WAV, unless another kind is chosen.
    pub fn create(path: &Path, sources: &[&Source], choices: &Choices) -> Result<Self> {
        Self::start(path, sources, choices).with_context(|| path.display().to_string())
    }

    fn start(path: &Path, sources: &[&Source], choices: &Choices) -> Result<Self> {
        let kind = choices.kind_for(path)?;
        let destination = Destination::create(path)?;
        let mut metadata = sources[0].metadata()?;
        let original = Original::of(sources, &metadata);
        let writer = if let Kind::Foreign(container) = kind {
            metadata.warn_of_lost_chunks();
            let warnings = &mut metadata.warnings;
            let writer =
                ForeignWriter::start(destination.path(), container, sources, choices, warnings)?;
            Writer::Foreign(writer, container)
        } else {
            ensure!(
                sources.len() == 1,
                "this kind of file holds one audio track, and there are {}; one named .mka holds \
                 them all",
                sources.len()
            );
            let file = destination.file()?;
            Writer::Own(OwnWriter::start(file, kind, &sources[0].spec, choices, &mut metadata)?)
        };
        Ok(Self { writer, destination, metadata, original, path: path.into() })
    }

    /// Whether its codec moves the peaks and the loudness by enough to matter.
    pub fn is_lossy(&self) -> bool {
        match &self.writer {
            Writer::Own(writer) => writer.is_lossy(),
            Writer::Foreign(writer, _) => writer.is_lossy(),
        }
    }

    /// Takes the next frames for the source with this index. Several sources must take turns, so
    /// that none gets seconds ahead of another.
    pub fn write(&mut self, source_index: usize, block: &Block) -> Result<()> {
        match &mut self.writer {
            Writer::Own(writer) => writer.write(block),
            Writer::Foreign(writer, _) => writer.write(source_index, block),
        }
        .with_context(|| self.path.display().to_string())
    }

    /// Ends the file, and compares it with the input. It fails if sound or sync has been lost.
    ///
    /// `report` is of what was written, for the metadata that states it.
    pub fn finish(self, report: &Report, read_back: Option<ReadBack>) -> Result<Finished> {
        let Self { writer, destination, mut metadata, original, path } = self;
        let staged = destination.path();
        let finish = || match writer {
            Writer::Own(writer) => original.verify_own(staged, &writer.finish(report)?, read_back),
            Writer::Foreign(writer, container) => {
                let expected = writer.finish(&mut metadata.warnings)?;
                retag(staged, container, &mut metadata);
                original.verify_foreign(staged, &expected, read_back)
            }
        };
        let verdict = finish().with_context(|| path.display().to_string())?;
        Ok(Finished::new(destination, path, metadata.warnings, verdict))
    }
}

/// Gives a file that ffmpeg has written the tags that ffmpeg does not know.
pub(super) fn retag(path: &Path, container: &Container, metadata: &mut Metadata) {
    let Some(kind) = container.tags.filter(|&kind| metadata.has_more_for(kind)) else { return };
    // Lofty takes FLAC in Ogg for MP3.
    if File::open(path)
        .and_then(|mut file| sniff(&mut file))
        .is_ok_and(|kind| kind == Sniffed::OggFlac)
    {
        return;
    }
    let is_small = path.metadata().is_ok_and(|file| file.len() <= MAX_RETAGGED_BYTES);
    let cause = match kind == TagKind::Id3 || is_small {
        true => metadata.write_into(path, kind).err().map(|error| error.to_string()),
        false => Some("the file is over 64 MB".into()),
    };
    let warning = |cause| format!("only the tags that ffmpeg knows are kept: {cause}");
    metadata.warnings.extend(cause.map(warning));
}

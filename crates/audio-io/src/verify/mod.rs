//! Compares an output with its input, before it is put in its place.
//!
//! It trusts neither our own writers nor ffmpeg, and looks at the file as a player would. A loss of
//! sound or sync is an error. Any other difference that was not intended gets a warning.

mod envelope;
mod expected;
mod sound;
mod streams;

use std::fs::File;
use std::path::Path;
use std::sync::Arc;

use anyhow::{Context, Result, ensure};
use evenkeel_dsp::Format;

use crate::chunks::Chunks;
use crate::ffmpeg::{Probe, Stream};
use crate::inventory::Inventory;
use crate::metadata::{Listing, Metadata};
use crate::origin::Origin;
use crate::read::sniff::sniff;
use crate::{Block, Source, Spec};
pub use envelope::Envelope;
pub use expected::{Expected, NewTrack, Route};
pub use streams::cannot_hold;

const FAILED: &str = "it is not written, since it failed its check";

/// Takes the audio of an output as a player will have it, with the index of its source.
pub type ReadBack<'a> = &'a mut dyn FnMut(usize, Format, &Block) -> Result<()>;

/// How an output that has passed differs from its input.
pub struct Verdict {
    pub warnings: Vec<String>,
    /// Whether a picture or an audio track is not in it.
    pub lacks_stream: bool,
}

/// What an output is made from.
pub struct Original {
    origin: Option<Arc<Origin>>,
    listing: Listing,
    /// The format of each source.
    specs: Vec<Spec>,
    track_numbers: Vec<usize>,
}

impl Original {
    pub fn of(sources: &[&Source], metadata: &Metadata) -> Self {
        Self {
            origin: sources[0].origin.clone(),
            listing: metadata.listing(),
            specs: sources.iter().map(|source| source.spec).collect(),
            track_numbers: sources.iter().flat_map(|source| source.track_numbers()).collect(),
        }
    }

    /// None if no reader or writer has needed ffprobe, in which case there is just one track.
    fn inventory(&self) -> Option<&Inventory> {
        self.origin.as_ref()?.known_inventory()
    }

    /// Names the streams that are not kept, and the tags, covers and chapters that `output` lacks.
    fn verdict(
        &self,
        output: &Listing,
        shift_s: f64,
        is_kept: impl Fn(&Stream) -> bool,
    ) -> Verdict {
        let mut listing = self.listing.clone();
        let mut verdict = Verdict { warnings: Vec::new(), lacks_stream: false };
        if let Some(inventory) = self.inventory() {
            listing.add_covers_and_chapters(inventory.probe());
            inventory.parts.iter().for_each(|part| listing.add_probed(&part.probe, &is_kept));
            for (part, start_s) in inventory.parts[1..].iter().zip(inventory.joins_s()) {
                listing.add_later_chapters(&part.probe, start_s);
            }
            let streams = inventory.probe().streams.iter();
            for stream in streams.filter(|one| !(is_kept(one) || one.is_cover() || one.is_remade()))
            {
                verdict.lacks_stream |= stream.is_picture_or_audio() && stream.span.packets > 0;
                verdict.warnings.push(format!(
                    "the output has no place for the input's {} stream {} ({})",
                    stream.codec_type,
                    stream.index,
                    stream.description()
                ));
            }
        }
        verdict.warnings.extend(listing.lost_in(output, shift_s));
        verdict
    }

    /// Many kinds of file cannot be opened if they hold no samples, and there are none to lose.
    fn verdict_on_empty(&self) -> Verdict {
        let probe = self.inventory().map(Inventory::probe);
        Verdict {
            warnings: Vec::new(),
            lacks_stream: probe.is_some_and(Probe::has_several_timed_streams),
        }
    }

    /// For a file that our own readers take, which should hold `written`. Its header is compared,
    /// and with `read_back` all its audio is decoded too.
    pub fn verify_own(
        &self,
        path: &Path,
        written: &Spec,
        read_back: Option<ReadBack>,
    ) -> Result<Verdict> {
        if written.frames == Some(0) {
            return Ok(self.verdict_on_empty());
        }
        let mut output = Source::of(path, Origin::unjoined(path)?.into(), None).context(FAILED)?;
        let format = output.spec.format;
        let mut frames = output.spec.frames.unwrap_or(0);
        if let Some(read_back) = read_back {
            let mut block = Block::new();
            frames = 0;
            while output.read(&mut block).context(FAILED)? {
                frames += block[0].len() as u64;
                read_back(0, format, &block)?;
            }
        }
        let shape = |format: Format, frames| {
            format!("{frames} frames of {} channels at {} Hz", format.channels(), format.rate_hz())
        };
        let (found, expected) =
            (shape(format, frames), shape(written.format, written.frames.unwrap_or(0)));
        ensure!(found == expected, "{FAILED}: it holds {found}, and not {expected}");

        let track = |&number| self.inventory()?.probe().track(number).ok();
        let is_taken = |stream: &Stream| {
            self.track_numbers.iter().filter_map(track).any(|track| track.index == stream.index)
        };
        Ok(self.verdict(&output.metadata()?.listing(), 0.0, is_taken))
    }

    /// For a file that ffmpeg has written. All its packets are listed, and its new tracks decoded.
    pub fn verify_foreign(
        &self,
        path: &Path,
        expected: &Expected,
        read_back: Option<ReadBack>,
    ) -> Result<Verdict> {
        let is_empty = !expected.tracks.is_empty()
            && expected.tracks.iter().all(|track| track.envelope.frames() == 0);
        if is_empty {
            return Ok(self.verdict_on_empty());
        }
        let output = Inventory::of_output(path).context(FAILED)?;
        let mut warnings = Vec::new();
        let matches =
            streams::Matches::of(self.inventory(), expected, output.probe()).context(FAILED)?;
        let shift_s = matches.verify_copies(&mut warnings).context(FAILED)?;
        let decoded = sound::decode(
            &output.parts[0].input,
            expected,
            &matches.new_tracks,
            &self.specs,
            read_back.unwrap_or(&mut |_, _, _| Ok(())),
        )?;
        sound::verify(
            &expected.tracks,
            &decoded,
            output.probe().container(),
            shift_s,
            &mut warnings,
        )
        .context(FAILED)?;

        let sniffed = sniff(&mut File::open(path)?)?;
        let rate_hz = self.specs[0].format.rate_hz();
        let metadata =
            Metadata::of_kind(sniffed, path, Chunks::default(), rate_hz, Some(output.probe()))?;
        let mut listing = metadata.listing();
        listing.add_probed(output.probe(), |_| true);
        listing.add_covers_and_chapters(output.probe());
        let mut verdict = self.verdict(&listing, -expected.zero_s, |stream| matches.has(stream));
        verdict.warnings.splice(..0, warnings);
        Ok(verdict)
    }
}

//! Finds each of the input's streams in the output, and checks that the copies are whole and in step.

use anyhow::{Context, Error, Result, anyhow, ensure};

use super::expected::{Expected, Route};
use crate::ffmpeg::{Probe, Span, Stream};
use crate::inventory::Inventory;

/// Well under what anyone sees: EBU R 37 allows sound to be 40 ms early.
pub const MOST_SYNC_ERROR_S: f64 = 0.015;

pub fn cannot_hold(stream: &Stream) -> Error {
    let (kind, codec) = (&stream.codec_type, &stream.codec_name);
    anyhow!("this kind of file cannot hold the input's {kind} ({codec}); one named .mkv can")
}

/// A stream of the input, and its copy.
struct Copy<'a> {
    original: &'a Stream,
    span: Span,
    copy: &'a Stream,
}

impl Copy<'_> {
    fn name(&self) -> String {
        let stream = self.original;
        format!("{} stream {} ({})", stream.codec_type, stream.index, stream.description())
    }

    /// Containers cut PCM into packets as they please, so its packets cannot be compared.
    fn is_pcm(&self) -> bool {
        self.original.codec_name.starts_with("pcm_")
    }

    /// How much of it is lost, of how much, and in what unit.
    fn loss(&self) -> (u64, u64, &'static str) {
        let (before, after) = (&self.span, &self.copy.span);
        if self.is_pcm() {
            // What an edit list hides is in the input's bytes, and need not be in the copy's.
            let shown = before.bytes / before.packets * (before.packets - before.hidden_packets);
            return (shown.saturating_sub(after.bytes), before.bytes, "bytes");
        }
        let shown = before.packets - before.hidden_packets;
        (shown.saturating_sub(after.packets), before.packets, "packets")
    }

    /// How much later the copy is played, by as many measures as can be taken. All should agree.
    fn shifts_s(&self) -> Vec<f64> {
        let (before, after) = (&self.span, &self.copy.span);
        if self.is_pcm() {
            return vec![after.first_s - before.first_s, after.end_s - before.end_s];
        }
        if before.untimed_packets + after.untimed_packets > 0 {
            let decoded_s = |span: &Span| span.last_decoded_s.unwrap_or(span.last_s);
            return vec![decoded_s(after) - decoded_s(before)];
        }
        let mut shifts_s = vec![after.last_s - before.last_s];
        if before.packets == after.packets {
            shifts_s.push((after.sum_s - before.sum_s) / before.packets as f64);
        }
        shifts_s
    }
}

pub struct Matches<'a> {
    /// The output's stream for each new track.
    pub new_tracks: Vec<&'a Stream>,
    copies: Vec<Copy<'a>>,
    /// The indices of the input's streams that are in the output.
    found: Vec<usize>,
    is_damaged: bool,
}

impl<'a> Matches<'a> {
    /// A container may put streams of different kinds in its own order, but keeps it within a kind.
    pub fn of(
        input: Option<&'a Inventory>,
        expected: &Expected,
        output: &'a Probe,
    ) -> Result<Self> {
        let is_damaged = input.is_some_and(|input| input.damage().is_some());
        let mut matches =
            Self { new_tracks: Vec::new(), copies: Vec::new(), found: Vec::new(), is_damaged };
        let Some(input) = input else {
            return Ok(Self { new_tracks: vec![output.track(1)?], ..matches });
        };
        let is_plain = |stream: &&Stream| !stream.is_cover() && !stream.is_remade();
        let mut unmatched: Vec<_> = output.streams.iter().filter(is_plain).collect();
        let mut new_tracks = Vec::new();
        for (original, route) in input.probe().streams.iter().zip(&expected.routes) {
            if !is_plain(&original) || *route == Route::LeftOut {
                continue;
            }
            let place = unmatched.iter().position(|other| other.codec_type == original.codec_type);
            let copy = place.map(|place| unmatched.remove(place));
            // A muxer may write a stream without the headers that a player needs to decode it.
            let is_made_out = |copy: &&Stream| {
                !matches!(route, Route::Kept | Route::Copied)
                    || (copy.codec_name == original.codec_name
                        && (copy.width > 0 || original.width == 0))
            };
            let Some(copy) = copy.filter(is_made_out) else {
                ensure!(!original.is_picture_or_audio(), cannot_hold(original));
                continue;
            };
            matches.found.push(original.index);
            match route {
                Route::Replaced(index) => new_tracks.push((index, copy)),
                Route::Kept | Route::Copied if original.is_timed() => {
                    matches.copies.push(Copy { original, span: input.span(original), copy });
                }
                _ => {}
            }
        }
        let stray = unmatched.iter().find(|stream| stream.is_picture_or_audio());
        ensure!(stray.is_none(), "it has a stream that the input has not");
        new_tracks.sort_by_key(|(index, _)| *index);
        matches.new_tracks = new_tracks.into_iter().map(|(_, stream)| stream).collect();
        Ok(matches)
    }

    pub fn has(&self, original: &Stream) -> bool {
        self.found.contains(&original.index)
    }

    fn verify_packets(&self, copy: &Copy, warnings: &mut Vec<String>) -> Result<()> {
        let (lost, all, unit) = copy.loss();
        let sentence = format!("{lost} of the {all} {unit} of its {} are lost", copy.name());
        // What is left of a damaged packet may become part of its neighbour.
        ensure!(lost == 0 || self.is_damaged || !copy.original.is_picture_or_audio(), sentence);
        warnings.extend((lost > 0).then_some(sentence));
        if copy.span.packets_before_key_frame > 0 {
            warnings.push(format!(
                "its {} starts with {} packets that cannot be decoded, which are left out",
                copy.name(),
                copy.span.packets_before_key_frame
            ));
        }
        Ok(())
    }

    /// Gives how much later than in the input the copied picture and sound are played, if any are.
    pub fn verify_copies(&self, warnings: &mut Vec<String>) -> Result<Option<f64>> {
        let mut copies: Vec<_> = self.copies.iter().filter(|copy| copy.span.packets > 0).collect();
        copies.sort_by_key(|copy| (!copy.original.is_picture(), !copy.original.is_audio()));
        let mut reference_s = None;
        for copy in copies {
            self.verify_packets(copy, warnings)?;
            // MP4 adds empty subtitles of its own, so only the same packets can be compared.
            if !copy.original.is_picture_or_audio() && copy.span.packets != copy.copy.span.packets {
                continue;
            }
            let shifts_s = copy.shifts_s();
            let reference_s = *reference_s.get_or_insert(*shifts_s.first().context("no times")?);
            let errors_s = shifts_s.iter().map(|shift_s| shift_s - reference_s);
            if let Some(error_s) =
                errors_s.into_iter().find(|error_s| error_s.abs() > MOST_SYNC_ERROR_S)
            {
                let sentence = format!("its {} is {error_s:+.3} s out of sync", copy.name());
                ensure!(!copy.original.is_picture_or_audio(), sentence);
                warnings.push(sentence);
            }
        }
        Ok(reference_s)
    }
}

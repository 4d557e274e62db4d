//! Writes a file through ffmpeg, with all else that the input holds.

use std::io::Write;
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
use tempfile::TempPath;

use super::choices::Choices;
use super::codec::Codec;
use super::feed::Feed;
use super::kind::Container;
use super::mapping::Mapping;
use super::starts::{self, Placement, Start};
use super::{matroska, routes};
use crate::ffmpeg::{self, Running};
use crate::origin::Origin;
use crate::read::source::Track;
use crate::read::warnings;
use crate::verify::{Expected, Route};
use crate::{Block, Source, Spec};

pub(super) struct ForeignWriter {
    input: ChildStdin,
    ffmpeg: Running,
    feeds: Vec<Feed>,
    routes: Vec<Route>,
    zero_s: f64,
    _scratch_files: Vec<TempPath>,
}

/// Vorbis refuses a bit rate that does not suit the sample rate, and MP2 one that is not in its table.
fn takes_bit_rate(codec: &Codec, spec: &Spec) -> Result<bool> {
    if !matches!(&*codec.name, "vorbis" | "mp2") {
        return Ok(true);
    }
    let silence = format!("anullsrc=r={}:cl={}c", spec.format.rate_hz(), spec.format.channels());
    let mut command = ffmpeg::command("ffmpeg");
    command.args(["-f", "lavfi", "-i", &silence, "-t", "0.1"]).args(codec.options(0, None));
    Ok(Running::start(command.args(["-f", "null", "-"]))?.finish().is_ok())
}

/// An ffmpeg that leaves every timestamp as it is given.
pub(super) fn command() -> Command {
    let mut command = ffmpeg::command("ffmpeg");
    command.arg("-copyts");
    command
}

pub(super) fn add_output(command: &mut Command, container: &Container, path: &Path) {
    command.args(["-max_muxing_queue_size", "100000", "-strict", "-2", "-f", container.muxer]);
    command.arg("-y").arg(ffmpeg::file_url(path));
}

/// When a track's first sample is played, on the input's clock.
fn start_s(origin: Option<&Origin>, track: &Track, is_alone: bool) -> Result<f64> {
    match (&track.timing, origin) {
        (Some(timing), _) => {
            if let Some(cause) = warnings::long_overlaps(timing).filter(|_| !is_alone) {
                bail!("the input cannot be kept in sync: {cause}. Its sound alone can be written");
            }
            Ok(timing.start_s)
        }
        (None, Some(origin)) if !is_alone => Ok(origin.probe()?.track(track.number)?.start_s()),
        (None, _) => Ok(0.0),
    }
}

impl ForeignWriter {
    pub(super) fn start(
        path: &Path,
        container: &Container,
        sources: &[&Source],
        choices: &Choices,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        ffmpeg::require(&format!("writing .{}", container.extensions[0]))?;
        let origin = sources[0].origin.as_deref();
        let tracks: Vec<(usize, &Track)> = (sources.iter().enumerate())
            .flat_map(|(index, source)| source.tracks.iter().map(move |track| (index, track)))
            .collect();
        let mut codecs = Vec::new();
        for (_, track) in &tracks {
            let mut codec = Codec::choose(container, origin, track, choices, warnings)?;
            if choices.kilobits_per_s.is_none() && !takes_bit_rate(&codec, &track.spec)? {
                codec.kilobits_per_s = None;
            }
            codecs.push(codec);
        }
        let chosen: Vec<_> = (tracks.iter().enumerate())
            .map(|(index, (_, track))| (track.number, Route::Replaced(index)))
            .collect();
        let routes = origin.map(|origin| routes::routes(origin, container, &chosen)).transpose()?;
        let routes = routes.unwrap_or_default();
        let mut mapping = origin.map(|origin| Mapping::new(origin, &routes));
        let companions = mapping.as_ref().map(Mapping::companions).transpose()?.unwrap_or_default();

        let is_alone = companions.is_empty() && tracks.len() == 1;
        let mut starts = Vec::new();
        for ((_, track), codec) in tracks.iter().zip(&codecs) {
            let time_s = start_s(origin, track, is_alone)?;
            starts.push(Start { time_s, rate_hz: track.spec.format.rate_hz(), codec });
        }
        let zero_s = starts::zero_s(container, &companions, &starts);
        let placements: Vec<_> =
            starts.iter().map(|start| Placement::of(container, start, zero_s, is_alone)).collect();

        let mut command = command();
        let inputs =
            mapping.as_mut().map(|mapping| mapping.add_inputs(&mut command, zero_s)).transpose()?;
        command.args(["-f", "matroska", "-i", "pipe:0"]);
        let places = match mapping.as_mut().zip(inputs) {
            Some((mapping, inputs)) => mapping.add_streams(&mut command, inputs, container)?,
            None => {
                command.args(["-map_metadata", "-1"]);
                vec![(0, 0)]
            }
        };
        for (new_index, output_index) in places {
            command.args(codecs[new_index].options(output_index, choices.stated_lufs));
        }
        add_output(&mut command, container, path);

        let mut ffmpeg = Running::start(command.stdin(Stdio::piped()))?;
        let input = ffmpeg.child.stdin.take().context("no pipe")?;
        let feeds = tracks.iter().zip(codecs).zip(placements).map(
            |((&(index, track), codec), placement)| {
                Feed::new(codec, index, track, placement, !choices.no_dither)
            },
        );
        let _scratch_files = mapping.map(Mapping::into_scratch_files).unwrap_or_default();
        let mut writer =
            Self { input, ffmpeg, feeds: feeds.collect(), routes, zero_s, _scratch_files };
        let formats = writer.feeds.iter().map(|feed| (feed.track.spec, feed.codec.sample_format));
        let sent = writer.input.write_all(&matroska::header(formats));
        sent.map_err(|_| writer.why_it_ended())?;
        Ok(writer)
    }

    pub(super) fn is_lossy(&self) -> bool {
        self.feeds.iter().any(|feed| feed.codec.is_lossy())
    }

    /// The pipe breaks when ffmpeg gives up, and it will have said why.
    fn why_it_ended(&mut self) -> anyhow::Error {
        match self.ffmpeg.finish() {
            Ok(_) => anyhow!("ffmpeg ended before the audio did"),
            Err(error) => explained(error, &self.feeds),
        }
    }

    /// The block's channels are shared out among the source's tracks.
    pub(super) fn write(&mut self, source_index: usize, block: &Block) -> Result<()> {
        let mut channels = &block[..];
        let feeds = self.feeds.iter_mut().enumerate();
        let sent = feeds.filter(|(_, feed)| feed.track.source_index == source_index).try_for_each(
            |(index, feed)| {
                let own;
                (own, channels) = channels.split_at(feed.track.spec.format.channels());
                feed.write(index, own, &mut self.input)
            },
        );
        sent.map_err(|_| self.why_it_ended())
    }

    /// Gives what the file should now hold.
    pub(super) fn finish(mut self, warnings: &mut Vec<String>) -> Result<Expected> {
        drop(self.input);
        // ffmpeg's complaints are mostly about the input, and are ignored. Verifying will find any
        // harm to the output.
        self.ffmpeg.finish().map_err(|error| explained(error, &self.feeds))?;
        if self.feeds.iter().any(|feed| feed.has_dropped_sound) {
            warnings.push(
                "AVI cannot state a codec's delay, so up to 0.1 s of the start of the sound is \
                 dropped to stay in sync; MKV and MP4 need no such cut"
                    .into(),
            );
        }
        let tracks = self.feeds.into_iter().map(|feed| feed.track).collect();
        Ok(Expected { routes: self.routes, tracks, zero_s: self.zero_s })
    }
}

/// Names a missing encoder as the cause, if there is one.
fn explained(error: anyhow::Error, feeds: &[Feed]) -> anyhow::Error {
    let missing = feeds.iter().find_map(|feed| ffmpeg::require_encoder(&feed.codec.encoder).err());
    missing.unwrap_or(error)
}

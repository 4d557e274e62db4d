//! Writes a file through ffmpeg, with all else that the input holds.

use std::io::Write;
use std::path::Path;
use std::process::{ChildStdin, Command, Stdio};

use anyhow::{Context, Result, anyhow, bail};
use tempfile::TempPath;

use super::choices::Choices;
use super::codec::Codec;
use super::feed;
use super::kind::Container;
use super::starts::{self, Start};
use super::streams::{self, Mapping};
use crate::ffmpeg::{self, Running};
use crate::origin::Origin;
use crate::pcm::Encoder;
use crate::read::source::Track;
use crate::read::warnings;
use crate::verify::{Envelope, Expected, NewTrack, Route};
use crate::{Block, Source, Spec};

/// Silence is passed on in blocks of this length.
const BLOCK_FRAMES: u64 = 8192;
/// Sound that is dropped for a codec's delay is worth a warning from this mean power: −50 dBFS.
const AUDIBLE_POWER: f32 = 1e-5;

/// A new track on its way to ffmpeg.
struct Feed {
    codec: Codec,
    encoder: Encoder,
    /// On the output's clock.
    start_s: f64,
    /// Silence that is yet to go before the sound.
    frames_to_add: u64,
    frames_to_drop: u64,
    has_dropped_sound: bool,
    frames_sent: u64,
    track: NewTrack,
}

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

impl Feed {
    /// `start_s` is on the input's clock, and `zero_s` is where the output begins on that.
    fn new(
        codec: Codec,
        source_index: usize,
        track: &Track,
        start: (f64, i64),
        zero_s: f64,
        dither: bool,
    ) -> Self {
        let (sound_s, lead_frames) = start;
        let format = track.spec.format;
        let start_s = sound_s - lead_frames as f64 / f64::from(format.rate_hz());
        let spec = Spec { channel_mask: Some(codec.channel_mask(&track.spec)), ..track.spec };
        let lost_frames = codec.lost_frames(format.rate_hz()) as u64;
        let mut envelope = Envelope::of_written(format);
        envelope.add_silence(lead_frames.max(0) as u64);
        Self {
            encoder: Encoder::new(codec.sample_format, format.channels(), dither),
            codec,
            start_s: start_s - zero_s,
            frames_to_add: lead_frames.max(0) as u64 + lost_frames,
            frames_to_drop: (-lead_frames).max(0) as u64,
            has_dropped_sound: false,
            frames_sent: 0,
            track: NewTrack { source_index, number: track.number, spec, start_s, envelope },
        }
    }

    /// Takes off the front of `channels` whatever is yet to be dropped.
    fn drop_lead<'a>(&mut self, channels: &'a [Vec<f32>]) -> Vec<&'a [f32]> {
        let dropped = self.frames_to_drop.min(channels[0].len() as u64) as usize;
        self.frames_to_drop -= dropped as u64;
        let energy = |channel: &Vec<f32>| channel[..dropped].iter().map(|x| x * x).sum::<f32>();
        self.has_dropped_sound |=
            channels.iter().any(|channel| energy(channel) > AUDIBLE_POWER * dropped as f32);
        channels.iter().map(|channel| &channel[dropped..]).collect()
    }

    fn send(
        &mut self,
        index: usize,
        channels: &[impl AsRef<[f32]>],
        pipe: &mut impl Write,
    ) -> std::io::Result<()> {
        let frames = channels[0].as_ref().len() as u64;
        let time_s = self.frames_sent as f64 / f64::from(self.track.spec.format.rate_hz());
        self.frames_sent += frames;
        let bytes = self.encoder.bytes(channels);
        if frames > 0 {
            pipe.write_all(&feed::block_header(index, self.start_s + time_s, bytes.len()))?;
        }
        pipe.write_all(bytes)
    }

    fn write(
        &mut self,
        index: usize,
        channels: &[Vec<f32>],
        pipe: &mut impl Write,
    ) -> std::io::Result<()> {
        while self.frames_to_add > 0 {
            let frames = self.frames_to_add.min(BLOCK_FRAMES);
            self.frames_to_add -= frames;
            self.send(index, &vec![vec![0.0; frames as usize]; channels.len()], pipe)?;
        }
        let channels = self.drop_lead(channels);
        self.track.envelope.add(&channels);
        self.send(index, &channels, pipe)
    }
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
        let routes =
            origin.map(|origin| streams::routes(origin, container, &chosen)).transpose()?;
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
        let lead =
            |start: &Start| (start.time_s, starts::lead_frames(container, start, zero_s, is_alone));
        let leads: Vec<_> = starts.iter().map(lead).collect();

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
        let feeds =
            (tracks.iter().zip(codecs).zip(leads)).map(|(((index, track), codec), lead)| {
                Feed::new(codec, *index, track, lead, zero_s, !choices.no_dither)
            });
        let _scratch_files = mapping.map(Mapping::into_scratch_files).unwrap_or_default();
        let mut writer =
            Self { input, ffmpeg, feeds: feeds.collect(), routes, zero_s, _scratch_files };
        let formats = writer.feeds.iter().map(|feed| (feed.track.spec, feed.codec.sample_format));
        let sent = writer.input.write_all(&feed::header(formats));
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
        // Its complaints are mostly of the input. Whatever came of the others, verifying will find.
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

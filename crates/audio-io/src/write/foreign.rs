//! Writes a file through ffmpeg, with all else that the input holds.

use std::io::Write;
use std::path::Path;
use std::process::{ChildStdin, Stdio};

use anyhow::{Context, Result, anyhow};

use super::choices::Choices;
use super::codec::Codec;
use super::kind::Container;
use super::{streams, wav};
use crate::ffmpeg::{self, Running};
use crate::origin::Origin;
use crate::pcm::SampleFormat;
use crate::{Spec, layout};

pub(super) struct ForeignWriter {
    input: ChildStdin,
    ffmpeg: Running,
    pub(super) sample_format: SampleFormat,
    pub(super) is_lossy: bool,
    pub(super) track_number: usize,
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

impl ForeignWriter {
    pub(super) fn start(
        path: &Path,
        container: &Container,
        origin: Option<&Origin>,
        spec: &Spec,
        choices: &Choices,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        ffmpeg::require(&format!("writing .{}", container.extensions[0]))?;
        let mut codec = Codec::choose(container, origin, spec, choices, warnings)?;
        if choices.kilobits_per_s.is_none() && !takes_bit_rate(&codec, spec)? {
            codec.kilobits_per_s = None;
        }
        let mut command = ffmpeg::command("ffmpeg");
        let new_track = ["-f", "wav", "-ignore_length", "1", "-i", "pipe:0"];
        let mut index = 0;
        let mut track_number = 1;
        if let Some(origin) = origin {
            let mapping = streams::map(origin, container, warnings)?;
            if mapping.has_companions {
                let delay_s = origin.probe()?.delay_s(origin.path(), origin.track()?);
                command.args(["-itsoffset", &format!("{delay_s:.6}")]);
            }
            command.args(new_track).args(ffmpeg::input(origin.path())).args(mapping.arguments);
            index = mapping.index;
            track_number = mapping.track_number;
        } else {
            command.args(new_track);
        }
        command.args(codec.options(index, choices.stated_lufs));
        command.args(["-max_muxing_queue_size", "100000", "-strict", "-2", "-f", container.muxer]);
        command.arg("-y").arg(ffmpeg::file_url(path));

        let mut ffmpeg = Running::start(command.stdin(Stdio::piped()))?;
        let input = ffmpeg.child.stdin.take().context("no pipe")?;
        let sample_format = codec.sample_format;
        let is_lossy = sample_format == SampleFormat::F32 && codec.name != "pcm";
        let mut writer = Self { input, ffmpeg, sample_format, is_lossy, track_number };
        let channels = spec.format.channels();
        let mask = spec.channel_mask.unwrap_or(layout::usual_mask(channels));
        let mask = if codec.wants_rears() { layout::sides_as_rears(mask) } else { mask };
        let spec = Spec { channel_mask: Some(mask), ..*spec };
        writer.write(&wav::header(&spec, sample_format, &Default::default(), 0))?;
        Ok(writer)
    }

    pub(super) fn write(&mut self, bytes: &[u8]) -> Result<()> {
        // The pipe breaks when ffmpeg gives up, and it will have said why.
        self.input.write_all(bytes).map_err(|_| match self.ffmpeg.finish() {
            Ok(_) => anyhow!("ffmpeg ended before the audio did"),
            Err(error) => error,
        })
    }

    /// Gives whatever ffmpeg complained of.
    pub(super) fn finish(mut self) -> Result<Option<String>> {
        drop(self.input);
        self.ffmpeg.finish()
    }
}

//! Reads one track of any file through ffmpeg.

use std::io::BufReader;
use std::process::{ChildStdout, Stdio};

use anyhow::{Context, Result, bail};

use super::wav::WavReader;
use crate::ffmpeg::{self, Running, Stream};
use crate::origin::Origin;
use crate::pcm::SampleFormat;
use crate::{Block, Spec};

const LOSSLESS: [&str; 7] = ["alac", "ape", "flac", "mlp", "truehd", "tta", "wavpack"];
/// Where a recording has dropped out, silence keeps the rest in step with the picture.
const FILL_GAPS: &str = "aresample=async=1:min_hard_comp=0.02";

pub struct ForeignReader {
    wav: WavReader<BufReader<ChildStdout>>,
    ffmpeg: Running,
    has_given_audio: bool,
    /// The first error that ffmpeg read past.
    pub complaint: Option<String>,
}

fn sample_format(track: &Stream) -> Option<SampleFormat> {
    match (track.codec_name.as_str(), track.sample_fmt.trim_end_matches('p')) {
        ("pcm_alaw", _) => Some(SampleFormat::ALaw),
        ("pcm_mulaw", _) => Some(SampleFormat::MuLaw),
        (codec, _) if !codec.starts_with("pcm_") && !LOSSLESS.contains(&codec) => None,
        (_, "flt") => Some(SampleFormat::F32),
        (_, "dbl") => Some(SampleFormat::F64),
        (_, "s16") => Some(SampleFormat::S16),
        _ => Some(SampleFormat::integer(Some(track.bits()).filter(|&bits| bits > 0).unwrap_or(24))),
    }
}

impl ForeignReader {
    pub fn new(origin: &Origin) -> Result<(Self, Spec)> {
        let probe = origin.probe()?;
        let track = origin.track()?;
        let mut command = ffmpeg::command("ffmpeg");
        command.args(ffmpeg::input(origin.path())).args(["-map", &format!("0:{}", track.index)]);
        if probe.streams.iter().any(Stream::is_picture) {
            command.args(["-af", FILL_GAPS]);
        }
        command.args(["-map_metadata", "-1", "-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]);
        let mut ffmpeg = Running::start(command.stdout(Stdio::piped()))?;
        let output =
            BufReader::with_capacity(1 << 16, ffmpeg.child.stdout.take().context("no pipe")?);
        let (wav, spec) = match WavReader::of_stream(output) {
            Ok(opened) => opened,
            Err(error) if error.is::<evenkeel_dsp::FormatError>() => return Err(error),
            Err(error) => return Err(ffmpeg.finish().err().unwrap_or(error)),
        };
        let frames = probe.duration_s().map(|seconds| spec.format.frames(seconds) as u64);
        let spec = Spec { sample_format: sample_format(track), frames, ..spec };
        Ok((Self { wav, ffmpeg, has_given_audio: false, complaint: None }, spec))
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        if self.wav.read(block)? {
            self.has_given_audio = true;
            return Ok(true);
        }
        self.complaint = self.ffmpeg.finish()?;
        match &self.complaint {
            Some(said) if !self.has_given_audio => {
                bail!("damaged or truncated; ffmpeg says: {said}")
            }
            _ => Ok(false),
        }
    }
}

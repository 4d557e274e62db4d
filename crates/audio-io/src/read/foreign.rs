//! Reads one track of any file through ffmpeg.

use std::io::BufReader;
use std::process::{ChildStdout, Command, Stdio};
use std::sync::Arc;

use anyhow::{Context, Result, bail, ensure};

use super::retimer::Retimer;
use super::timing::Timing;
use super::wav::WavReader;
use crate::ffmpeg::{self, Complaint, Input, Running, Stream};
use crate::inventory::Part;
use crate::origin::Origin;
use crate::pcm::SampleFormat;
use crate::{Block, Spec};

const LOSSLESS: [&str; 7] = ["alac", "ape", "flac", "mlp", "truehd", "tta", "wavpack"];
/// Two decodings of a track give the same length, but for what a change of rate costs.
const MOST_LENGTH_ERROR_S: f64 = 0.015;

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

/// An ffmpeg that decodes one stream, and gives its samples end to end.
pub struct Decoding {
    wav: WavReader<BufReader<ChildStdout>>,
    ffmpeg: Running,
    pub spec: Spec,
    pub frames: u64,
}

impl Decoding {
    /// A command that opens `input` for `track`. More outputs may be added before it is started.
    pub fn command(input: &Input, track: &Stream) -> Command {
        let mut command = ffmpeg::command("ffmpeg");
        // ffmpeg ignores these codecs' checksums unless asked. Old MP3 encoders got theirs wrong.
        if LOSSLESS.contains(&&*track.codec_name) || track.codec_name.ends_with("ac3") {
            command.args(["-err_detect:a", "crccheck"]);
        }
        command.args(track.decoder_options()).arg("-copyts").args(input.arguments());
        command
    }

    pub fn start(mut command: Command, track: &Stream) -> Result<Self> {
        command.args(["-map", &format!("0:{}", track.index), "-map_metadata", "-1"]);
        command.args(["-c:a", "pcm_f32le", "-f", "wav", "pipe:1"]);
        let mut ffmpeg = Running::start(command.stdout(Stdio::piped()))?;
        let output =
            BufReader::with_capacity(1 << 16, ffmpeg.child.stdout.take().context("no pipe")?);
        let (wav, spec) = match WavReader::of_stream(output) {
            Ok(opened) => opened,
            Err(error) if error.is::<evenkeel_dsp::FormatError>() => return Err(error),
            Err(error) => return Err(ffmpeg.finish().err().unwrap_or(error)),
        };
        let spec = Spec { sample_format: sample_format(track), frames: None, ..spec };
        Ok(Self { wav, ffmpeg, spec, frames: 0 })
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        let has_more = self.wav.read(block)?;
        self.frames += block[0].len() as u64;
        Ok(has_more)
    }

    /// Reads whatever is left, and gives what ffmpeg complained of.
    pub fn finish(&mut self) -> Result<Vec<Complaint>> {
        let mut rest = vec![Vec::new(); self.spec.format.channels()];
        while self.read(&mut rest)? {}
        self.ffmpeg.finish()
    }
}

/// Gives a track through all the parts of its file, in one format, and where its timestamps say.
pub struct ForeignReader {
    origin: Arc<Origin>,
    track_number: usize,
    timing: Arc<Timing>,
    part_index: usize,
    /// None after the last part.
    current: Option<(Decoding, Retimer)>,
    /// The first error that ffmpeg read past.
    pub damage: Option<String>,
}

impl ForeignReader {
    pub fn new(
        origin: Arc<Origin>,
        track_number: usize,
        timing: Arc<Timing>,
    ) -> Result<(Self, Spec)> {
        let damage = origin.inventory()?.damage().map(Into::into);
        let mut reader =
            Self { origin, track_number, timing, part_index: 0, current: None, damage };
        let spec = reader.start_part()?;
        let frames = spec.format.frames(reader.timing.length_s) as u64;
        Ok((reader, Spec { frames: Some(frames), ..spec }))
    }

    fn part(&self) -> Result<&Part> {
        Ok(&self.origin.inventory()?.parts[self.part_index])
    }

    fn start_part(&mut self) -> Result<Spec> {
        let part = self.part()?;
        let track = part.probe.track(self.track_number)?;
        let mut command = Decoding::command(&part.input, track);
        let widest = &self.timing.widest;
        if widest.has_changes {
            let format =
                format!("sample_rates={}:channel_layouts={}", widest.rate_hz, widest.layout);
            command.args(["-af", &format!("aformat=sample_fmts=flt:{format}")]);
        }
        let decoding = Decoding::start(command, track)?;
        let spec = decoding.spec;
        let segments = &self.timing.segments[self.part_index];
        let retimer = Retimer::new(segments, spec.format.rate_hz(), spec.format.channels());
        self.current = Some((decoding, retimer));
        Ok(spec)
    }

    fn finish_part(&mut self, mut decoding: Decoding) -> Result<()> {
        let complaints = decoding.finish()?;
        self.damage = self.damage.take().or(self.part()?.probe.damage_among(complaints));
        let last = self.timing.segments[self.part_index].last();
        let planned_s = last.map_or(0.0, |segment| segment.decoded_s.end);
        let decoded_s = decoding.frames as f64 / f64::from(decoding.spec.format.rate_hz());
        ensure!(
            decoded_s > planned_s - MOST_LENGTH_ERROR_S,
            "ffmpeg gave {decoded_s:.3} s of its {planned_s:.3} s; the file may have changed"
        );
        self.part_index += 1;
        if self.part_index < self.timing.segments.len() {
            let spec = self.start_part()?;
            let [before, after] = [decoding.spec, spec].map(|spec| spec.format);
            ensure!(
                (before.rate_hz(), before.channels()) == (after.rate_hz(), after.channels()),
                "ffmpeg could not give its parts one sample rate and layout"
            );
        }
        Ok(())
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        while let Some((mut decoding, mut retimer)) = self.current.take() {
            if retimer.read(block, |block| decoding.read(block))? {
                self.current = Some((decoding, retimer));
                return Ok(true);
            }
            self.finish_part(decoding)?;
        }
        match &self.damage {
            Some(said) if self.timing.length_s == 0.0 => {
                bail!("damaged or truncated; {said}")
            }
            _ => Ok(false),
        }
    }
}

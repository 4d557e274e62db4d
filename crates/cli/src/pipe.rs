//! `evenkeel pipe`

use std::io::{ErrorKind, Read, Write};

use anyhow::{Context, Result, ensure};
use evenkeel_audio_io::pcm::{self, Encoder, SampleFormat};
use evenkeel_dsp::Format;

use crate::aligned::AlignedEngine;
use crate::options::SettingsFlags;

#[derive(Clone, Copy, clap::ValueEnum)]
enum RawFormat {
    S16le,
    S24le,
    S32le,
    F32le,
}

#[derive(clap::Args)]
pub struct Args {
    /// How each sample is stored; s24le is three bytes
    #[arg(long, default_value = "s16le", ignore_case = true)]
    format: RawFormat,
    /// Frames per second
    #[arg(long, value_name = "HZ", default_value_t = 44_100)]
    rate: u32,
    /// Interleaved channels, in WAV's order
    #[arg(long, default_value_t = 2)]
    channels: usize,
    /// Round to integer samples without dither
    #[arg(long)]
    no_dither: bool,
    #[command(flatten)]
    settings: SettingsFlags,
}

pub fn run(args: Args) -> Result<()> {
    let format = Format::new(args.rate, args.channels)?;
    let sample_format = match args.format {
        RawFormat::S16le => SampleFormat::S16,
        RawFormat::S24le => SampleFormat::S24,
        RawFormat::S32le => SampleFormat::S32,
        RawFormat::F32le => SampleFormat::F32,
    };
    let frame_bytes = sample_format.bytes() * args.channels;
    let mut engine = AlignedEngine::new(format, &args.settings.resolve()?, false);
    let mut encoder = Encoder::new(sample_format, args.channels, !args.no_dither);
    let mut input = std::io::stdin().lock();
    let mut output = std::io::stdout().lock();
    let mut block = vec![Vec::new(); args.channels];
    let mut bytes = vec![0; 1 << 16];
    let mut partial = 0;
    loop {
        let read = match input.read(&mut bytes[partial..]) {
            Err(error) if error.kind() == ErrorKind::Interrupted => continue,
            read => read.context("standard input")?,
        };
        if read == 0 {
            engine.finish(&mut block);
        } else {
            let filled = partial + read;
            partial = filled % frame_bytes;
            pcm::decode(sample_format, &bytes[..filled - partial], &mut block);
            bytes.copy_within(filled - partial..filled, 0);
            engine.process(&mut block);
            engine.readings.clear();
        }
        output
            .write_all(encoder.bytes(&block))
            .and_then(|()| output.flush())
            .context("standard output")?;
        if read == 0 {
            ensure!(
                partial == 0,
                "the input ended {partial} bytes into a frame: check --format and --channels"
            );
            return Ok(());
        }
    }
}

//! `evenkeel render`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use evenkeel_audio_io::{Block, Sink};
use evenkeel_dsp::{Param, R128Meter, Reading, Report, Settings};
use evenkeel_runtime::trace;
use indicatif::ProgressBar;

use crate::aligned::AlignedEngine;
use crate::input::Input;
use crate::measure::figure;
use crate::options::SettingsFlags;
use crate::sample_format::SampleFormatFlag;
use crate::{output, progress};

#[derive(clap::Args)]
pub struct Args {
    /// A WAV, AIFF, FLAC, MP3, Ogg Vorbis or AAC file
    #[arg(value_name = "IN")]
    // Not `input`, which is a parameter's flag.
    input_path: PathBuf,
    /// The .wav or .flac file to write, which may be IN
    #[arg(value_name = "OUT")]
    output_path: PathBuf,
    /// Also write what the leveller did, as CSV
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// The output's samples [default: the input's if the output can hold them, or else s24]
    #[arg(long, ignore_case = true)]
    sample_format: Option<SampleFormatFlag>,
    /// Round to integer samples without dither
    #[arg(long)]
    no_dither: bool,
    #[command(flatten)]
    settings: SettingsFlags,
}

/// Levels all of `source` into `sink`, and measures it before and after.
pub fn level(
    mut source: Input,
    sink: &mut Sink,
    settings: &Settings,
    metered: bool,
    progress: &ProgressBar,
    mut on_reading: impl FnMut(&Reading) -> Result<()>,
) -> Result<[Report; 2]> {
    let mut engine = AlignedEngine::new(source.spec.format, settings, metered);
    let mut meters = [(); 2].map(|()| R128Meter::new(source.spec.format));
    meters.iter_mut().for_each(|meter| meter.set_dual_mono(settings.is_on(Param::DualMono)));
    let mut block = Block::new();
    loop {
        let more = source.read(&mut block)?;
        if more {
            progress.inc(block[0].len() as u64);
            meters[0].process(&block);
            engine.process(&mut block);
        } else {
            engine.finish(&mut block);
        }
        meters[1].process(&block);
        sink.write(&block)?;
        engine.readings.drain(..).try_for_each(|reading| on_reading(&reading))?;
        if !more {
            meters.iter_mut().for_each(R128Meter::finish);
            return Ok(meters.map(|meter| meter.report()));
        }
    }
}

pub fn run(args: Args) -> Result<()> {
    let settings = args.settings.resolve()?;
    let source = Input::open(&args.input_path)?;
    let mut sink = Sink::create(
        &args.output_path,
        &source.spec,
        args.sample_format.map(Into::into),
        !args.no_dither,
    )?;
    let staged_trace = args
        .trace
        .as_deref()
        .map(|path| output::stage(path, &[&args.input_path, &args.output_path]))
        .transpose()?;
    let mut trace = staged_trace.as_ref().map(|staged| BufWriter::new(staged.file()));
    let about_trace = || args.trace.clone().unwrap_or_default().display().to_string();
    trace
        .iter_mut()
        .try_for_each(|out| writeln!(out, "{}", trace::HEADER))
        .with_context(about_trace)?;

    let rate_hz = f64::from(source.spec.format.rate_hz());
    let progress = progress::for_file(&args.input_path, source.spec.frames);
    let mut dc_offset = None;
    let [before, after] =
        level(source, &mut sink, &settings, trace.is_some(), &progress, |reading| {
            dc_offset = reading.dc_offset.or(dc_offset);
            let time_s = reading.end_frame as f64 / rate_hz;
            trace
                .iter_mut()
                .try_for_each(|out| trace::write_row(out, time_s, reading))
                .with_context(about_trace)
        })?;
    trace.into_iter().try_for_each(|mut out| out.flush()).with_context(about_trace)?;
    sink.finish()?;
    staged_trace.into_iter().try_for_each(|staged| staged.commit()).with_context(about_trace)?;
    drop(progress);

    let change = |of: fn(&Report) -> Option<f32>| {
        format!("{} → {}", figure(of(&before)), figure(of(&after)))
    };
    eprintln!(
        "{}: {} LUFS, range {} LU, true peak {} dBTP",
        args.output_path.display(),
        change(|report| report.integrated_lufs),
        change(|report| report.range_lu),
        change(|report| report.true_peak_dbtp),
    );
    if let Some(offset) = dc_offset {
        eprintln!(
            "The input has a DC offset of {offset:.3}, which the gain lifts too: --low-cut 20 removes it."
        );
    }
    Ok(())
}

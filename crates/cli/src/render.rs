//! `evenkeel render`

use std::io::{BufWriter, Write};
use std::path::PathBuf;

use anyhow::{Context, Result};
use evenkeel_audio_io::{Block, Sink};
use evenkeel_dsp::{Param, R128Meter, Reading, Report, Settings};
use evenkeel_runtime::trace;
use indicatif::ProgressBar;

use crate::aligned::AlignedEngine;
use crate::encoding::EncodingFlags;
use crate::input::{self, Input, TrackFlag};
use crate::measure::{self, figure};
use crate::obstacles::Obstacles;
use crate::options::SettingsFlags;
use crate::{output, progress};

#[derive(clap::Args)]
pub struct Args {
    /// An audio or video file, or - for standard input
    #[arg(value_name = "IN")]
    // Not `input`, which is a parameter's flag.
    input_path: PathBuf,
    /// The file to write, which may be IN, or - for standard output
    #[arg(value_name = "OUT")]
    output_path: PathBuf,
    /// Also write what the leveller did, as CSV
    #[arg(long, value_name = "FILE.csv")]
    trace: Option<PathBuf>,
    /// Overwrite OUT without asking
    #[arg(long, short)]
    yes: bool,
    #[command(flatten)]
    track: TrackFlag,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    settings: SettingsFlags,
}

/// Levels all of `source` into `sink`, and measures it before and after.
pub fn level(
    source: &mut Input,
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
    output::refuse_terminal(&args.output_path)?;
    let mut source = Input::open(&args.input_path, args.track)?;
    if !args.yes {
        output::confirm_replacing(&args.output_path, &args.input_path)?;
    }
    let mut sink =
        Sink::create(&args.output_path, &source.source, &args.encoding.choices(&settings))?;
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
    let mut obstacles = Obstacles::default();
    let [before, mut after] =
        level(&mut source, &mut sink, &settings, trace.is_some(), &progress, |reading| {
            obstacles.add(reading);
            let time_s = reading.end_frame as f64 / rate_hz;
            trace
                .iter_mut()
                .try_for_each(|out| trace::write_row(out, time_s, reading))
                .with_context(about_trace)
        })?;
    trace.into_iter().try_for_each(|mut out| out.flush()).with_context(about_trace)?;
    let is_lossy = sink.is_lossy();
    let mut finished = sink.finish(&after)?;
    if is_lossy && after.seconds > 0.0 {
        let dual_mono = settings.is_on(Param::DualMono);
        after = measure::metered(&mut finished.read_back()?.into(), dual_mono, &progress)?.report();
    }
    let mut warnings = source.source.warnings();
    warnings.append(&mut finished.warnings);
    // On Windows a file that is open cannot be replaced.
    drop(source);
    finished.commit()?;
    staged_trace.into_iter().try_for_each(|staged| staged.commit()).with_context(about_trace)?;
    drop(progress);
    input::warn(&args.input_path, &warnings);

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
    obstacles.explain(&before, &settings).iter().for_each(|line| eprintln!("{line}"));
    if is_lossy
        && after.true_peak_dbtp.is_some_and(|peak| peak > settings.get(Param::Ceiling) + 0.05)
    {
        eprintln!("The codec has lifted peaks over the ceiling. `normalize` allows for that.");
    }
    Ok(())
}

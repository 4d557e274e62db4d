//! `evenkeel measure`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use evenkeel_audio_io::Block;
use evenkeel_dsp::{Param, R128Meter, Report, Settings};
use indicatif::ProgressBar;
use serde::Serialize;

use crate::input::{Input, TrackFlag};
use crate::{interrupt, options, progress};

/// What EBU R 128 allows a live programme.
const TOLERANCE_LU: f32 = 1.0;

#[derive(clap::Args)]
pub struct Args {
    /// The files to measure, or - for standard input
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// Print one JSON object a line
    #[arg(long)]
    json: bool,
    /// Judge each file against this preset's target and ceiling
    #[arg(long, value_name = "NAME|FILE")]
    preset: Option<PathBuf>,
    /// Count a mono file as heard from two speakers
    #[arg(long)]
    dual_mono: bool,
    #[command(flatten)]
    track: TrackFlag,
}

#[derive(Serialize)]
struct Verdict {
    target_lufs: f32,
    ceiling_dbtp: f32,
    on_target: bool,
    under_ceiling: bool,
}

#[derive(Serialize)]
struct Row {
    file: String,
    integrated_lufs: Option<f32>,
    range_lu: Option<f32>,
    max_momentary_lufs: Option<f32>,
    max_short_term_lufs: Option<f32>,
    true_peak_dbtp: Option<f32>,
    sample_peak_dbfs: Option<f32>,
    clipped: u64,
    #[serde(flatten)]
    verdict: Option<Verdict>,
}

pub fn rounded(value: f32, steps_per_unit: f32) -> f32 {
    (value * steps_per_unit).round() / steps_per_unit + 0.0
}

/// One decimal, as EBU Tech 3341 asks.
pub fn figure(value: Option<f32>) -> String {
    value.map_or("no value".into(), |value| format!("{:.1}", rounded(value, 10.0)))
}

impl Verdict {
    /// Judged on the figures as they are shown, so that the two never seem to disagree.
    fn new(report: &Report, preset: &Settings) -> Self {
        let target_lufs = preset.get(Param::Target);
        let ceiling_dbtp = preset.get(Param::Ceiling);
        let near = |lufs| rounded(lufs - target_lufs, 10.0_f32).abs() <= TOLERANCE_LU;
        let under_ceiling =
            report.true_peak_dbtp.is_none_or(|peak| rounded(peak - ceiling_dbtp, 10.0) <= 0.0);
        Self {
            target_lufs,
            ceiling_dbtp,
            on_target: report.integrated_lufs.is_some_and(near),
            under_ceiling,
        }
    }
}

/// Reads all that is left of a file.
pub fn metered(source: &mut Input, dual_mono: bool, progress: &ProgressBar) -> Result<R128Meter> {
    let mut meter = R128Meter::new(source.spec.format);
    meter.set_dual_mono(dual_mono);
    let mut block = Block::new();
    while source.read(&mut block)? {
        meter.process(&block);
        progress.inc(block[0].len() as u64);
    }
    meter.finish();
    Ok(meter)
}

fn measure(path: &Path, track: TrackFlag, dual_mono: bool) -> Result<Report> {
    let mut source = Input::open(path, track)?;
    let progress = progress::for_file(path, source.spec.frames);
    let report = metered(&mut source, dual_mono, &progress)?.report();
    drop(progress);
    source.warn();
    Ok(report)
}

fn print_json(
    out: &mut impl Write,
    path: &Path,
    report: &Report,
    verdict: Option<Verdict>,
) -> Result<()> {
    let short = |value: Option<f32>| value.map(|value| rounded(value, 100.0));
    let row = Row {
        file: path.display().to_string(),
        integrated_lufs: short(report.integrated_lufs),
        range_lu: short(report.range_lu),
        max_momentary_lufs: short(report.max_momentary_lufs),
        max_short_term_lufs: short(report.max_short_term_lufs),
        true_peak_dbtp: short(report.true_peak_dbtp),
        sample_peak_dbfs: short(report.sample_peak_dbfs),
        clipped: report.clipped,
        verdict,
    };
    Ok(writeln!(out, "{}", serde_json::to_string(&row)?)?)
}

fn print_text(
    out: &mut impl Write,
    path: &Path,
    report: &Report,
    verdict: Option<Verdict>,
) -> Result<()> {
    writeln!(out, "{} ({:.1} s)", path.display(), report.seconds)?;
    let range_unit = if report.seconds < 60.0 { "LU (not yet stable: under 60 s)" } else { "LU" };
    for (name, value, unit) in [
        ("Integrated", report.integrated_lufs, "LUFS"),
        ("Range", report.range_lu, range_unit),
        ("Max momentary", report.max_momentary_lufs, "LUFS"),
        ("Max short-term", report.max_short_term_lufs, "LUFS"),
        ("True peak", report.true_peak_dbtp, "dBTP"),
        ("Sample peak", report.sample_peak_dbfs, "dBFS"),
    ] {
        let line = format!("  {name:<15}{:>8} {}", figure(value), value.map_or("", |_| unit));
        writeln!(out, "{}", line.trim_end())?;
    }
    writeln!(out, "  {:<15}{:>8} values beyond full scale", "Clipped", report.clipped)?;
    if let Some(Verdict { target_lufs, ceiling_dbtp, on_target, under_ceiling }) = verdict {
        let loudness =
            report.integrated_lufs.map_or("no loudness to compare with".into(), |lufs| {
                format!("{:+.1} LU from", rounded(lufs - target_lufs, 10.0))
            });
        writeln!(
            out,
            "  {:<15}{:>8}: {loudness} {target_lufs} LUFS (±{TOLERANCE_LU} allowed), {} {ceiling_dbtp} dBTP",
            "Verdict",
            if on_target && under_ceiling { "PASS" } else { "FAIL" },
            if under_ceiling { "peaks within" } else { "peaks over" },
        )?;
    }
    Ok(())
}

pub fn run(args: Args) -> Result<()> {
    let preset = args.preset.as_deref().map(options::load_preset).transpose()?;
    let dual_mono = args.dual_mono || preset.is_some_and(|preset| preset.is_on(Param::DualMono));
    let print = if args.json { print_json } else { print_text };
    let mut failures = 0;
    for path in &args.files {
        match measure(path, args.track, dual_mono) {
            Ok(report) => {
                let verdict = preset.map(|preset| Verdict::new(&report, &preset));
                print(&mut std::io::stdout(), path, &report, verdict)?;
            }
            Err(error) if args.files.len() == 1 || interrupt::happened() => return Err(error),
            Err(error) => {
                eprintln!("evenkeel: {error:#}");
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} files could not be measured", args.files.len());
    Ok(())
}

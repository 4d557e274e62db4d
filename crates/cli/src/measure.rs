//! `evenkeel measure`

use std::io::Write;
use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use evenkeel_audio_io::Block;
use evenkeel_dsp::{Param, Report, Settings};
use indicatif::ProgressBar;
use serde::Serialize;

use crate::input::{Input, TrackFlag};
use crate::level::{self, LevelMeter, Levels};
use crate::{interrupt, messages, options, progress};

/// How far from its target EBU R 128 allows a live programme to be.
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
    /// How far the level is over the target.
    #[serde(skip)]
    excess_lu: Option<f32>,
    /// The target's unit, which is not LUFS with a weighting other than `k`.
    #[serde(skip)]
    unit: &'static str,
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
    /// The verdict goes by the rounded figures that are shown, so that the two never seem to
    /// disagree.
    fn new(Levels { report, level_db }: &Levels, preset: &Settings) -> Self {
        let target_lufs = preset.get(Param::Target);
        let ceiling_dbtp = preset.get(Param::Ceiling);
        let excess_lu = level_db.map(|level_db| rounded(level_db - target_lufs, 10.0));
        let under_ceiling =
            report.true_peak_dbtp.is_none_or(|peak| rounded(peak - ceiling_dbtp, 10.0) <= 0.0);
        Self {
            target_lufs,
            ceiling_dbtp,
            on_target: excess_lu.is_some_and(|excess_lu| excess_lu.abs() <= TOLERANCE_LU),
            under_ceiling,
            excess_lu,
            unit: if level::is_in_lufs(preset) { "LUFS" } else { "dBFS RMS" },
        }
    }
}

/// Reads all that is left of a file. The meter is not finished yet.
pub fn metered(
    source: &mut Input,
    settings: &Settings,
    progress: &ProgressBar,
) -> Result<LevelMeter> {
    let mut meter = LevelMeter::new(source.spec.format, settings);
    let mut block = Block::new();
    while source.read(&mut block)? {
        meter.process(&block);
        progress.inc(block[0].len() as u64);
    }
    Ok(meter)
}

fn measure(path: &Path, track: TrackFlag, settings: &Settings) -> Result<Levels> {
    let mut source = Input::open(path, track)?;
    let progress = progress::for_file(path, source.spec.frames);
    let mut meter = metered(&mut source, settings, &progress)?;
    meter.finish(false);
    drop(progress);
    source.warn();
    Ok(meter.levels())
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
    if let Some(Verdict { target_lufs, ceiling_dbtp, on_target, under_ceiling, excess_lu, unit }) =
        verdict
    {
        let loudness = excess_lu.map_or("no loudness to compare with".into(), |excess_lu| {
            format!("{excess_lu:+.1} LU from")
        });
        writeln!(
            out,
            "  {:<15}{:>8}: {loudness} {target_lufs} {unit} (±{TOLERANCE_LU} allowed), {} {ceiling_dbtp} dBTP",
            "Verdict",
            if on_target && under_ceiling { "PASS" } else { "FAIL" },
            if under_ceiling { "peaks within" } else { "peaks over" },
        )?;
    }
    Ok(())
}

pub fn run(args: Args) -> Result<()> {
    let preset = args.preset.as_deref().map(options::load_preset).transpose()?;
    let mut settings = preset.unwrap_or_default();
    if args.dual_mono {
        settings.set(Param::DualMono, 1.0);
    }
    let print = if args.json { print_json } else { print_text };
    let mut failures = 0;
    for path in &args.files {
        match measure(path, args.track, &settings) {
            Ok(levels) => {
                let verdict = preset.map(|preset| Verdict::new(&levels, &preset));
                print(&mut std::io::stdout(), path, &levels.report, verdict)?;
            }
            Err(error) if args.files.len() == 1 || interrupt::happened() => return Err(error),
            Err(error) => {
                messages::error(&error);
                failures += 1;
            }
        }
    }
    ensure!(failures == 0, "{failures} of {} files could not be measured", args.files.len());
    Ok(())
}

//! The demo: `evenkeel-host BUILD_FOLDER [FILE]` levels a file through the built CLAP.

use std::path::{Path, PathBuf};
use std::process::Command;

use anyhow::{Context, Result, ensure};
use evenkeel_host::Plugin;
use evenkeel_signals::{Audio, files, measure, synth};

const PART_S: f64 = 15.0;
const MAX_PARTS: f64 = 20.0;

/// The command line reads every format, and when bypassed it only converts.
fn decode(build: &Path, file: &Path) -> Result<Audio> {
    let folder = tempfile::tempdir()?;
    let plain = folder.path().join("plain.wav");
    let mut convert = Command::new(build.join("release/evenkeel"));
    let converted = convert
        .args(["render", "--bypass=true", "--sample-format=f32", "--"])
        .arg(file)
        .arg(&plain)
        .output()?;
    ensure!(converted.status.success(), "{}", String::from_utf8_lossy(&converted.stderr).trim());
    Ok(files::read_wav(&plain)?)
}

fn loudness(audio: &Audio) -> String {
    let lufs = measure::integrated_lufs(audio);
    if lufs.is_finite() { format!("{lufs:.1}") } else { "none".into() }
}

fn main() -> Result<()> {
    let mut args = std::env::args_os().skip(1).map(PathBuf::from);
    let build = args.next().context("run this as `cargo xtask demo [FILE]`")?;
    let folder = build.join("demo");
    std::fs::create_dir_all(&folder)?;

    let (input, names) = match args.next() {
        Some(file) => (decode(&build, &file)?, Vec::new()),
        None => (
            synth::programme(48_000),
            synth::programme_parts(48_000).into_iter().map(|(name, _)| name).collect(),
        ),
    };
    let output = Plugin::load(&build.join("bundled/Evenkeel.clap"))?.render(&input, 512)?;

    println!("\n{:<32}{:>10}{:>10}", "Loudness in LUFS", "before", "after");
    let part_s = PART_S.max((input.seconds() / MAX_PARTS).ceil());
    for part in 0..(input.seconds() / part_s).ceil() as usize {
        let start_s = part as f64 * part_s;
        let end_s = input.seconds().min((part + 1) as f64 * part_s);
        let [before, after] =
            [&input, &output].map(|audio| loudness(&audio.between(start_s, end_s)));
        println!(
            "{start_s:>4.0} to {end_s:>4.0} s  {:<16}{before:>10}{after:>10}",
            names.get(part).unwrap_or(&"")
        );
    }
    println!("{:<32}{:>10}{:>10}\n", "The whole", loudness(&input), loudness(&output));
    for (name, audio) in [("before.wav", &input), ("after.wav", &output)] {
        files::write_wav(&folder.join(name), audio)?;
        println!("Wrote {}", folder.join(name).display());
    }
    Ok(())
}

//! Whole programs beside ffmpeg, each held to one core: `cargo xtask bench`.

mod shared;

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

use evenkeel_signals::files;
use tempfile::TempDir;

use shared::median;

const LOUDNORM: &str = "loudnorm=I=-16:TP=-1";

struct Bench {
    folder: TempDir,
    evenkeel: PathBuf,
}

impl Bench {
    /// The seconds that it takes, and what it says.
    fn run(&self, program: &Path, args: &str) -> (f64, String) {
        let _ = fs::remove_file(self.folder.path().join("out.wav"));
        let mut command = Command::new("taskset");
        command
            .current_dir(self.folder.path())
            .args(["-c", "0"])
            .arg(program)
            .args(args.split(' '));
        let start = Instant::now();
        let output = command.output().expect("taskset is installed");
        let said = String::from_utf8_lossy(&output.stderr).into();
        assert!(output.status.success(), "{command:?}: {said}");
        (start.elapsed().as_secs_f64(), said)
    }

    fn seconds(&self, program: &Path, args: &str) -> f64 {
        median((0..5).map(|_| self.run(program, args).0).collect())
    }

    fn two_pass_loudnorm_s(&self, name: &str) -> f64 {
        let ffmpeg = Path::new("ffmpeg");
        let (first_s, said) =
            self.run(ffmpeg, &format!("-i {name} -af {LOUDNORM}:print_format=json -f null -"));
        let json = &said[said.rfind('{').unwrap()..=said.rfind('}').unwrap()];
        let found: serde_json::Value = serde_json::from_str(json).unwrap();
        let measured = ["I", "TP", "LRA", "thresh"].map(|key| {
            format!(
                "measured_{key}={}",
                found[format!("input_{}", key.to_lowercase())].as_str().unwrap()
            )
        });
        let filter = format!("{LOUDNORM}:{}", measured.join(":"));
        first_s
            + self
                .run(ffmpeg, &format!("-i {name} -af {filter} -ar 48000 -c:a pcm_f32le out.wav"))
                .0
    }
}

fn main() {
    let evenkeel =
        Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("release").join("evenkeel");
    let bench = Bench { folder: tempfile::tempdir().unwrap(), evenkeel };
    let audio = shared::programme(48_000);
    for (name, times) in [("short.wav", 6), ("long.wav", 60)] {
        files::write_wav(&bench.folder.path().join(name), &audio.repeated(times)).unwrap();
    }
    let ebur128_s =
        bench.seconds(Path::new("ffmpeg"), "-i short.wav -af ebur128=peak=true -f null -");
    let loudnorm_s = bench.two_pass_loudnorm_s("short.wav");
    println!("\n{:.0} minutes of float WAV, on one core:", audio.seconds() / 10.0);
    for (command, yardstick, yardstick_s) in [
        ("render IN out.wav", "ebur128", ebur128_s),
        ("normalize IN --out out.wav", "two-pass loudnorm", loudnorm_s),
    ] {
        let [short_s, long_s] = ["short.wav", "long.wav"]
            .map(|name| bench.seconds(&bench.evenkeel, &command.replace("IN", name)));
        println!(
            "{command}: {short_s:.2} s, {:.3}× ffmpeg's {yardstick} ({yardstick_s:.2} s); ten times the length, {:.1}× the time",
            short_s / yardstick_s,
            long_s / short_s
        );
    }
}

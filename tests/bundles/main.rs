//! The built bundles in our own small hosts. `cargo xtask test` builds them first.

mod audio;
mod clap_rules;
#[cfg(target_os = "linux")]
mod editor_rules;
#[cfg(target_os = "linux")]
mod footprint;
#[cfg(target_os = "linux")]
mod groups;
mod memory;
mod state;
#[cfg(target_os = "linux")]
mod vst3;
#[cfg(target_os = "linux")]
mod window;

use std::path::{Path, PathBuf};
use std::process::Command;

use evenkeel_host::Plugin;
use evenkeel_signals::{Audio, files};

const RATE: u32 = 48_000;

fn built(folder: &str) -> PathBuf {
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name(folder)
}

/// With some parameters typed in, by name.
fn plugin(values: &[(&str, &str)]) -> Plugin {
    let mut plugin = Plugin::load(&built("bundled").join("Evenkeel.clap")).unwrap();
    values.iter().for_each(|(name, text)| plugin.set(name, text).unwrap());
    plugin
}

/// What `evenkeel render` makes of it.
fn rendered(audio: &Audio, flags: &[&str]) -> Audio {
    through_command(audio, &[&["render", "in.wav", "out.wav"], flags].concat())
}

fn through_command(audio: &Audio, args: &[&str]) -> Audio {
    let folder = tempfile::tempdir().unwrap();
    files::write_wav(&folder.path().join("in.wav"), audio).unwrap();
    let output = Command::new(built("release").join("evenkeel"))
        .current_dir(&folder)
        .args(args)
        .output()
        .unwrap();
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    files::read_wav(&folder.path().join("out.wav")).unwrap()
}

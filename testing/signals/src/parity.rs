//! Asks the training code what it makes of some audio.

use std::io::Write;
use std::process::{Command, Stdio};

use crate::Audio;

/// `part` is one of those that `training/parity.py` takes.
pub fn rows<const N: usize>(part: &str, audio: &Audio) -> Vec<[f32; N]> {
    let python = std::env::var_os("EVENKEEL_PYTHON").expect("EVENKEEL_PYTHON is set");
    let mut parity = Command::new(python)
        .args(["-m", "training.parity", part])
        .current_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/../.."))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .spawn()
        .unwrap();
    let bytes: Vec<u8> = audio.interleaved().into_iter().flat_map(f32::to_le_bytes).collect();
    parity.stdin.take().unwrap().write_all(&bytes).unwrap();
    let output = parity.wait_with_output().unwrap();
    assert!(output.status.success());
    crate::files::floats(&output.stdout).as_chunks().0.to_vec()
}

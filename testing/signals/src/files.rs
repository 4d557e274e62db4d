//! Audio files, through the `hound` crate and through ffmpeg.

use std::path::{Path, PathBuf};
use std::process::Command;

use crate::Audio;

/// Writes a WAV file of 32-bit floats.
pub fn write_wav(path: &Path, audio: &Audio) -> hound::Result<()> {
    let spec = hound::WavSpec {
        channels: audio.channels.len() as u16,
        sample_rate: audio.rate_hz,
        bits_per_sample: 32,
        sample_format: hound::SampleFormat::Float,
    };
    let mut writer = hound::WavWriter::create(path, spec)?;
    audio.interleaved().into_iter().try_for_each(|sample| writer.write_sample(sample))?;
    writer.finalize()
}

/// Reads an ordinary WAV file.
pub fn read_wav(path: &Path) -> hound::Result<Audio> {
    let mut reader = hound::WavReader::open(path)?;
    let spec = reader.spec();
    let full_scale = 2_f32.powi(i32::from(spec.bits_per_sample) - 1);
    let samples: Vec<f32> = match spec.sample_format {
        hound::SampleFormat::Float => reader.samples().collect::<Result<_, _>>()?,
        hound::SampleFormat::Int => reader
            .samples::<i32>()
            .map(|sample| Ok(sample? as f32 / full_scale))
            .collect::<hound::Result<_>>()?,
    };
    Ok(Audio::from_interleaved(spec.sample_rate, spec.channels.into(), &samples))
}

/// Any file as ffmpeg decodes it to stereo at a rate.
pub fn decode(path: &Path, rate_hz: u32) -> Audio {
    let mut ffmpeg = Command::new("ffmpeg");
    ffmpeg.args(["-v", "error", "-i"]).arg(path);
    ffmpeg.args(["-ac", "2", "-ar", &rate_hz.to_string(), "-f", "f32le", "-"]);
    let output = ffmpeg.output().expect("ffmpeg is installed");
    assert!(output.status.success(), "ffmpeg cannot decode {}", path.display());
    Audio::from_interleaved(rate_hz, 2, &floats(&output.stdout))
}

/// Little-endian 32-bit floats, as another program has written them.
pub fn floats(bytes: &[u8]) -> Vec<f32> {
    bytes.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect()
}

/// Whether `EVENKEEL_RECORDINGS` names a folder of real recordings.
pub fn has_recordings() -> bool {
    std::env::var_os("EVENKEEL_RECORDINGS").is_some()
}

/// The files in one folder of those. A test that calls this has `recorded` in its name and is
/// ignored, so that it shows as skipped. `cargo xtask test` runs it if it can.
pub fn recordings(folder: &str) -> Vec<PathBuf> {
    let root = std::env::var_os("EVENKEEL_RECORDINGS").expect("EVENKEEL_RECORDINGS is set");
    let entries = std::fs::read_dir(Path::new(&root).join(folder)).expect("a folder of recordings");
    let mut paths: Vec<_> = entries.flatten().map(|entry| entry.path()).collect();
    paths.sort();
    assert!(!paths.is_empty(), "no recordings in {folder}");
    paths
}

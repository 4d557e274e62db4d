//! Loudness by the `ebur128` crate, and true peak by brute force.

use std::f64::consts::PI;

use ebur128::{Channel, EbuR128, Mode};

use crate::Audio;

impl Audio {
    /// This, at an integrated loudness.
    #[must_use]
    pub fn at_lufs(self, lufs: f64) -> Self {
        let change_db = lufs - integrated_lufs(&self);
        self.gained(change_db)
    }
}

/// An `ebur128` meter that has heard all of the audio.
pub fn meter(audio: &Audio, mode: Mode) -> EbuR128 {
    let mut meter =
        EbuR128::new(audio.channels.len() as u32, audio.rate_hz, mode).expect("a usable format");
    if audio.channels.len() == 8 {
        use Channel::{Center, Left, Mm090, Mm135, Mp090, Mp135, Right, Unused};
        meter
            .set_channel_map(&[Left, Right, Center, Unused, Mp135, Mm135, Mp090, Mm090])
            .expect("eight channels");
    }
    let channels: Vec<&[f32]> = audio.channels.iter().map(Vec::as_slice).collect();
    meter.add_frames_planar_f32(&channels).expect("matching channels");
    meter
}

/// Gated loudness; minus infinity for silence.
pub fn integrated_lufs(audio: &Audio) -> f64 {
    meter(audio, Mode::I).loudness_global().expect("its mode")
}

/// Loudness range.
pub fn range_lu(audio: &Audio) -> f64 {
    meter(audio, Mode::LRA).loudness_range().expect("its mode")
}

/// Momentary loudness every 50 ms, from 400 ms on.
pub fn momentary_lufs(audio: &Audio) -> Vec<f64> {
    let hop = audio.rate_hz as usize / 20;
    let mut meter = meter(&audio.slice(0..0), Mode::M);
    let read = |index: usize| {
        meter
            .add_frames_f32(&audio.slice(index * hop..(index + 1) * hop).interleaved())
            .expect("matching channels");
        meter.loudness_momentary().expect("its mode")
    };
    (0..audio.frames() / hop).map(read).collect::<Vec<_>>().split_off(7)
}

/// The highest of [`momentary_lufs`].
pub fn max_momentary_lufs(audio: &Audio) -> f64 {
    momentary_lufs(audio).into_iter().fold(f64::MIN, f64::max)
}

/// The highest peak at 16 times the rate, through a Kaiser-windowed sinc of 32 taps.
pub fn true_peak_dbtp(audio: &Audio) -> f64 {
    let bessel = |x: f64| {
        (1..25)
            .scan(1.0, |term, k| {
                Some(std::mem::replace(term, *term * (x / 2.0 / f64::from(k)).powi(2)))
            })
            .sum::<f64>()
    };
    let tap = |distance: f64| {
        (PI * distance).sin() / (PI * distance)
            * bessel(7.0 * (1.0 - (distance / 16.0).powi(2)).sqrt())
            / bessel(7.0)
    };
    let phases: Vec<[f64; 32]> = (1..16)
        .map(|phase| std::array::from_fn(|n| tap(n as f64 - 15.0 - f64::from(phase) / 16.0)))
        .collect();
    let mut highest = f64::from(audio.peak());
    let worth_a_look = audio.peak() * 0.4;
    for channel in &audio.channels {
        let padded = [&[0.0; 16], &channel[..], &[0.0; 16]].concat();
        for window in padded
            .windows(32)
            .filter(|window| window[15].abs().max(window[16].abs()) > worth_a_look)
        {
            let value = |taps: &[f64; 32]| {
                taps.iter()
                    .zip(window)
                    .map(|(tap, &sample)| tap * f64::from(sample))
                    .sum::<f64>()
                    .abs()
            };
            highest = phases.iter().map(value).fold(highest, f64::max);
        }
    }
    20.0 * highest.log10()
}

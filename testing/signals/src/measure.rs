//! Loudness by the `ebur128` crate, and true peak by Fourier transform.

use ebur128::{Channel, EbuR128, Mode};
use realfft::RealFftPlanner;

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

/// The highest peak at 16 times the rate. The spectrum is padded with zeros, which is ideal
/// interpolation and shares nothing with the engine's filter.
pub fn true_peak_dbtp(audio: &Audio) -> f64 {
    const TIMES: usize = 16;
    const WINDOW: usize = 1 << 14;
    // Only the middle of each window is looked at, far from where it wraps round.
    const MARGIN: usize = WINDOW / 8;
    let mut planner = RealFftPlanner::<f32>::new();
    let forward = planner.plan_fft_forward(WINDOW);
    let inverse = planner.plan_fft_inverse(TIMES * WINDOW);
    let mut fine = inverse.make_output_vec();
    let mut highest = 0.0_f32;
    for channel in &audio.channels {
        let padded = [&[0.0; 2 * MARGIN][..], channel, &[0.0; WINDOW]].concat();
        for window in padded.windows(WINDOW).step_by(WINDOW - 2 * MARGIN) {
            let mut spectrum = inverse.make_input_vec();
            forward.process(&mut window.to_vec(), &mut spectrum[..=WINDOW / 2]).expect("its sizes");
            spectrum[WINDOW / 2] /= 2.0;
            inverse.process(&mut spectrum, &mut fine).expect("its sizes");
            let middle = &fine[TIMES * MARGIN..TIMES * (WINDOW - MARGIN)];
            highest = middle.iter().fold(highest, |most, sample| sample.abs().max(most));
        }
    }
    20.0 * f64::from(highest / WINDOW as f32).log10()
}

//! Effects that turn a recording into another kind of sound. They work in other ways than those of
//! the training code, so that a test does not just repeat a lesson.

use std::f32::consts::PI;

use crate::{Audio, synth};

/// The share of the way that a one-pole low-pass filter covers in a sample.
fn pole(hz: f32, rate_hz: u32) -> f32 {
    1.0 - (-2.0 * PI * hz / rate_hz as f32).exp()
}

fn low_passed(samples: &[f32], hz: f32, rate_hz: u32) -> Vec<f32> {
    let (share, mut state) = (pole(hz, rate_hz), 0.0);
    let step = |sample: &f32| {
        // The offset keeps the state from decaying into slow, subnormal numbers.
        state += share * (sample + 1e-15 - state);
        state
    };
    samples.iter().map(step).collect()
}

/// A state-variable filter, about a third of an octave wide.
fn band_passed(samples: &[f32], hz: f32, rate_hz: u32) -> Vec<f32> {
    let (tuning, mut low, mut band) = (2.0 * (PI * hz / rate_hz as f32).sin(), 0.0, 0.0);
    let step = |sample: &f32| {
        low += tuning * band;
        band += tuning * (sample + 1e-15 - low - 0.2 * band);
        band
    };
    samples.iter().map(step).collect()
}

/// A voice without its pitch and its bass, by a channel vocoder with noise as its carrier.
pub fn whispered(voice: &Audio) -> Audio {
    let rate_hz = voice.rate_hz;
    let noise = synth::pink(rate_hz, voice.seconds(), 11).channels.remove(0);
    let mut whisper = vec![0.0; voice.frames()];
    for hz in (0..12).map(|band| 550.0 * 1.26_f32.powi(band)) {
        let band = band_passed(&band_passed(&voice.channels[0], hz, rate_hz), hz, rate_hz);
        let envelope = low_passed(&band.iter().map(|x| x.abs()).collect::<Vec<_>>(), 25.0, rate_hz);
        let carrier = band_passed(&noise, hz, rate_hz);
        for ((sum, envelope), carrier) in whisper.iter_mut().zip(envelope).zip(carrier) {
            *sum += envelope * carrier;
        }
    }
    Audio::stereo(rate_hz, whisper)
}

/// With reverberation from a bank of comb filters, each at `wet` times its level.
fn reverberant(dry: &[f32], rate_hz: u32, decay_s: f32, wet: f32) -> Audio {
    let mut heard = dry.to_vec();
    for delay_s in [0.0231, 0.0297, 0.0337, 0.0371, 0.0411, 0.0437, 0.0503, 0.0569] {
        let (delay, kept) = ((delay_s * rate_hz as f32) as usize, 1e-3_f32.powf(delay_s / decay_s));
        let mut echoes = vec![0.0; dry.len()];
        for frame in delay..dry.len() {
            echoes[frame] = kept * (dry[frame - delay] + echoes[frame - delay]);
            heard[frame] += wet * echoes[frame];
        }
    }
    Audio::stereo(rate_hz, heard)
}

/// Muffled above 800 Hz, and with 0.8 s of reverberation.
pub fn in_the_next_room(voice: &Audio) -> Audio {
    let rate_hz = voice.rate_hz;
    let muffled = low_passed(&low_passed(&voice.channels[0], 800.0, rate_hz), 800.0, rate_hz);
    reverberant(&muffled, rate_hz, 0.8, 0.5)
}

/// As a microphone hears it from 1.5 m away: later, duller, and with 0.4 s of reverberation.
pub fn across_the_table(voice: &Audio) -> Audio {
    let rate_hz = voice.rate_hz;
    let late = synth::silence(rate_hz, 0.0044).then(voice).slice(0..voice.frames());
    reverberant(&low_passed(&late.channels[0], 4000.0, rate_hz), rate_hz, 0.4, 0.5)
}

/// Compressed by 4 to 1 with a quick release, as an advert is.
pub fn compressed(audio: Audio) -> Audio {
    let powers: Vec<f32> = audio.channels[0].iter().map(|sample| sample * sample).collect();
    let threshold = 0.05 * powers.iter().sum::<f32>() / powers.len() as f32;
    let (rate_hz, envelope) = (audio.rate_hz, low_passed(&powers, 8.0, audio.rate_hz));
    let gain = |time: f64| {
        (envelope[(time * f64::from(rate_hz)).round() as usize] / threshold).max(1.0).powf(-0.375)
    };
    audio.shaped(gain)
}

//! Generated signals, all stereo and all seeded.

use std::f64::consts::TAU;

use realfft::RealFftPlanner;

use crate::{Audio, amplitude};

fn frames(rate_hz: u32, seconds: f64) -> usize {
    (seconds * f64::from(rate_hz)).round() as usize
}

/// Audio whose samples depend on the time in seconds.
pub fn of_time(rate_hz: u32, seconds: f64, mut sample: impl FnMut(f64) -> f64) -> Audio {
    Audio::stereo(
        rate_hz,
        (0..frames(rate_hz, seconds))
            .map(|frame| sample(frame as f64 / f64::from(rate_hz)) as f32)
            .collect(),
    )
}

/// Zeros.
pub fn silence(rate_hz: u32, seconds: f64) -> Audio {
    of_time(rate_hz, seconds, |_| 0.0)
}

/// A sine with its peaks at `peak_db`.
pub fn tone(rate_hz: u32, seconds: f64, hz: f64, peak_db: f64) -> Audio {
    let peak = f64::from(amplitude(peak_db));
    of_time(rate_hz, seconds, |time| peak * (TAU * hz * time).sin())
}

/// Uniform noise within full scale, different on each channel.
pub fn white(rate_hz: u32, seconds: f64, seed: u64) -> Audio {
    let mut rng = fastrand::Rng::with_seed(seed);
    let channel = |_| (0..frames(rate_hz, seconds)).map(|_| rng.f32() * 2.0 - 1.0).collect();
    Audio { rate_hz, channels: (0..2).map(channel).collect() }
}

/// White noise with nothing above a share of the sample rate.
pub fn white_up_to(share: f64, rate_hz: u32, seconds: f64) -> Audio {
    let mut audio = white(rate_hz, seconds, 1);
    let mut planner = RealFftPlanner::<f32>::new();
    let frames = audio.frames();
    for channel in &mut audio.channels {
        let forward = planner.plan_fft_forward(frames);
        let mut spectrum = forward.make_output_vec();
        forward.process(channel, &mut spectrum).expect("its sizes");
        spectrum[(share * frames as f64) as usize..].fill(0.0.into());
        planner.plan_fft_inverse(frames).process(&mut spectrum, channel).expect("its sizes");
    }
    // A sudden start or end would spread over the whole band again.
    let fade = |time: f64| (time.min(seconds - time) / 0.02).min(1.0) as f32;
    audio.shaped(|time| fade(time) / frames as f32)
}

/// Noise that falls by 3 dB an octave, as a sum of low-passes two octaves apart.
pub fn pink(rate_hz: u32, seconds: f64, seed: u64) -> Audio {
    let corners_hz = [20.0_f32, 80.0, 320.0, 1280.0, 5120.0, 20480.0];
    let poles =
        corners_hz.map(|hz| (1.0 - (-TAU as f32 * hz / rate_hz as f32).exp(), hz.sqrt().recip()));
    let mut audio = white(rate_hz, seconds, seed);
    for channel in &mut audio.channels {
        let mut states = [0.0; 6];
        for sample in channel {
            states =
                std::array::from_fn(|pole| states[pole] + poles[pole].0 * (*sample - states[pole]));
            *sample = states.iter().zip(poles).map(|(state, (_, weight))| state * weight).sum();
        }
    }
    audio
}

/// The plainest stand-in for talk: pink noise, 300 ms on and 100 ms off.
pub fn talk(rate_hz: u32, seconds: f64, lufs: f64) -> Audio {
    pink(rate_hz, seconds, 7).shaped(|time| f32::from(time % 0.4 < 0.3)).at_lufs(lufs)
}

/// Something like a voice: a buzz through two moving resonances, in syllables and phrases.
pub fn voice(rate_hz: u32, seconds: f64, pitch_hz: f64, lufs: f64) -> Audio {
    let mut rng = fastrand::Rng::with_seed(pitch_hz.to_bits());
    let rate = f64::from(rate_hz);
    let mut samples = Vec::new();
    while samples.len() < frames(rate_hz, seconds) {
        let length = frames(rate_hz, 0.12 + 0.18 * rng.f64());
        let strength = f64::from(amplitude(-8.0 * rng.f64()));
        let pitch_hz = pitch_hz * (0.9 + 0.2 * rng.f64());
        let glide = 0.4 * rng.f64() - 0.2;
        let mut formants = [350.0 + 400.0 * rng.f64(), 1000.0 + 1200.0 * rng.f64()]
            .map(|hz| (2.0 * (TAU / 2.0 * hz / rate).sin(), 0.0, 0.0));
        let mut phase = 0.0;
        samples.extend((0..length).map(|frame| {
            let along = frame as f64 / length as f64;
            phase = (phase + pitch_hz * (1.0 + glide * along) / rate) % 1.0;
            let buzz = phase - 0.5 + 0.02 * (rng.f64() - 0.5);
            let resonate = |(tuning, band, low): &mut (f64, f64, f64)| {
                *low += *tuning * *band;
                *band += *tuning * (buzz - *low - 0.3 * *band);
                *band
            };
            (formants.iter_mut().map(resonate).sum::<f64>() * strength * (along * TAU / 2.0).sin())
                as f32
        }));
        let rest_s = if rng.f64() < 0.12 { 0.35 } else { 0.03 };
        samples.resize(samples.len() + frames(rate_hz, rest_s), 0.0);
    }
    samples.truncate(frames(rate_hz, seconds));
    Audio::stereo(rate_hz, samples).at_lufs(lufs)
}

/// Something like music: plucked chords and a bass over hi-hats.
pub fn music(rate_hz: u32, seconds: f64, lufs: f64) -> Audio {
    let chords = [
        [110.0, 220.0, 261.6, 329.6],
        [87.3, 220.0, 261.6, 349.2],
        [130.8, 196.0, 261.6, 329.6],
        [98.0, 196.0, 246.9, 293.7],
    ];
    let bar = of_time(rate_hz, 8.0, |time| {
        let pluck = (time % 0.5 / 0.004).min(1.0)
            * (-2.0 * (time % 0.5)).exp()
            * ((0.5 - time % 0.5) / 0.01).min(1.0);
        let partials =
            |hz: &f64| (1..=5).map(f64::from).map(|n| (TAU * hz * n * time).sin() / n).sum::<f64>();
        0.1 * pluck * chords[(time / 2.0) as usize % 4].iter().map(partials).sum::<f64>()
    });
    let hats = white(rate_hz, 8.0, 3).shaped(|time| 0.08 * (-40.0 * (time % 0.25)).exp() as f32);
    bar.over(&hats).repeated((seconds / 8.0).ceil() as usize).between(0.0, seconds).at_lufs(lufs)
}

/// Something like typing: short clacks of noise, in uneven runs.
pub fn typing(rate_hz: u32, seconds: f64, lufs: f64) -> Audio {
    let mut rng = fastrand::Rng::with_seed(5);
    let mut struck_s = 0.0;
    let mut next_s = 0.0;
    let mut strength = 0.0;
    let envelope = of_time(rate_hz, seconds, |time| {
        if time >= next_s {
            struck_s = time;
            next_s = time + if rng.f64() < 0.1 { 0.7 } else { 0.08 + 0.2 * rng.f64() };
            strength = 0.4 + 0.6 * rng.f64();
        }
        strength * (-120.0 * (time - struck_s)).exp()
    });
    let at = |time: f64| envelope.channels[0][frames(rate_hz, time)];
    pink(rate_hz, seconds, 6).shaped(at).at_lufs(lufs)
}

/// Something like coughing: pairs of harsh bursts that die away, with a rest after each pair.
pub fn coughing(rate_hz: u32, seconds: f64, lufs: f64) -> Audio {
    let burst =
        |time: f64| if time < 0.0 { 0.0 } else { (time / 0.01).min(1.0) * (-14.0 * time).exp() };
    let envelope = |time: f64| (burst(time % 1.7) + 0.6 * burst(time % 1.7 - 0.35)) as f32;
    pink(rate_hz, seconds, 8).shaped(envelope).at_lufs(lufs)
}

/// Something like a street: a rumble that swells as cars pass, and the hum of their engines.
pub fn traffic(rate_hz: u32, seconds: f64, lufs: f64) -> Audio {
    let passing = |time: f64| 1.0 / (1.0 + (time % 11.0 - 5.0).powi(2));
    let engine = of_time(rate_hz, seconds, |time| {
        let turns = 70.0 * time + 20.0 * (time / 1.75).sin();
        0.02 * passing(time)
            * (1..=6).map(f64::from).map(|n| (TAU * n * turns).sin() / n).sum::<f64>()
    });
    pink(rate_hz, seconds, 10).shaped(|time| 0.4 + passing(time) as f32).over(&engine).at_lufs(lufs)
}

/// Voices and music that jump in level, as named parts of 15 s.
pub fn programme_parts(rate_hz: u32) -> Vec<(&'static str, Audio)> {
    let room = pink(rate_hz, 5.0, 9).at_lufs(-58.0);
    let part = |name, audio: Audio| (name, audio.then(&silence(rate_hz, 0.6)).over(&room));
    vec![
        part("a quiet voice", voice(rate_hz, 14.4, 210.0, -31.0)),
        part("loud music", music(rate_hz, 14.4, -11.0)),
        part("another voice", voice(rate_hz, 14.4, 115.0, -24.0)),
        part("quiet music", music(rate_hz, 14.4, -30.0)),
    ]
}

/// [`programme_parts`] in one piece.
pub fn programme(rate_hz: u32) -> Audio {
    programme_parts(rate_hz).iter().fold(silence(rate_hz, 0.0), |whole, (_, part)| whole.then(part))
}

/// EBU Tech 3341, cases 15 to 19: a sine at a fraction of the rate, faded over 10 ms.
pub fn true_peak_tone(rate_hz: u32, period_frames: f64, peak: f64, phase_degrees: f64) -> Audio {
    let hz = f64::from(rate_hz) / period_frames;
    let fade = |time: f64| (time.min(0.5 - time) / 0.01).min(1.0);
    of_time(rate_hz, 0.5, |time| {
        fade(time) * peak * (TAU * hz * time + phase_degrees.to_radians()).sin()
    })
}

/// EBU Tech 3341, cases 20 to 23: one full-scale period at a quarter of the rate inside a quieter
/// tone, made at four times the rate and decimated from `offset`.
pub fn true_peak_burst(rate_hz: u32, offset: usize) -> Audio {
    let sine = |peak: f64, period: f64, count| {
        (0..count).map(move |n: u32| peak * (TAU * f64::from(n) / period).sin())
    };
    let fine: Vec<f64> =
        sine(0.5, 24.0, 4800).chain(sine(1.0, 16.0, 16)).chain(sine(0.5, 24.0, 4800)).collect();
    let faded = |n: usize| {
        fine.get(n)
            .map_or(0.0, |sample| sample * (n.min(fine.len() - 1 - n) as f64 / 1920.0).min(1.0))
    };
    let tap = |k: f64| {
        if k == 0.0 {
            0.25
        } else {
            (TAU * k / 8.0).sin() / (TAU / 2.0 * k) * (0.5 + 0.5 * (TAU * k / 256.0).cos())
        }
    };
    let filtered = |n: usize| {
        (-128..=128).map(|k: isize| tap(k as f64) * faded(n.wrapping_add_signed(k))).sum::<f64>()
            as f32
    };
    Audio::stereo(rate_hz, (offset..fine.len()).step_by(4).map(filtered).collect())
}

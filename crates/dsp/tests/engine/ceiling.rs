//! The limiter and the clipper.

use evenkeel_dsp::State;
use evenkeel_signals::{Audio, files, measure, synth};

use crate::{RATE, assert_near, level, level_in};

/// A fixed gain, so that the limiter alone stands between the sound and the output.
const DRIVEN: &str = "freeze=true start-gain=20";

#[track_caller]
fn assert_held(audio: &Audio, allowed_db: f64) {
    let padded =
        audio.clone().then(&synth::silence(audio.rate_hz, 0.02).spread(audio.channels.len()));
    let over_db = measure::true_peak_dbtp(&level(&padded, DRIVEN).output) + 1.0;
    println!("{over_db:+.3} dB at {} Hz", audio.rate_hz);
    assert!((-0.3..=allowed_db).contains(&over_db), "{over_db} dB over");
}

fn clipped(mut audio: Audio) -> Audio {
    audio.channels.iter_mut().flatten().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
    audio
}

#[test]
fn the_ceiling_holds_on_the_ebus_signals_and_on_clipped_music() {
    for rate_hz in [8000, 44_100, 48_000, 192_000] {
        assert_held(&synth::true_peak_tone(rate_hz, 4.0, 0.5, 45.0), 0.1);
        assert_held(&synth::true_peak_tone(rate_hz, 4.0, 1.41, 45.0), 0.1);
        (0..4).for_each(|offset| assert_held(&synth::true_peak_burst(rate_hz, offset), 0.1));
        assert_held(&clipped(synth::music(rate_hz, 3.0, 0.0)), 0.1);
        assert_held(&synth::white(rate_hz, 2.0, 1), 0.3);
    }
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn the_ceiling_holds_on_recorded_music() {
    for path in files::recordings("corpus/music") {
        assert_held(&clipped(files::decode(&path, RATE).between(20.0, 25.0).at_lufs(-4.0)), 0.1);
    }
}

#[test]
fn below_the_ceiling_it_is_bit_transparent_also_after_limiting() {
    let quiet = synth::music(RATE, 4.0, -18.0);
    let audio = quiet.clone().then(&synth::tone(RATE, 0.2, 500.0, 12.0)).then(&quiet);
    let run = level(&audio, "amount=0");
    assert_eq!(run.output.between(0.0, 3.99), audio.between(0.0, 3.99));
    assert_eq!(run.output.between(6.0, 8.2), audio.between(6.0, 8.2));
    assert_eq!(run.at(4.16).state, State::Limiting);
    assert_near(run.at(4.16).limiter_db, -13.0, 0.1);
}

#[test]
fn all_channels_get_one_gain() {
    let mut audio = synth::of_time(RATE, 4.0, |time| 0.1 + 0.05 * (time * 3000.0).sin());
    let bursts = synth::white(RATE, 4.0, 1).shaped(|time| f32::from(time % 0.5 < 0.02));
    audio.channels[0]
        .iter_mut()
        .zip(&bursts.channels[0])
        .for_each(|(sample, burst)| *sample += burst);
    for mode in ["mode=adaptive", "mode=classic"] {
        let output = level(&audio, mode).output;
        let gains = |channel: usize| {
            output.channels[channel]
                .iter()
                .zip(&audio.channels[channel])
                .map(|(out, input)| out / input)
        };
        assert!(gains(0).zip(gains(1)).all(|(left, right)| (left / right - 1.0).abs() < 1e-6));
    }
}

#[test]
fn a_low_tone_is_limited_without_distortion() {
    let audio = synth::tone(RATE, 3.0, 40.0, -6.0);
    let output = level(&audio, DRIVEN).output.between(1.0, 2.0);
    let scaled = audio.between(1.0, 2.0).shaped(|_| output.peak() / audio.peak());
    assert!(output.distance(&scaled) < 1e-3);
}

#[test]
fn clip_clips_and_off_does_not() {
    let audio = synth::tone(RATE, 1.0, 1000.0, -6.0);
    assert_near(
        level_in(100, &audio, &format!("{DRIVEN} limiter=clip ceiling=-6.0206")).output.peak(),
        0.5,
        1e-6,
    );
    assert_near(level(&audio, &format!("{DRIVEN} limiter=off")).output.peak(), 5.012, 1e-3);
}

//! The limiter and the clipper.

use evenkeel_dsp::State;
use evenkeel_signals::{Audio, files, measure, synth};

use crate::{RATE, assert_near, level, level_in};

/// A fixed gain, so that the limiter alone stands between the sound and the output.
const DRIVEN: &str = "freeze=true start-gain=20";

/// What the manual allows over the ceiling: for sound that ends below 43 % of the sample rate, for
/// sound that ends below 46 %, and for anything.
const IN_BAND_DB: f64 = 0.01;
const NEAR_BAND_DB: f64 = 0.15;
const FULL_BAND_DB: f64 = 1.5;

/// Adaptive mode leaves room for the sound that cannot be interpolated.
const ADAPTIVE_DB: f64 = 0.1;

#[track_caller]
fn assert_held(audio: &Audio, allowed_db: f64) {
    // Classic mode has no start gain, so its input is turned up instead.
    let classic = level(&audio.clone().gained(20.0), "freeze=true mode=classic").output;
    for (mode, output, allowed_db) in [
        ("classic", classic, allowed_db),
        ("adaptive", level(audio, DRIVEN).output, allowed_db.min(ADAPTIVE_DB)),
    ] {
        let over_db = measure::true_peak_dbtp(&output) + 1.0;
        println!("{mode}: {over_db:+.3} dB at {} Hz", audio.rate_hz);
        assert!((-0.3..=allowed_db).contains(&over_db), "{mode}: {over_db} dB over");
    }
}

#[test]
fn the_oracle_reads_the_ebus_signals() {
    // Tech 3341, cases 15 to 19, whose samples miss the peak by up to 3 dB.
    for (period_frames, peak, phase_degrees) in
        [(4.0, 0.5, 0.0), (4.0, 0.5, 45.0), (6.0, 0.5, 60.0), (8.0, 0.5, 67.5), (4.0, 1.41, 45.0)]
    {
        let tone = synth::true_peak_tone(RATE, period_frames, peak, phase_degrees);
        assert_near(measure::true_peak_dbtp(&tone), 20.0 * peak.log10(), 0.01);
    }
}

fn clipped(mut audio: Audio) -> Audio {
    audio.channels.iter_mut().flatten().for_each(|sample| *sample = sample.clamp(-1.0, 1.0));
    audio
}

#[test]
fn the_ceiling_holds_within_the_band_that_the_manual_states() {
    for rate_hz in [8000, 44_100, 48_000, 192_000] {
        assert_held(&synth::true_peak_tone(rate_hz, 4.0, 0.5, 45.0), IN_BAND_DB);
        assert_held(&synth::true_peak_tone(rate_hz, 4.0, 1.41, 45.0), IN_BAND_DB);
        (0..4)
            .for_each(|offset| assert_held(&synth::true_peak_burst(rate_hz, offset), NEAR_BAND_DB));
        assert_held(&synth::white_up_to(0.43, rate_hz, 2.0), IN_BAND_DB);
        assert_held(&synth::white_up_to(0.46, rate_hz, 2.0), NEAR_BAND_DB);
        assert_held(&synth::white(rate_hz, 2.0, 1), FULL_BAND_DB);
        assert_held(&clipped(synth::music(rate_hz, 3.0, 0.0)), FULL_BAND_DB);
    }
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn the_ceiling_holds_on_recorded_music() {
    for path in files::recordings("corpus/music") {
        let fade = |time_s: f64| (time_s.min(5.0 - time_s) / 0.02).min(1.0) as f32;
        let music = files::decode(&path, RATE).between(20.0, 25.0).at_lufs(-4.0).shaped(fade);
        assert_held(&music, IN_BAND_DB);
        assert_held(&clipped(music), NEAR_BAND_DB);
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

//! In Adaptive mode, each of the four times does what its line says, over its whole range.

use evenkeel_dsp::Param;
use evenkeel_signals::{Audio, synth};

use crate::{RATE, level};

const CHANGE_S: f64 = 12.0;

/// From the shortest to the longest, with two steps on each side of the default.
fn values(param: Param) -> [f32; 5] {
    let (min, max) = param.range();
    let default = param.default_value();
    [min, (min * default).sqrt(), default, (max * default).sqrt(), max]
}

/// A voice that changes its level by 14 dB, one way or the other.
fn change(before_lufs: f64, after_lufs: f64, after_s: f64) -> Audio {
    let voice = synth::voice(RATE, CHANGE_S + after_s, 130.0, 0.0);
    let after = voice.between(CHANGE_S, CHANGE_S + after_s).gained(after_lufs);
    voice.between(0.0, CHANGE_S).gained(before_lufs).then(&after)
}

/// How long the gain takes to cover two thirds of the change, to a hundredth of a second.
fn response_s(audio: &Audio, start_gain_db: f64, param: Param, value: f32) -> f64 {
    let text = format!("start-gain={start_gain_db} limiter=off {}={value}", param.id());
    let output = level(audio, &text).output;
    let gain_db = |frame: usize| {
        let input = audio.channels[0][frame];
        let output = output.channels[0][frame];
        (input.abs() > 1e-6).then(|| 20.0 * f64::from(output / input).log10())
    };
    let start = (CHANGE_S * f64::from(RATE)) as usize;
    let toward = if start_gain_db > 5.0 { -1.0 } else { 1.0 };
    let is_covered = |gain_db: f64| toward * (gain_db - start_gain_db) > 14.0 * 2.0 / 3.0;
    let frames = (start..audio.frames()).position(|frame| gain_db(frame).is_some_and(is_covered));
    frames.map_or(f64::INFINITY, |frames| frames as f64 / f64::from(RATE))
}

#[track_caller]
fn assert_each_step_is_slower(audio: &Audio, start_gain_db: f64, param: Param) {
    let times_s = values(param).map(|value| response_s(audio, start_gain_db, param, value));
    println!("{param:?} at {:.0?} ms: {times_s:.3?} s", values(param));
    assert!(times_s.is_sorted_by(|shorter, longer| 1.1 * shorter < *longer), "{times_s:?}");
    assert!(times_s[0] < 0.6 * times_s[2] && times_s[4] > 5.0 * times_s[2], "{times_s:?}");
}

#[test]
fn the_attacks_set_how_soon_a_louder_source_is_turned_down() {
    let audio = change(-28.0, -14.0, 20.0);
    assert_each_step_is_slower(&audio, 12.0, Param::Attack);
    assert_each_step_is_slower(&audio, 12.0, Param::GainAttack);
}

#[test]
fn the_releases_set_how_soon_a_quieter_source_is_turned_up() {
    let audio = change(-14.0, -28.0, 90.0);
    assert_each_step_is_slower(&audio, -2.0, Param::Release);
    assert_each_step_is_slower(&audio, -2.0, Param::GainRelease);
}

//! In Adaptive mode, each of the four times does what its line says, over its whole range.

use evenkeel_dsp::Param;
use evenkeel_signals::{Audio, synth};

use crate::{RATE, level};

const CHANGE_DB: f64 = 14.0;

/// From the shortest to the longest, with two steps on each side of the default.
fn values(param: Param) -> [f32; 5] {
    let (min, max) = param.range();
    let default = param.default_value();
    [min, (min * default).sqrt(), default, (max * default).sqrt(), max]
}

/// A voice whose level changes by [`CHANGE_DB`].
struct Change {
    audio: Audio,
    at_s: f64,
    gain_before_db: f64,
    gain_after_db: f64,
}

/// Several, since it matters where in a phrase a change falls.
fn changes(before_lufs: f64, after_lufs: f64, after_s: f64) -> Vec<Change> {
    let change = |(pitch_hz, at_s)| {
        let voice = synth::voice(RATE, at_s + after_s, pitch_hz, 0.0);
        let after = voice.between(at_s, at_s + after_s).gained(after_lufs);
        Change {
            audio: voice.between(0.0, at_s).gained(before_lufs).then(&after),
            at_s,
            gain_before_db: -16.0 - before_lufs,
            gain_after_db: -16.0 - after_lufs,
        }
    };
    [(115.0, 10.0), (130.0, 11.3), (170.0, 12.1), (210.0, 10.7)].map(change).into()
}

/// How long the sound spends at the old gain. Time at a gain in between counts in part, and the last
/// quarter of the way not at all.
fn lag_s(change: &Change, param: Param, value: f32) -> f64 {
    let text = format!("start-gain={} limiter=off {}={value}", change.gain_before_db, param.id());
    let output = level(&change.audio, &text).output;
    let start = (change.at_s * f64::from(RATE)) as usize;
    let samples = change.audio.channels[0][start..].iter().zip(&output.channels[0][start..]);
    let lags = samples.filter(|(input, _)| input.abs() > 1e-3).map(|(input, output)| {
        let gain_db = 20.0 * f64::from(output / input).log10();
        let share =
            (gain_db - change.gain_before_db) / (change.gain_after_db - change.gain_before_db);
        (1.0 - share / 0.75).clamp(0.0, 1.0)
    });
    lags.sum::<f64>() / f64::from(RATE)
}

#[track_caller]
fn assert_each_step_is_slower(changes: &[Change], param: Param) {
    let mean_lag_s =
        |value| changes.iter().map(|change| lag_s(change, param, value)).sum::<f64>() / 4.0;
    let lags_s = values(param).map(mean_lag_s);
    println!("{param:?} at {:.0?} ms: {lags_s:.3?} s", values(param));
    assert!(lags_s.is_sorted_by(|shorter, longer| 1.2 * shorter < *longer), "{lags_s:?}");
    assert!(lags_s[0] < 0.5 * lags_s[2] && lags_s[4] > 5.0 * lags_s[2], "{lags_s:?}");
}

#[test]
fn the_attacks_set_how_soon_a_louder_source_is_turned_down() {
    let changes = changes(-28.0, -28.0 + CHANGE_DB, 8.0);
    assert_each_step_is_slower(&changes, Param::Attack);
    assert_each_step_is_slower(&changes, Param::GainAttack);
}

#[test]
fn the_releases_set_how_soon_a_quieter_source_is_turned_up() {
    let changes = changes(-14.0, -14.0 - CHANGE_DB, 30.0);
    assert_each_step_is_slower(&changes, Param::Release);
    assert_each_step_is_slower(&changes, Param::GainRelease);
}

//! `input`, `low-cut`, and noticing a DC offset.

use evenkeel_signals::{Audio, measure, synth};

use crate::{RATE, assert_near, level};

const UNITY: &str = "amount=0 limiter=off";

fn with_offset(audio: Audio, offset: f64) -> Audio {
    audio.over(&synth::of_time(RATE, 1.0, |_| offset))
}

fn mean(audio: &Audio) -> f64 {
    audio.channels[0].iter().map(|&sample| f64::from(sample)).sum::<f64>() / audio.frames() as f64
}

#[test]
fn a_microphone_in_one_channel_is_centred_at_the_target() {
    for (input, silent) in [("left", 1), ("right", 0), ("sum", 1)] {
        let mut audio = synth::voice(RATE, 20.0, 130.0, -24.0);
        audio.channels[silent].fill(0.0);
        let output = level(&audio, &format!("input={input}")).output;
        assert_eq!(output.channels[0], output.channels[1]);
        assert_near(measure::integrated_lufs(&output.between(5.0, 20.0)), -16.0, 1.0);
    }
}

#[test]
fn input_gives_exactly_that_channel_and_only_in_stereo() {
    let audio = synth::white(RATE, 0.2, 1).gained(-12.0);
    let [left, right] = [&audio.channels[0], &audio.channels[1]];
    let halves = left.iter().zip(right).map(|(left, right)| 0.5 * left + 0.5 * right).collect();
    for (input, expected) in [("left", left.clone()), ("right", right.clone()), ("sum", halves)] {
        for mode in ["mode=adaptive", "mode=classic host-chunk=true"] {
            let text = format!("{UNITY} {mode} input={input}");
            assert_eq!(level(&audio, &text).output, Audio::stereo(RATE, expected.clone()));
        }
    }
    let surround = Audio { rate_hz: RATE, channels: [&audio.channels[..]; 3].concat() };
    assert_eq!(level(&surround, &format!("{UNITY} input=right")).output, surround);
}

#[test]
fn low_cut_is_a_butterworth_high_pass_of_the_second_order_at_any_rate() {
    for (rate_hz, corner_hz) in [(8000, 120.0_f64), (48_000, 80.0), (384_000, 20.0)] {
        for ratio in [0.25_f64, 1.0, 4.0] {
            let tone = synth::tone(rate_hz, 2.0, ratio * corner_hz, -20.0);
            let output = level(&tone, &format!("{UNITY} low-cut={corner_hz}")).output;
            let energy = |audio: &Audio| {
                audio.between(1.0, 1.8).channels[1].iter().map(|&x| f64::from(x * x)).sum::<f64>()
            };
            let gain_db = 10.0 * (energy(&output) / energy(&tone)).log10();
            assert_near(gain_db, -10.0 * (1.0 + ratio.powi(-4)).log10(), 0.02);
        }
    }
}

#[test]
fn a_dc_offset_is_named_until_low_cut_removes_it() {
    let audio = with_offset(synth::voice(RATE, 15.0, 130.0, -34.0), 0.1);
    assert_near(level(&audio, "").at(14.0).dc_offset.unwrap(), 0.1, 0.002);

    let run = level(&audio, "low-cut=20");
    assert!(run.readings.iter().all(|reading| reading.dc_offset.is_none()));
    assert_near(mean(&run.output.between(5.0, 15.0)), 0.0, 1e-3);
    assert_near(measure::integrated_lufs(&run.output.between(5.0, 15.0)), -16.0, 1.0);
}

#[test]
fn the_loudest_bass_is_no_offset() {
    let run = level(&synth::tone(RATE, 8.0, 20.0, 0.0).then(&synth::pink(RATE, 8.0, 1)), "");
    assert!(run.readings.iter().all(|reading| reading.dc_offset.is_none()));
}

#[test]
fn bypass_passes_the_sound_as_it_came() {
    let audio = with_offset(synth::white(RATE, 1.0, 1).gained(-20.0), 0.1);
    assert_eq!(level(&audio, "bypass=true input=left low-cut=80").output, audio);
}

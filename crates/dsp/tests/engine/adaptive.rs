//! Adaptive mode, and the faults that users of other levellers report.

use evenkeel_dsp::State;
use evenkeel_signals::synth::{music, pink, silence, talk, tone, voice, white};
use evenkeel_signals::{Audio, files, measure, synth};

use crate::{RATE, assert_near, level};

const BOTH: [&str; 2] = ["", "lookahead=3000"];

fn noise(seconds: f64, lufs: f64) -> Audio {
    pink(RATE, seconds, 2).at_lufs(lufs)
}

#[test]
fn noise_does_not_swell_in_a_pause() {
    for speech in [talk(RATE, 20.0, -34.0), voice(RATE, 20.0, 130.0, -34.0)] {
        for hiss in [white(RATE, 70.0, 1).at_lufs(-55.0), noise(70.0, -55.0)] {
            let audio = speech.clone().then(&silence(RATE, 30.0)).then(&speech).over(&hiss);
            for lookahead in BOTH {
                let run = level(&audio, lookahead);
                assert_near(run.gain_db(19.9), 18.0, 1.5);
                assert!(run.gain_range_db(20.0, 49.5).1 - run.gain_db(19.9) < 0.5);
                assert_eq!(run.at(40.0).state, State::Noise);
            }
        }
    }
}

#[test]
fn there_is_no_blast_after_a_pause() {
    for (return_lufs, allowed_lu) in [(-20.0, 1.0), (-8.0, 4.0)] {
        // The pause starts at every phase of the listener's steps.
        for extra_s in [0.0, 0.013, 0.027, 0.04] {
            let audio = talk(RATE, 10.0, -20.0).then(&noise(3.0 + extra_s, -50.0)).then(&talk(
                RATE,
                5.0,
                return_lufs,
            ));
            for lookahead in BOTH {
                let output = level(&audio, lookahead).output;
                let [before, after] = [(5.0, 10.0), (12.5, 18.0)]
                    .map(|(start, end)| measure::max_momentary_lufs(&output.between(start, end)));
                assert_near(after, before, allowed_lu);
            }
        }
    }
}

#[test]
fn the_gain_does_not_wind_up_on_nothing() {
    let click =
        silence(RATE, 30.0).then(&white(RATE, 0.005, 1).gained(-3.0)).then(&silence(RATE, 30.0));
    let nothings = [
        silence(RATE, 60.0),
        white(RATE, 60.0, 1).gained(-120.0),
        synth::of_time(RATE, 60.0, |_| 1e-4),
        tone(RATE, 60.0, 5.0, -60.0),
        click,
    ];
    for audio in nothings {
        for lookahead in BOTH {
            assert_near(level(&audio, lookahead).gain_db(60.0), 0.0, 1.0);
        }
    }
}

fn assert_no_swell_before_the_first_word(room: Audio) {
    let audio = silence(RATE, 60.0).then(&talk(RATE, 8.0, -20.0)).over(&room.at_lufs(-50.0));
    for lookahead in BOTH {
        let run = level(&audio, lookahead);
        assert!(run.gain_range_db(0.0, 59.5).1 < 3.0, "{:?}", run.gain_range_db(0.0, 59.5));
        assert_near(run.gain_db(67.9), 4.0, 1.5);
    }
}

#[test]
fn noise_does_not_swell_before_the_first_word() {
    assert_no_swell_before_the_first_word(noise(60.0, -50.0));
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn recorded_rooms_do_not_swell_before_the_first_word() {
    for path in files::recordings("corpus/room") {
        println!("{}", path.display());
        assert_no_swell_before_the_first_word(files::decode(&path, RATE));
    }
}

#[test]
fn a_test_signal_is_not_taken_for_noise() {
    for lufs in [-32.0, -8.0] {
        for audio in [
            tone(RATE, 12.0, 1000.0, lufs),
            tone(RATE, 12.0, 100.0, lufs),
            tone(RATE, 12.0, 10e3, lufs - 4.0),
            noise(12.0, lufs),
        ] {
            for lookahead in BOTH {
                assert_near(
                    measure::integrated_lufs(&level(&audio, lookahead).output.between(9.0, 11.5)),
                    -16.0,
                    0.2,
                );
            }
        }
    }
}

#[test]
fn steps_in_a_test_signal_are_followed_both_ways() {
    let audio = [-10.0, -32.0, -20.0]
        .iter()
        .fold(silence(RATE, 1.0), |audio, &lufs| audio.then(&tone(RATE, 10.0, 1000.0, lufs)));
    let run = level(&audio, "");
    for (time_s, gain_db) in [(10.9, -6.0), (20.9, 16.0), (30.9, 4.0)] {
        assert_near(run.gain_db(time_s), gain_db, 0.1);
    }
}

#[test]
fn with_the_right_start_gain_the_first_second_is_like_the_last() {
    for lufs in [-34.0, -9.0] {
        let output = level(&talk(RATE, 9.0, lufs), &format!("start-gain={}", -16.0 - lufs)).output;
        assert_near(
            measure::integrated_lufs(&output.between(0.0, 1.0)),
            measure::integrated_lufs(&output.between(8.0, 9.0)),
            2.0,
        );
    }
}

/// Two voices 12 LU apart, in turns of 6 s with a short gap.
fn dialogue(rate_hz: u32) -> Audio {
    let voices = [voice(rate_hz, 30.0, 115.0, -16.0), voice(rate_hz, 30.0, 220.0, -28.0)];
    (0..10).fold(silence(rate_hz, 0.0), |audio, turn| {
        let start_s = f64::from(turn / 2) * 6.0;
        audio
            .then(&voices[turn as usize % 2].between(start_s, start_s + 5.5))
            .then(&silence(rate_hz, 0.5))
    })
}

#[test]
fn a_new_source_is_found_within_two_seconds_at_any_rate() {
    for rate_hz in [8000, 44_100, 192_000] {
        let run = level(&dialogue(rate_hz), "");
        for turn in 2..10 {
            assert_near(run.gain_db(f64::from(turn) * 6.0 + 2.0), f64::from(turn % 2) * 12.0, 3.0);
        }
    }
}

#[test]
fn with_lookahead_the_gain_is_right_when_a_source_starts() {
    let run = level(&dialogue(RATE), "lookahead=3000");
    for turn in 1..10 {
        let mut times_s = (1..20).map(|step| f64::from(turn) * 6.0 + f64::from(step) / 20.0);
        let first_sound_s = times_s.find(|&time_s| run.at(time_s).level_db > -40.0).unwrap();
        assert_near(
            run.gain_db(first_sound_s + 0.05),
            f64::from(turn % 2) * 12.0,
            if turn == 1 { 4.0 } else { 3.0 },
        );
    }
}

#[test]
fn a_tone_settles_without_overshoot() {
    for lookahead in BOTH {
        let (low, high) =
            level(&silence(RATE, 1.0).then(&tone(RATE, 5.0, 440.0, -28.0)), lookahead)
                .gain_range_db(0.0, 5.5);
        assert!(low > -1.0 && high < 14.5, "{low} to {high} dB");
    }
}

#[test]
fn a_bang_is_shrugged_off() {
    let bang = silence(RATE, 15.0)
        .then(&white(RATE, 0.4, 4).shaped(|time| (-6.0 * time).exp() as f32).at_lufs(-13.0))
        .then(&silence(RATE, 9.0));
    let speech = voice(RATE, 24.0, 130.0, -28.0);
    let clean = level(&speech, "");
    let banged = level(&speech.over(&bang), "");
    assert_near(banged.gain_db(17.0), clean.gain_db(17.0), 1.5);
    assert!(measure::max_momentary_lufs(&banged.output.between(14.5, 16.0)) < -8.0);
}

#[test]
fn a_sources_own_dynamics_are_left_alone() {
    for audio in [voice(RATE, 40.0, 130.0, -26.0), music(RATE, 40.0, -26.0)] {
        let run = level(&audio, "");
        let squares = (200..780).map(|step| (run.gain_db(f64::from(step) / 20.0) - 10.0).powi(2));
        assert_near((squares.sum::<f32>() / 580.0).sqrt(), 0.0, 1.2);
        assert_near(measure::integrated_lufs(&run.output.between(10.0, 40.0)), -16.0, 1.0);
    }
}

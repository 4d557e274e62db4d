//! The analyser, the gain computer and the gain stage, alone and joined in other ways than an engine's.

use evenkeel_dsp::{Analyser, GainComputer, GainStage};
use evenkeel_signals::{Audio, synth};

use crate::{RATE, assert_near, format, level, settings};

/// Gives `track` the gain that levels `key`. All of the key is analysed first, as no engine does it.
fn steered(key: &Audio, track: &Audio, text: &str) -> Audio {
    let settings = settings(text);
    let mut frames = Vec::new();
    Analyser::new(format(key), &settings).process(&key.channels, |frame| frames.push(frame));

    let mut computer = GainComputer::new(format(key), &settings);
    let mut stage = GainStage::new(format(track), &settings);
    stage.ramp_to(computer.gain(), 0);
    let mut output = track.slice(0..0);
    for frame in &frames {
        let length = frame.chunk.frames() as usize;
        let mut chunk = track.slice(output.frames()..output.frames() + length);
        stage.process(&mut chunk.channels);
        output.channels.iter_mut().zip(chunk.channels).for_each(|(all, new)| all.extend(new));
        computer.process(frame);
        stage.ramp_to(computer.gain(), length);
    }
    output.slice(stage.latency_frames()..usize::MAX)
}

fn quiet_then_loud() -> Audio {
    synth::voice(RATE, 10.0, 110.0, -28.0).then(&synth::voice(RATE, 10.0, 210.0, -10.0))
}

#[test]
fn one_tracks_analyser_steers_another_tracks_gain_stage() {
    let key = quiet_then_loud();
    let tone = Audio { rate_hz: RATE, channels: vec![vec![0.01; key.frames()]] };
    for text in ["", "lookahead=1000", "mode=classic"] {
        let output = steered(&key, &tone, text);
        let gain_db =
            |time_s: f64| 20.0 * (output.between(time_s, 19.0).channels[0][0] / 0.01).log10();
        let alone = level(&key, text);
        for time_s in [9.0, 18.0] {
            assert_near(gain_db(time_s), alone.gain_db(time_s), 0.3);
        }
        assert!(gain_db(9.0) > gain_db(18.0) + 12.0, "{text}");
    }
}

#[test]
fn the_parts_on_one_track_give_an_engines_samples() {
    let audio = quiet_then_loud();
    for text in ["start-gain=6", "lookahead=300 low-cut=80", "mode=classic limiter=clip"] {
        let output = steered(&audio, &audio, text);
        assert!(output == level(&audio, text).output.slice(0..output.frames()), "{text}");
    }
}

#[test]
fn a_gain_stage_alone_ramps_then_holds_and_ignores_a_gain_that_is_no_number() {
    let mut audio = Audio { rate_hz: RATE, channels: vec![vec![0.1; 7]] };
    let mut stage =
        GainStage::new(format(&audio), &settings("mode=classic host-chunk=on limiter=off"));
    stage.ramp_to(3.0, 5);
    stage.process(&mut audio.channels);
    assert_eq!(audio.channels[0], [1.0, 1.5, 2.0, 2.5, 3.0, 3.0, 3.0].map(|gain: f32| 0.1 * gain));

    let mut audio = [[0.5; 3]];
    stage.ramp_to(f32::NAN, 2);
    stage.process(&mut audio);
    assert_eq!(audio, [[1.5; 3]]);
}

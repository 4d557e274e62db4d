//! What CLAP asks of a plugin around its audio: sleep, latency, tail, layouts and state.

use evenkeel_dsp::{Domain, Param};
use evenkeel_host::{EditorHost, Manner, Plugin};
use evenkeel_signals::{measure, synth};

use crate::{RATE, built, plugin, rendered};

#[test]
fn sleep_in_a_silence_keeps_the_gain() {
    let talk = synth::voice(RATE, 6.0, 130.0, -30.0).then(&synth::silence(RATE, 1.0));
    let mut awake = plugin(&[]);
    let expected = awake.activate(RATE, 2).unwrap().play(&talk.repeated(2), 512, &[]).unwrap();

    let mut plugin = plugin(&[]);
    let mut stream = plugin.activate(RATE, 2).unwrap();
    let before = stream.play(&talk, 512, &[]).unwrap();
    let after = stream.sleep().unwrap().play(&talk, 512, &[]).unwrap();
    assert_eq!(before.then(&after), expected);
}

#[test]
fn latency_and_tail_are_right_before_any_audio_and_a_load_asks_for_one_restart() {
    let state = plugin(&[("Look-ahead", "1000")]).save().unwrap();
    let mut plugin = plugin(&[]);
    let mut stream = plugin.activate(RATE, 2).unwrap();
    plugin.idle();
    assert_eq!(stream.tail_frames().unwrap(), Some(480));
    assert!(!plugin.take_restart_request());

    plugin.restore(&state).unwrap();
    assert!(plugin.take_restart_request());
    stream.play(&synth::silence(RATE, 0.1), 512, &[]).unwrap();
    assert!(!plugin.take_restart_request());
    assert_eq!(plugin.latency_frames().unwrap(), 480, "it may not change while active");
    plugin.deactivate(stream);

    let mut stream = plugin.activate(RATE, 2).unwrap();
    plugin.idle();
    assert_eq!(plugin.latency_frames().unwrap(), 48_480);
    assert_eq!(stream.tail_frames().unwrap(), Some(48_480));
    assert!(!plugin.take_restart_request());
}

#[test]
fn surround_names_its_speakers() {
    let mut plugin = plugin(&[]);
    assert_eq!(plugin.output_layout().unwrap(), ("stereo".into(), vec![]));
    let _stream = plugin.activate(RATE, 6).unwrap();
    // Front left, right and centre, LFE, back left and right.
    assert_eq!(plugin.output_layout().unwrap(), ("surround".into(), vec![0, 1, 2, 3, 4, 5]));
}

/// As clap-validator checks it: random values, saved, loaded into a new instance, and saved again.
#[test]
fn loading_state_rounds_no_value() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20 {
        let mut original = plugin(&[]);
        let numbers = Param::ALL.iter().filter(|param| matches!(param.domain(), Domain::Real(_)));
        let changes: Vec<_> = numbers
            .map(|param| {
                let mut change = original.typed(param.name(), "0").unwrap();
                change.value = rng.f64();
                (0, change)
            })
            .collect();
        let mut stream = original.activate(RATE, 2).unwrap();
        stream.play(&synth::silence(RATE, 0.01), 512, &changes).unwrap();
        let state = original.save().unwrap();
        let mut copy = plugin(&[]);
        copy.restore(&state).unwrap();
        assert_eq!(copy.save().unwrap(), state);
        for param in Param::ALL {
            assert_eq!(copy.value(param.name()).unwrap(), original.value(param.name()).unwrap());
        }
    }
}

#[test]
fn the_parameters_are_those_that_were_released() {
    let released: Vec<_> =
        include_str!("../fixtures/format-2-clap-parameters.txt").lines().collect();
    assert_eq!(plugin(&[]).describe_params().unwrap()[..released.len()], released);
}

#[test]
fn modulation_is_heard_and_not_saved() {
    let mut plugin = plugin(&[]);
    let state = plugin.save().unwrap();
    let mut stream = plugin.activate(RATE, 2).unwrap();
    // Target spans 37 LU.
    stream.modulate(plugin.typed("Target", "-16").unwrap(), -6.0 / 37.0).unwrap();
    let output = stream.play(&synth::tone(RATE, 6.0, 1000.0, -30.0), 512, &[]).unwrap();
    assert!((measure::integrated_lufs(&output.between(5.0, 6.0)) + 22.0).abs() < 0.1);
    assert_eq!(plugin.save().unwrap(), state);
}

#[test]
fn a_host_without_extensions_can_do_all_that_needs_none() {
    let mut bare = Plugin::load_as(&built("bundled").join("Evenkeel.clap"), Manner::Bare).unwrap();
    assert_eq!(bare.editor_size().unwrap(), [1000, 640], "it offers an editor");
    bare.restore(&plugin(&[("Look-ahead", "500")]).save().unwrap()).unwrap();
    let audio = synth::programme(RATE).between(12.0, 18.0);
    assert_eq!(bare.render(&audio, 512).unwrap(), rendered(&audio, &["--lookahead=500"]));
}

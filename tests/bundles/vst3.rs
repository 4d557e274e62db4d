//! The VST3, where the thread of a call or its timing matters. `tests/hosts` has it in JUCE.

use evenkeel_host::vst3::{Manner, Plugin};
use evenkeel_signals::synth;

use crate::{RATE, built, rendered};

fn plugin() -> Plugin {
    plugin_in(Manner::Echoing)
}

pub fn plugin_in(manner: Manner) -> Plugin {
    let folder = format!("Evenkeel.vst3/Contents/{}-linux", std::env::consts::ARCH);
    Plugin::load(&built("bundled").join(folder).join("Evenkeel.so"), manner).unwrap()
}

fn on_another_thread(work: impl FnOnce() + Send) {
    std::thread::scope(|scope| scope.spawn(work).join().unwrap());
}

#[test]
fn it_closes_straight_after_automation_and_a_load() {
    for _ in 0..200 {
        let plugin = plugin();
        let state = plugin.save().unwrap();
        plugin.activate(RATE).unwrap();
        let changes = ["-20", "-10"].map(|lufs| plugin.typed("Target", lufs).unwrap());
        on_another_thread(|| {
            plugin.restore(&state).unwrap();
            let mut audio = synth::silence(RATE, 0.03);
            plugin.play(&mut audio, |_| changes.repeat(500)).unwrap();
        });
        assert_ne!(plugin.save().unwrap(), state);
    }
}

#[test]
fn a_new_latency_is_announced_once_and_on_the_ui_thread() {
    let plugin = plugin();
    plugin.activate(RATE).unwrap();
    plugin.take_restarts();
    let play = |change| {
        on_another_thread(|| {
            plugin.play(&mut synth::silence(RATE, 0.1), |_| vec![change]).unwrap()
        });
    };

    // Hosts tell the controller and the processor in either order.
    let change = plugin.typed("Look-ahead", "1000").unwrap();
    plugin.tell_controller(change).unwrap();
    play(change);
    assert_eq!((plugin.take_restarts(), plugin.latency_and_tail()), (1, [48_480; 2]));

    let change = plugin.typed("Look-ahead", "500").unwrap();
    play(change);
    plugin.tell_controller(change).unwrap();
    assert_eq!((plugin.take_restarts(), plugin.latency_and_tail()), (1, [24_480; 2]));
}

#[test]
fn latency_and_tail_are_right_after_a_load_and_before_any_audio() {
    let original = plugin();
    original.tell_controller(original.typed("Look-ahead", "1000").unwrap()).unwrap();
    let plugin = plugin();
    plugin.activate(RATE).unwrap();
    assert_eq!(plugin.latency_and_tail(), [480; 2]);
    plugin.take_restarts();
    plugin.restore(&original.save().unwrap()).unwrap();
    assert_eq!((plugin.take_restarts(), plugin.latency_and_tail()), (1, [48_480; 2]));

    let audio = synth::programme(RATE).between(12.0, 18.0);
    let mut output = audio.clone().then(&synth::silence(RATE, 1.01));
    plugin.play(&mut output, |_| Vec::new()).unwrap();
    assert_eq!(output.slice(48_480..usize::MAX), rendered(&audio, &["--lookahead=1000"]));
    assert!(plugin.restore(b"{").is_err());
}

#[test]
fn of_six_channels_it_takes_only_five_and_an_lfe() {
    let plugin = plugin();
    for (name, speakers, is_taken) in [
        ("stereo", 0x3, true),
        ("5.1", 0x3F, true),
        ("5.1 with sides", 0x60F, true),
        ("6.0 cinema", 0x137, false),
        ("6.0 music", 0x633, false),
    ] {
        assert_eq!(plugin.accepts(speakers), is_taken, "{name}");
    }
}

#[test]
fn a_host_that_loads_state_on_another_thread_or_under_a_lock_is_not_called_back_there() {
    let original = plugin();
    original.tell_controller(original.typed("Look-ahead", "1000").unwrap()).unwrap();
    let state = original.save().unwrap();
    let [usual, ardour] = [Manner::Echoing, Manner::Ardour].map(plugin_in);
    [&usual, &ardour].iter().for_each(|plugin| plugin.activate(RATE).unwrap());
    on_another_thread(|| usual.restore(&state).unwrap());
    ardour.play(&mut synth::talk(RATE, 0.1, -20.0), |_| Vec::new()).unwrap();
    ardour.load_preset(&state).unwrap();
    assert_eq!([usual.take_restarts(), ardour.take_restarts()], [0, 0]);
    usual.tell_controller(usual.typed("Target", "-20").unwrap()).unwrap();
    assert_eq!(usual.take_restarts(), 1);

    let opened = plugin_in(Manner::Ardour);
    opened.activate(RATE).unwrap();
    opened.restore(&state).unwrap();
    assert_eq!(opened.take_restarts(), 1, "a project's latency must be announced");
}

#[test]
fn the_parameters_are_those_that_were_released() {
    let released: Vec<_> =
        include_str!("../fixtures/format-2-vst3-parameters.txt").lines().collect();
    assert_eq!(plugin().describe_params().unwrap()[..released.len()], released);
}

//! Audio, automation, latency and activation.

use evenkeel_dsp::Param;
use evenkeel_host::EditorHost;
use evenkeel_signals::{files, measure, synth};

use crate::{RATE, plugin, rendered};

#[test]
fn it_gives_the_samples_of_render_in_every_layout_and_buffer_size() {
    let cases: [(&[_], &[_]); 3] = [
        (&[], &[]),
        (
            &[("Target", "−13,7 LUFS"), ("Look-ahead", "0.25 s"), ("Release", "1234")],
            &["--target=-13.7", "--lookahead=250", "--release=1234"],
        ),
        (
            &[("Mode", "classic"), ("Weighting", "a"), ("Chunk", "20")],
            &["--mode=classic", "--weighting=a", "--chunk=20"],
        ),
    ];
    for (values, flags) in cases {
        let mut plugin = plugin(values);
        for (rate_hz, channels, buffer_frames) in
            [(44_100, 2, 64), (RATE, 1, 1), (96_000, 6, 4096), (8000, 2, 65_536)]
        {
            let audio = synth::programme(rate_hz).between(12.0, 18.0).spread(channels);
            assert_eq!(
                plugin.render(&audio, buffer_frames).unwrap(),
                rendered(&audio, flags),
                "{flags:?}"
            );
        }
    }
}

#[test]
fn host_chunk_is_render_in_buffers_of_1024() {
    let audio = synth::programme(RATE).slice(600_000..900_000);
    let found = plugin(&[("Mode", "classic"), ("Host chunk", "on")]).render(&audio, 1024).unwrap();
    assert_eq!(found, rendered(&audio, &["--mode=classic", "--host-chunk"]));
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn recorded_speech_and_music_come_out_at_the_target() {
    for path in ["corpus/speech", "corpus/music"]
        .into_iter()
        .flat_map(|folder| files::recordings(folder).into_iter().step_by(4))
    {
        let audio = files::decode(&path, RATE).between(0.0, 50.0).at_lufs(-27.0);
        let output = plugin(&[]).render(&audio, 256).unwrap();
        let lufs = measure::integrated_lufs(&output);
        println!("{}: {lufs:.1} LUFS", path.display());
        assert!((lufs + 16.0).abs() < 2.0);
        assert_eq!(output, rendered(&audio, &[]));
    }
}

#[test]
fn parameters_show_their_units_and_take_typed_values() {
    let mut plugin = plugin(&[
        ("Release", "2,5 s"),
        ("Ceiling", "−2 dBTP"),
        ("Limiter", "Clip"),
        ("Freeze", "on"),
    ]);
    let shown = ["Target", "Release", "Ceiling", "Amount", "Limiter", "Freeze"]
        .map(|name| plugin.shown(name).unwrap());
    assert_eq!(shown, ["-16.0 LUFS", "2500.0 ms", "-2.0 dB", "100.0 %", "clip", "On"]);
    assert!(plugin.typed("Target", "loud").is_err());
}

#[test]
fn automation_and_bypass_are_followed_without_clicks() {
    let mut plugin = plugin(&[]);
    let at = |seconds: usize| seconds * RATE as usize + 777;
    let changes = [
        (at(5), "Target", "-26"),
        (at(8), "Amount", "0"),
        (at(9), "Amount", "100"),
        (at(10), "Bypass", "on"),
        (at(11), "Bypass", "off"),
    ];
    let changes = changes.map(|(frame, name, text)| (frame, plugin.typed(name, text).unwrap()));
    let tone = synth::tone(RATE, 13.0, 100.0, -30.0);
    let output = plugin.activate(RATE, 2).unwrap().play(&tone, 256, &changes).unwrap();
    let lufs = |start_s: f64| measure::integrated_lufs(&output.between(start_s, start_s + 0.6));
    for (start_s, expected_lufs) in [(4.3, -16.0), (7.3, -26.0), (8.3, -31.8), (12.3, -26.0)] {
        assert!((lufs(start_s) - expected_lufs).abs() < 0.2, "{} at {start_s} s", lufs(start_s));
    }
    let latency = plugin.latency_frames().unwrap();
    assert_eq!(
        output.slice(at(10) + 4800 + latency..at(11) - 999),
        tone.slice(at(10) + 4800..at(11) - 999 - latency)
    );
    assert!(output.between(4.0, 13.0).largest_step() < 0.015 * output.peak());
}

#[test]
fn a_change_of_latency_waits_for_the_restart_and_keeps_the_gain() {
    for (name, text, new_latency) in
        [("Look-ahead", "1000", 48_480), ("Mode", "classic", 2469), ("Limiter", "clip", 240)]
    {
        let mut plugin = plugin(&[]);
        let tone = synth::tone(RATE, 5.0, 1000.0, -28.0);
        let mut stream = plugin.activate(RATE, 2).unwrap();
        let change = plugin.typed(name, text).unwrap();
        let before = stream.play(&tone, 512, &[(200_000, change)]).unwrap();
        plugin.idle();
        assert!(plugin.take_restart_request());
        assert_eq!(plugin.take_latency_changes(), 1, "that of the first activation");
        assert_eq!(
            (plugin.latency_frames().unwrap(), stream.tail_frames().unwrap()),
            (480, Some(480))
        );
        plugin.deactivate(stream);

        let mut stream = plugin.activate(RATE, 2).unwrap();
        let after = stream.play(&tone.between(0.0, 1.5), 512, &[]).unwrap();
        assert_eq!(
            (plugin.latency_frames().unwrap(), stream.tail_frames().unwrap()),
            (new_latency, Some(new_latency))
        );
        assert_eq!(
            after.channels[0].iter().position(|&sample| sample != 0.0),
            Some(new_latency + 1)
        );
        assert!(
            (after.slice(new_latency..new_latency + 480).peak() / before.between(4.9, 5.0).peak()
                - 1.0)
                .abs()
                < 0.02,
            "{name}"
        );
        plugin.idle();
        assert!(!plugin.take_restart_request());
        assert_eq!(plugin.take_latency_changes(), 1);
    }
}

#[test]
fn a_reset_makes_playback_repeat_exactly() {
    let audio = synth::programme(RATE).between(12.0, 18.0);
    let mut plugin = plugin(&[]);
    let mut stream = plugin.activate(RATE, 2).unwrap();
    let first = stream.play(&audio, 100, &[]).unwrap();
    stream.reset();
    assert_eq!(stream.play(&audio, 3000, &[]).unwrap(), first);
}

#[test]
fn at_a_rate_that_cannot_be_levelled_the_sound_passes_through() {
    let mut plugin = plugin(&[]);
    for rate_hz in [4000, 768_000] {
        let audio = synth::tone(rate_hz, 0.5, 1000.0, -30.0);
        assert_eq!(plugin.render(&audio, 512).unwrap(), audio);
        assert_eq!(plugin.latency_frames().unwrap(), 0);
    }
    assert!(plugin.render(&synth::tone(384_000, 0.1, 1000.0, -20.0), 512).unwrap().peak() > 0.05);
}

#[test]
fn a_storm_of_parameters_leaves_the_output_finite_and_no_mark() {
    let mut plugin = plugin(&[]);
    let mut rng = fastrand::Rng::with_seed(1);
    let defaults: Vec<_> = Param::ALL
        .iter()
        .map(|param| plugin.typed(param.name(), &param.literal(param.default_value())).unwrap())
        .collect();
    let audio = synth::programme(RATE).between(13.0, 17.0);
    let expected = plugin.render(&audio, 512).unwrap();
    for (rate_hz, channels) in [(RATE, 2), (8000, 6), (192_000, 1), (44_100, 2)] {
        let storm = (0..audio.frames()).step_by(23).map(|frame| {
            let mut change = defaults[rng.usize(..defaults.len())];
            change.value = [rng.f64(), rng.f64() * 5.0, -1e30, f64::INFINITY, f64::NAN]
                [rng.usize(..20).saturating_sub(15)];
            (frame, change)
        });
        let mut stream = plugin.activate(rate_hz, channels).unwrap();
        let output =
            stream.play(&audio.clone().spread(channels), 300, &storm.collect::<Vec<_>>()).unwrap();
        assert!(output.channels.iter().flatten().all(|sample| sample.abs() < 200.0));
        plugin.deactivate(stream);
        plugin.idle();
    }
    Param::ALL
        .iter()
        .for_each(|param| plugin.set(param.name(), &param.literal(param.default_value())).unwrap());
    // The first restart keeps the gain, since the latency has changed.
    plugin.render(&audio, 512).unwrap();
    assert_eq!(plugin.render(&audio, 512).unwrap(), expected);
}

#[test]
fn sixty_four_instances_do_not_disturb_each_other() {
    let audio = synth::programme(RATE).between(14.0, 17.0);
    let targets = ["-16", "-23"];
    let expected = targets.map(|target| {
        plugin(&[("Target", target)]).activate(RATE, 2).unwrap().play(&audio, 128, &[]).unwrap()
    });
    let mut plugins: Vec<_> =
        (0..64).map(|index| plugin(&[("Target", targets[index % 2])])).collect();
    let streams: Vec<_> =
        plugins.iter_mut().map(|plugin| plugin.activate(RATE, 2).unwrap()).collect();
    std::thread::scope(|scope| {
        for (mut stream, expected) in streams.into_iter().zip(expected.iter().cycle()) {
            let audio = &audio;
            scope.spawn(move || assert_eq!(&stream.play(audio, 128, &[]).unwrap(), expected));
        }
    });
}

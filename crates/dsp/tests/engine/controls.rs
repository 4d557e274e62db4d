//! Latency, bypass, and what each parameter does to a running engine.

use evenkeel_dsp::{Engine, Format, Param, State};
use evenkeel_signals::{Audio, measure, synth};

use crate::{RATE, assert_near, drive, format, level, level_in, settings};

const MODES: [&str; 2] = ["mode=adaptive", "mode=classic"];
const RATES: [u32; 10] =
    [8000, 9599, 11_025, 22_050, 44_100, 48_000, 88_200, 96_000, 192_000, 384_000];

#[test]
fn the_reported_latency_is_the_measured_one() {
    let timings = [
        "",
        "lookahead=17",
        "lookahead=3000",
        "mode=classic",
        "mode=classic chunk=5",
        "mode=classic chunk=400",
        "mode=classic host-chunk=true",
    ];
    for rate_hz in RATES {
        for timing in timings {
            for rest in ["limiter=true-peak", "limiter=clip", "limiter=off", "bypass=true"] {
                let mut engine = Engine::new(
                    Format::new(rate_hz, 1).unwrap(),
                    &settings(&format!("{timing} {rest}")),
                );
                let mut impulse = vec![0.0; engine.latency_frames() + 100];
                impulse[0] = 0.5;
                engine.process(&mut [&mut impulse], &mut ());
                let places: Vec<_> =
                    (0..impulse.len()).filter(|&frame| impulse[frame] != 0.0).collect();
                assert_eq!(places, [engine.latency_frames()], "{rate_hz} Hz, {timing} {rest}");
            }
        }
    }
}

#[test]
fn the_defaults_take_at_most_ten_milliseconds() {
    for rate_hz in (44_100..=384_000).step_by(1300).chain([48_000, 96_000]) {
        let engine = Engine::new(Format::new(rate_hz, 2).unwrap(), &settings(""));
        assert!(engine.latency_frames() <= rate_hz as usize / 100, "{rate_hz} Hz");
    }
    assert_eq!(
        Engine::new(
            Format::new(RATE, 2).unwrap(),
            &settings("mode=classic host-chunk=true limiter=clip")
        )
        .latency_frames(),
        0
    );
}

#[test]
fn the_buffer_size_leaves_no_trace_and_nor_does_the_past() {
    let audio = synth::programme(44_100).between(12.0, 18.0);
    for text in [
        "target=-8",
        "lookahead=700 weighting=a",
        "input=sum low-cut=80 listen-to=speech pause-cut=12",
        "mode=classic target=-5",
        "mode=classic chunk=17 weighting=itu468 limiter=clip",
    ] {
        let expected = level_in(4096, &audio, text).output;
        let mut engine = Engine::new(format(&audio), &settings(text)).with_meters();
        let mut rng = fastrand::Rng::with_seed(1);
        for sizes in [1..2, 64..65, 0..3000] {
            assert_eq!(
                drive(&mut engine, &audio, |_, _| rng.usize(sizes.clone())).output,
                expected,
                "{text}"
            );
            engine.process(&mut synth::white(44_100, 0.3, 1).channels, &mut ());
            engine.reset();
        }
    }
}

#[test]
fn a_retimed_engine_is_as_good_as_new() {
    let audio = synth::programme(RATE).between(13.0, 18.0);
    let mut engine = Engine::new(format(&audio), &settings(""));
    assert!(!engine.retime(&settings("lookahead=3000")));
    let mut engine = engine.with_room_to_retime();
    for text in [
        "lookahead=3000",
        "mode=classic host-chunk=true",
        "mode=classic chunk=400 limiter=clip",
        "",
    ] {
        assert!(engine.retime(&settings(text)));
        assert_eq!(
            drive(&mut engine, &audio, |_, _| 512).output,
            level(&audio, text).output,
            "{text}"
        );
    }
}

#[test]
fn bypass_is_exact_and_neither_steps_nor_dips() {
    let audio = synth::tone(RATE, 2.0, 100.0, -20.0);
    for limiter in ["true-peak", "clip", "off"] {
        let base = settings(&format!("freeze=true start-gain=12 limiter={limiter}"));
        let run = drive(&mut Engine::new(format(&audio), &base), &audio, |time_s, engine| {
            engine.set(&base.with(Param::Bypass, (0.503..1.4).contains(&time_s).into()));
            64
        });
        assert_eq!(run.output.between(0.6, 1.3), audio.between(0.6, 1.3));
        assert!(run.output.largest_step() < 1.1 * audio.clone().gained(12.0).largest_step());
        let gains = run.output.channels[0]
            .iter()
            .zip(&audio.channels[0])
            .filter(|(_, input)| input.abs() > 1e-3);
        assert!(
            gains.map(|(output, input)| output / input).all(|gain| (0.9999..3.982).contains(&gain))
        );
    }
}

#[test]
fn bypass_passes_the_ceiling_unless_it_is_matched() {
    let audio = synth::tone(RATE, 1.0, 1000.0, 6.0);
    for limiter in ["true-peak", "clip"] {
        let text = format!("bypass=true limiter={limiter}");
        assert_eq!(level(&audio, &text).output, audio);
        let mut engine = Engine::new(format(&audio), &settings(&text));
        engine.match_bypass(Some(3.0));
        assert!(drive(&mut engine, &audio, |_, _| 512).output.peak() <= 0.8913);
    }
}

#[test]
fn it_keeps_listening_while_bypassed() {
    let audio = synth::talk(RATE, 8.0, -28.0);
    for mode in MODES {
        assert_eq!(
            level(&audio, &format!("{mode} bypass=true")).gain_db(7.0),
            level(&audio, mode).gain_db(7.0)
        );
    }
}

#[test]
fn no_jump_of_a_parameter_clicks() {
    let audio = synth::tone(RATE, 4.0, 100.0, -26.0);
    let variants =
        ["mode=adaptive", "mode=classic", "mode=classic host-chunk=true", "limiter=clip target=-3"];
    for (variant, &param) in
        variants.iter().flat_map(|variant| Param::ALL.iter().map(move |param| (variant, param)))
    {
        let base = settings(&format!("release=200 gain-release=200 {variant}"));
        let (min, max) = param.range();
        let run = drive(&mut Engine::new(format(&audio), &base), &audio, |time_s, engine| {
            engine.set(&if time_s < 2.0 {
                base
            } else {
                base.with(param, if time_s % 0.406 < 0.203 { min } else { max })
            });
            32
        });
        // The tone's own steepest slope is 1.3 % of its peak per sample.
        let output = run.output.between(1.9, 3.9);
        assert!(
            output.largest_step() < 0.022 * output.peak(),
            "{variant}, {param:?}: {}",
            output.largest_step() / output.peak()
        );
    }
}

#[test]
fn the_gate_the_clamp_and_the_amount_work_in_both_modes() {
    let quiet = synth::tone(RATE, 40.0, 1000.0, -30.0);
    let loud = synth::tone(RATE, 10.0, 1000.0, -4.0);
    for mode in MODES {
        let end = |audio: &Audio, text: &str| {
            *level(audio, &format!("{mode} {text}")).at(audio.seconds() - 0.1)
        };
        for (audio, text, gain_db, state) in [
            (&quiet, "gate=-29", 0.0, State::Silence),
            (&quiet, "gate=-31", 14.0, State::Levelling),
            (&quiet, "max-boost=6", 6.0, State::MaxBoost),
            (&loud, "max-cut=3", -3.0, State::MaxCut),
            (&quiet, "amount=50", 7.0, State::Levelling),
            (&quiet, "freeze=true", 0.0, State::Frozen),
        ] {
            assert_near(end(audio, text).gain_db, gain_db, 0.1);
            assert_eq!(end(audio, text).state, state, "{mode} {text}");
        }
    }
    assert_eq!(level(&quiet, "start-gain=30 max-boost=5").gain_db(0.0), 5.0);
}

#[test]
fn a_frozen_gain_holds_through_new_sound_and_a_reset() {
    let audio = synth::talk(RATE, 10.0, -26.0).then(&synth::talk(RATE, 3.0, -10.0));
    for mode in MODES {
        let mut engine = Engine::new(format(&audio), &settings(mode));
        let run = drive(&mut engine, &audio, |time_s, engine| {
            engine.set(&settings(mode).with(Param::Freeze, (time_s > 9.0).into()));
            512
        });
        let held_db = run.gain_db(9.2);
        assert!(held_db > 2.0 && run.output.peak() <= 0.8913);
        assert_eq!(run.gain_range_db(9.2, 13.0), (held_db, held_db));
        engine.reset();
        engine.reset();
        assert_eq!(
            drive(&mut engine, &audio, |_, _| 512).gain_range_db(0.0, 13.0),
            (held_db, held_db)
        );
    }
}

#[test]
fn starting_afresh_does_not_click() {
    let audio = synth::tone(RATE, 6.0, 100.0, -30.0);
    for text in ["", "lookahead=500", "mode=classic host-chunk=true release=200 gain-release=200"] {
        let mut done = false;
        let run =
            drive(&mut Engine::new(format(&audio), &settings(text)), &audio, |time_s, engine| {
                if time_s > 5.003 && !std::mem::replace(&mut done, true) {
                    engine.restart_rider(None);
                }
                16
            });
        assert!(run.gain_range_db(4.4, 5.5).0 < run.gain_db(4.4) - 5.0, "{text}");
        assert!(run.output.between(4.0, 5.8).largest_step() < 0.022 * run.output.peak(), "{text}");
    }
}

#[test]
fn dual_mono_and_every_weighting_steer_the_gain() {
    let mono = synth::tone(RATE, 40.0, 1000.0, -23.0).spread(1);
    let low = synth::tone(RATE, 40.0, 200.0, -14.0);
    for mode in MODES {
        assert_near(
            measure::integrated_lufs(
                &level(&mono, &format!("{mode} dual-mono=true")).output.between(35.0, 40.0),
            ),
            -19.0,
            0.1,
        );
        // A sine's RMS is 3 dB under its peak, but K sums the two channels.
        for (weighting, heard_db) in [
            ("k", -14.96),
            ("z", -17.01),
            ("a", -27.86),
            ("c", -17.04),
            ("rlb", -17.28),
            ("itu468", -30.85),
        ] {
            assert_near(
                level(&low, &format!("{mode} weighting={weighting}")).gain_db(39.0),
                -16.0 - heard_db,
                0.15,
            );
        }
    }
}

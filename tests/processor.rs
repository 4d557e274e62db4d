//! What the plugin does on the audio thread, beyond the engine.

mod rig;

use std::sync::atomic::Ordering::Relaxed;
use std::time::Instant;

use evenkeel_dsp::{Format, Param, Settings};
use evenkeel_signals::{measure, synth};

use rig::{RATE, Rig};

#[test]
fn an_instance_takes_under_four_mebibytes() {
    let allocated = allocation_counter::measure(|| drop(std::hint::black_box(Rig::new())));
    println!("{:.2} MiB", allocated.bytes_max as f64 / f64::from(1 << 20));
    assert!((1 << 20..4 << 20).contains(&allocated.bytes_max));
}

#[test]
fn nothing_allocates_whatever_the_editor_and_the_host_do() {
    let (mut rig, mut rng) = (Rig::new(), fastrand::Rng::with_seed(1));
    let (link, programme) =
        (rig.params.link.clone(), synth::programme(RATE).then(&synth::silence(RATE, 15.0)));
    let mut settings = Settings::default();
    // Long enough for every tape to fill and wrap.
    for second in 0..900 {
        let mut audio = programme.between(f64::from(second % 75), f64::from(second % 75 + 1));
        let param = Param::ALL[rng.usize(..Param::ALL.len())];
        settings.set(param, param.range().0 + rng.f32() * (param.range().1 - param.range().0));
        link.open_editors.store(rng.usize(..2), Relaxed);
        for flag in [
            &link.tapping,
            &link.tap_output,
            &link.matching,
            &link.meter_paused,
            &link.reset_meter,
            &link.restart_rider,
        ] {
            flag.store(rng.bool(), Relaxed);
        }
        let allocated = allocation_counter::measure(|| {
            if second % 50 == 0 {
                rig.processor.reset(&settings);
            }
            rig.process(&mut audio, 1 << (4 + second % 12), &settings);
        });
        assert_eq!((allocated.count_total, allocated.count_current), (0, 0));
        assert!(audio.channels.iter().flatten().all(|sample| sample.is_finite()));
    }
}

#[test]
fn without_a_restart_the_latency_changes_in_place_and_keeps_the_gain() {
    let mut rig = Rig::new();
    let tone = synth::tone(RATE, 5.0, 100.0, -28.0);
    let before = rig.play(&tone);
    let settings = Settings::default().with(Param::Lookahead, 503.0);
    let mut after = tone.between(0.0, 1.0);
    rig.process(&mut after, 100, &settings);
    assert!(rig.processor.take_retimed());
    assert_eq!(rig.processor.latency_frames(), 24_000 + 480);
    assert!(
        (after.between(0.55, 0.65).peak() / before.between(4.0, 5.0).peak() - 1.0).abs() < 0.03
    );
    assert!(after.largest_step() < 0.02 * after.peak());

    // A host that restarts after all does not lose the gain either.
    rig.processor.activate(Format::new(RATE, 2).unwrap(), &settings, false);
    rig.process(&mut tone.between(0.0, 0.001), 48, &settings);
    assert!(rig.params.link.correction_db.get().unwrap() > 12.0);
}

#[test]
fn match_makes_bypass_as_loud_as_the_levelled_sound() {
    let mut rig = Rig::new();
    let speech = synth::voice(RATE, 20.0, 120.0, -29.0);
    let levelled_lufs = measure::integrated_lufs(&rig.play(&speech).between(8.0, 20.0));
    for (matching, expected_lufs) in [(true, levelled_lufs), (false, -29.0)] {
        rig.params.link.matching.store(matching, Relaxed);
        let mut bypassed = speech.clone();
        rig.process(&mut bypassed, 512, &Settings::default().with(Param::Bypass, 1.0));
        assert!(
            (measure::integrated_lufs(&bypassed.between(8.0, 20.0)) - expected_lufs).abs() < 0.7
        );
    }
}

#[test]
#[ignore = "24 hours of audio: `cargo xtask soak`"]
fn a_day_of_audio_leaves_memory_and_meters_as_they_were() {
    let mut rig = Rig::new();
    let (link, minute) = (rig.params.link.clone(), synth::programme(RATE));
    let mut oracle = measure::meter(&minute.slice(0..0), ebur128::Mode::I | ebur128::Mode::LRA);
    let mut first_hour_s = None;
    for hour in 1..=24 {
        let (mut busy_s, mut allocations) = (0.0, 0);
        for _ in 0..60 {
            let mut audio = minute.clone();
            let start = Instant::now();
            allocations +=
                allocation_counter::measure(|| rig.process(&mut audio, 512, &Settings::default()))
                    .count_total;
            busy_s += start.elapsed().as_secs_f64();
            oracle.add_frames_planar_f32(&[&audio.channels[0], &audio.channels[1]]).unwrap();
        }
        let loudness_lu = f64::from(link.totals.integrated_lufs.get().unwrap())
            - oracle.loudness_global().unwrap();
        let range_lu =
            f64::from(link.totals.range_lu.get().unwrap()) - oracle.loudness_range().unwrap();
        let cost = busy_s / *first_hour_s.get_or_insert(busy_s);
        println!(
            "hour {hour:2}: {allocations} allocations, {cost:.2}× the first hour's cost; from ebur128, loudness {loudness_lu:+.3} and range {range_lu:+.2} LU"
        );
        assert!(allocations == 0 && loudness_lu.abs() < 0.1 && range_lu.abs() < 0.5);
    }
}

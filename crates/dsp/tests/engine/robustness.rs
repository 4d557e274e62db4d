//! Bad numbers, and long runs.

use evenkeel_dsp::{Engine, Format, FormatError};
use evenkeel_signals::{measure, synth};

use crate::{RATE, assert_near, drive, format, level, settings};

/// Settings for each way that audio can take through the engine.
const PATHS: [&str; 4] = [
    "",
    "lookahead=1000 weighting=itu468",
    "mode=classic",
    "mode=classic host-chunk=true limiter=clip",
];

#[test]
fn a_bad_sample_leaves_no_mark() {
    let clean = synth::tone(RATE, 9.0, 1000.0, -24.0);
    for text in PATHS {
        let engine = || Engine::new(format(&clean), &settings(text)).with_meters();
        let expected = *drive(&mut engine(), &clean, |_, _| 512).at(8.0);
        for bad in [f32::NAN, f32::INFINITY, f32::NEG_INFINITY, 3e38] {
            let mut audio = clean.clone();
            audio.channels[0][3 * RATE as usize + 11] = bad;
            let found = drive(&mut engine(), &audio, |_, _| 512);
            assert!(found.output.channels.iter().flatten().all(|sample| sample.abs() <= 0.8913));
            assert_near(found.at(8.0).gain_db, expected.gain_db, 0.02);
            assert_near(
                found.at(8.0).momentary_out_lufs.unwrap(),
                expected.momentary_out_lufs.unwrap(),
                0.02,
            );
        }
    }
}

#[test]
fn a_buffer_with_the_wrong_number_of_channels_is_left_as_it_is() {
    for (text, channels) in PATHS.into_iter().flat_map(|text| [0, 1, 3, 9].map(|n| (text, n))) {
        let mut audio = vec![[0.5; 64]; channels];
        Engine::new(Format::new(RATE, 2).unwrap(), &settings(text)).process(&mut audio, &mut ());
        assert_eq!(audio, vec![[0.5; 64]; channels]);
    }
}

/// The processor notes when a result underflows, which is what would make silence slow.
#[cfg(target_arch = "x86_64")]
#[test]
#[allow(unsafe_code, reason = "only the processor's own flags can show this")]
fn silence_does_no_arithmetic_on_subnormal_numbers() {
    const SUBNORMAL_RESULT: u32 = 0x10;
    let take_flags = || {
        let mut status = 0_u32;
        // SAFETY: this reads the SSE status register and clears its sticky flags, and no mode.
        unsafe {
            std::arch::asm!("stmxcsr [{0}]", in(reg) &raw mut status);
            std::arch::asm!("ldmxcsr [{0}]", in(reg) &(status & !0x3F));
        }
        status
    };
    std::hint::black_box(std::hint::black_box(1e-30_f32) * std::hint::black_box(1e-10));
    assert_ne!(take_flags() & SUBNORMAL_RESULT, 0, "the check itself must be able to fail");

    let noise = synth::talk(RATE, 5.0, -8.0);
    for text in [
        "",
        "lookahead=3000 weighting=a",
        "low-cut=20 pause-cut=9 listen-to=music",
        "mode=classic weighting=itu468",
    ] {
        for quiet in [0.0, 1e-40] {
            let mut engine = Engine::new(format(&noise), &settings(text)).with_meters();
            engine.process(&mut noise.channels.clone(), &mut ());
            for second in 0..120 {
                let mut audio = vec![vec![quiet; RATE as usize]; 2];
                take_flags();
                engine.process(&mut audio, &mut ());
                assert!(
                    second < 5 || take_flags() & SUBNORMAL_RESULT == 0,
                    "{text}, second {second}"
                );
                assert!(second < 5 || audio[0].iter().all(|&sample| sample == 0.0));
            }
        }
    }
}

#[test]
fn short_clips_keep_their_length_and_their_tail() {
    for frames in [0, 1, 4800, 18_720, 19_200, 48_000, 139_200] {
        let audio = synth::of_time(RATE, 3.0, |time| 0.1 * (time * 6000.0).cos()).slice(0..frames);
        assert_eq!(level(&audio, "amount=0 lookahead=100").output, audio);
        let report = crate::report(&audio);
        assert_eq!(report.integrated_lufs.is_some(), frames >= 19_200);
        assert_eq!(report.max_momentary_lufs.is_some(), frames >= 19_200);
        assert_eq!((report.max_short_term_lufs, report.range_lu), (None, None));
        assert_eq!(report.true_peak_dbtp.is_some(), frames > 0);
    }
}

#[test]
fn unsupported_streams_are_refused_by_name() {
    assert_eq!(Format::new(7999, 2), Err(FormatError::Rate(7999)));
    assert_eq!(Format::new(384_001, 2), Err(FormatError::Rate(384_001)));
    assert_eq!(Format::new(RATE, 0), Err(FormatError::Channels(0)));
    assert!(Format::new(RATE, 9).unwrap_err().to_string().contains("9 channels"));
}

#[test]
fn an_hour_later_nothing_has_drifted() {
    let minute = synth::programme(8000);
    let mut engine = Engine::new(format(&minute), &settings("")).with_meters();
    let minutes_lufs: Vec<f64> = (0..60)
        .map(|_| {
            let mut audio = minute.clone();
            engine.process(&mut audio.channels, &mut ());
            measure::integrated_lufs(&audio)
        })
        .collect();
    // The listener's slowest cells take half an hour to settle.
    let mean_lufs = |minutes: &[f64]| minutes.iter().sum::<f64>() / minutes.len() as f64;
    assert_near(mean_lufs(&minutes_lufs[50..]), mean_lufs(&minutes_lufs[25..35]), 0.1);
    assert_near(mean_lufs(&minutes_lufs[50..]), mean_lufs(&minutes_lufs[1..11]), 0.3);
    let metered_lufs = engine.meters().unwrap().output.report().integrated_lufs.unwrap();
    assert_near(metered_lufs, mean_lufs(&minutes_lufs), 0.1);
}

//! Every case of EBU Tech 3341 and 3342 that can be synthesised, and the meter's other rules.

use evenkeel_dsp::{Format, LoudnessMeter, R128Meter};
use evenkeel_signals::{Audio, synth};

use crate::{RATE, assert_near, format, report};

const RATES: [u32; 3] = [44_100, 48_000, 96_000];
const SILENCE: f64 = -999.0;

/// Stretches of 1 kHz, as (seconds, peak level).
fn tones(rate_hz: u32, parts: &[(f64, f64)]) -> Audio {
    parts.iter().fold(synth::silence(rate_hz, 0.0), |audio, &(seconds, db)| {
        audio.then(&synth::tone(rate_hz, seconds, 1000.0, db))
    })
}

fn steady(level_db: f64) {
    for rate_hz in RATES {
        let mut meter = R128Meter::new(Format::new(rate_hz, 2).unwrap());
        meter.process(&tones(rate_hz, &[(20.0, level_db)]).channels);
        for lufs in [
            meter.loudness().momentary_lufs(),
            meter.loudness().short_term_lufs(),
            meter.report().integrated_lufs,
        ] {
            assert_near(lufs.unwrap(), level_db, 0.1);
        }
    }
}

fn integrated(parts: &[(f64, f64)]) {
    RATES.iter().for_each(|&rate_hz| {
        assert_near(report(&tones(rate_hz, parts)).integrated_lufs.unwrap(), -23.0, 0.1)
    });
}

fn surround() {
    for (rate_hz, levels_db) in RATES.into_iter().flat_map(|rate_hz| {
        [
            (rate_hz, &[-28.0, -28.0, -24.0, -30.0, -30.0][..]),
            (rate_hz, &[-28.0, -28.0, -24.0, SILENCE, -30.0, -30.0]),
        ]
    }) {
        let channels =
            levels_db.iter().map(|&db| tones(rate_hz, &[(20.0, db)]).channels.remove(0)).collect();
        assert_near(report(&Audio { rate_hz, channels }).integrated_lufs.unwrap(), -23.0, 0.1);
    }
}

/// A pattern as long as the window reads −23 at every update.
fn constant(
    pattern: &[(f64, f64)],
    times: usize,
    from_s: f64,
    read: fn(&LoudnessMeter) -> Option<f32>,
) {
    for rate_hz in RATES {
        let audio = tones(rate_hz, pattern).repeated(times);
        let mut meter = LoudnessMeter::new(format(&audio));
        for time_s in (0..(audio.seconds() * 100.0) as u32).map(|hop| f64::from(hop) / 100.0) {
            meter.process(&audio.between(time_s, time_s + 0.01).channels);
            if time_s >= from_s {
                assert_near(read(&meter).unwrap(), -23.0, 0.1);
            }
        }
    }
}

fn maximum(meter: &R128Meter, window_s: f64) -> f32 {
    if window_s == 3.0 {
        meter.report().max_short_term_lufs
    } else {
        meter.report().max_momentary_lufs
    }
    .unwrap()
}

fn separate_maxima(window_s: f64) {
    for (rate_hz, index) in
        RATES.into_iter().flat_map(|rate_hz| (0..20).map(move |index| (rate_hz, f64::from(index))))
    {
        let mut meter = R128Meter::new(Format::new(rate_hz, 2).unwrap());
        meter.process(
            &tones(
                rate_hz,
                &[(index * window_s / 20.0, SILENCE), (window_s, -23.0), (1.0, SILENCE)],
            )
            .channels,
        );
        assert_near(maximum(&meter, window_s), -23.0, 0.1);
    }
}

fn running_maxima(window_s: f64) {
    for rate_hz in RATES {
        let mut meter = R128Meter::new(Format::new(rate_hz, 2).unwrap());
        for index in (0..20).map(f64::from) {
            let lead_s = index * window_s / 20.0;
            meter.process(
                &tones(
                    rate_hz,
                    &[(lead_s, SILENCE), (window_s, index - 38.0), (window_s - lead_s, SILENCE)],
                )
                .channels,
            );
            assert_near(maximum(&meter, window_s), index - 38.0, 0.1);
        }
    }
}

/// The tolerance is +0.2 and −0.4 dB.
fn true_peak(signal: impl Fn(u32) -> Audio, expected_dbtp: f64) {
    RATES.iter().for_each(|&rate_hz| {
        assert_near(report(&signal(rate_hz)).true_peak_dbtp.unwrap(), expected_dbtp - 0.1, 0.3)
    });
}

fn range(levels_db: &[f64], expected_lu: f64) {
    for rate_hz in RATES {
        let audio = tones(rate_hz, &levels_db.iter().map(|&db| (20.0, db)).collect::<Vec<_>>());
        assert_near(report(&audio).range_lu.unwrap(), expected_lu, 1.0);
        assert_near(report(&audio.repeated(2)).range_lu.unwrap(), expected_lu, 1.0);
    }
}

macro_rules! cases {
    ($($name:ident: $body:expr;)*) => { $(#[test] fn $name() { $body })* };
}

cases! {
    tech_3341_case_01: steady(-23.0);
    tech_3341_case_02: steady(-33.0);
    tech_3341_case_03: integrated(&[(10.0, -36.0), (60.0, -23.0), (10.0, -36.0)]);
    tech_3341_case_04: integrated(&[(10.0, -72.0), (10.0, -36.0), (60.0, -23.0), (10.0, -36.0), (10.0, -72.0)]);
    tech_3341_case_05: integrated(&[(20.0, -26.0), (20.1, -20.0), (20.0, -26.0)]);
    tech_3341_case_06: surround();
    tech_3341_case_09: constant(&[(1.34, -20.0), (1.66, -30.0)], 5, 3.0, LoudnessMeter::short_term_lufs);
    tech_3341_case_10: separate_maxima(3.0);
    tech_3341_case_11: running_maxima(3.0);
    tech_3341_case_12: constant(&[(0.18, -20.0), (0.22, -30.0)], 25, 1.0, LoudnessMeter::momentary_lufs);
    tech_3341_case_13: separate_maxima(0.4);
    tech_3341_case_14: running_maxima(0.4);
    tech_3341_case_15: true_peak(|rate_hz| synth::true_peak_tone(rate_hz, 4.0, 0.5, 0.0), -6.0);
    tech_3341_case_16: true_peak(|rate_hz| synth::true_peak_tone(rate_hz, 4.0, 0.5, 45.0), -6.0);
    tech_3341_case_17: true_peak(|rate_hz| synth::true_peak_tone(rate_hz, 6.0, 0.5, 60.0), -6.0);
    tech_3341_case_18: true_peak(|rate_hz| synth::true_peak_tone(rate_hz, 8.0, 0.5, 67.5), -6.0);
    tech_3341_case_19: true_peak(|rate_hz| synth::true_peak_tone(rate_hz, 4.0, 1.41, 45.0), 3.0);
    tech_3341_case_20: true_peak(|rate_hz| synth::true_peak_burst(rate_hz, 0), 0.0);
    tech_3341_case_21: true_peak(|rate_hz| synth::true_peak_burst(rate_hz, 1), 0.0);
    tech_3341_case_22: true_peak(|rate_hz| synth::true_peak_burst(rate_hz, 2), 0.0);
    tech_3341_case_23: true_peak(|rate_hz| synth::true_peak_burst(rate_hz, 3), 0.0);
    tech_3342_case_1: range(&[-20.0, -30.0], 10.0);
    tech_3342_case_2: range(&[-20.0, -15.0], 5.0);
    tech_3342_case_3: range(&[-40.0, -20.0], 20.0);
    tech_3342_case_4: range(&[-50.0, -35.0, -20.0, -35.0, -50.0], 15.0);
}

fn in_one_channel(channel: usize, channels: usize, peak_db: f64) -> Audio {
    let mut audio = synth::silence(RATE, 2.0).spread(channels);
    audio.channels[channel] = tones(RATE, &[(2.0, peak_db)]).channels.remove(0);
    audio
}

#[test]
fn mono_is_one_speaker_unless_it_is_dual() {
    let mono = in_one_channel(0, 1, -23.0);
    for (audio, lufs) in
        [(&mono, -26.0), (&mono.clone().spread(2), -23.0), (&in_one_channel(0, 2, -23.0), -26.0)]
    {
        assert_near(report(audio).integrated_lufs.unwrap(), lufs, 0.05);
    }
    let mut meter = R128Meter::new(format(&mono));
    meter.set_dual_mono(true);
    meter.process(&mono.channels);
    assert_near(meter.report().integrated_lufs.unwrap(), -23.0, 0.05);
}

#[test]
fn each_surround_channel_has_its_weight() {
    let front = Some(-23.0);
    let side = Some(-21.5);
    let layouts: [&[Option<f32>]; 3] = [
        &[front, front, front, side, side],
        &[front, front, front, None, side, side],
        &[front, front, front, None, front, front, side, side],
    ];
    for layout in layouts {
        let lufs = |channel| {
            report(&in_one_channel(channel, layout.len(), -20.0))
                .integrated_lufs
                .map(|lufs| (lufs * 10.0).round() / 10.0)
        };
        assert_eq!((0..layout.len()).map(lufs).collect::<Vec<_>>(), layout);
    }
}

#[test]
fn a_pause_leaves_its_sound_out_and_a_reset_works_in_either_state() {
    let mut meter = R128Meter::new(Format::new(RATE, 2).unwrap());
    for (paused, level_db) in [(false, -23.0), (true, 3.0), (false, -23.0)] {
        meter.set_paused(paused);
        meter.process(&tones(RATE, &[(4.0, level_db), (0.01, -23.0)]).channels);
        assert_near(meter.loudness().short_term_lufs().unwrap(), level_db, 0.1);
    }
    let report = meter.report();
    for figure in [
        report.integrated_lufs,
        report.max_momentary_lufs,
        report.max_short_term_lufs,
        report.true_peak_dbtp,
    ] {
        assert_near(figure.unwrap(), -23.0, 0.1);
    }
    assert_eq!((report.clipped, report.seconds), (0, 8.02));
    meter.set_paused(true);
    meter.reset();
    meter.process(&tones(RATE, &[(1.0, -23.0)]).channels);
    assert_eq!(meter.report(), Default::default());
}

#[test]
fn values_beyond_full_scale_are_counted_between_samples_too() {
    // Of the 16 values in a period, those at and beside the two peaks pass 1; no sample does.
    let audio = synth::true_peak_tone(RATE, 4.0, 1.2, 45.0).spread(1);
    assert!(audio.peak() < 1.0);
    assert_near(report(&audio).clipped as f64, 6.0 / 4.0 * 0.482 * 48_000.0, 100.0);
    assert_eq!(report(&audio.gained(-2.0)).clipped, 0);
}

//! The intensity features against their definitions. pyACA and MoSQITo are in `tests/hosts`.

use evenkeel_dsp::features::{
    BlockPeak, BlockRms, LoudnessEnvelope, OnePoleRms, Ppm, SlidingRms, Zwicker,
};
use evenkeel_dsp::{Weighting, WeightingFilter, decibels};
use evenkeel_signals::{Audio, synth};

use crate::{RATE, assert_near, format};

fn direct_rms(samples: &[f32]) -> f64 {
    (samples.iter().map(|&x| f64::from(x).powi(2)).sum::<f64>() / samples.len() as f64).sqrt()
}

#[test]
fn decibels_are_floored_and_not_offset() {
    assert_eq!([0.0, 1e-30, f32::NAN].map(decibels::from_amplitude), [decibels::FLOOR_DB; 3]);
    assert_near(decibels::from_amplitude(2e-10), -193.98, 0.01);
}

#[test]
fn rms_has_its_known_values() {
    let signals = [
        (synth::silence(RATE, 2.0), 0.0),
        (synth::white(RATE, 2.0, 1), 1.0 / 3_f64.sqrt()),
        (synth::tone(RATE, 2.0, 1000.0, 0.0), 0.5_f64.sqrt()),
        (synth::of_time(RATE, 2.0, |time| (time * 999.0).cos().signum()), 1.0),
    ];
    for (audio, expected) in signals {
        let mut block = BlockRms::new(24_000, 12_000);
        let mut sliding = SlidingRms::new(24_000);
        let mut one_pole = OnePoleRms::new(RATE, 0.5);
        let samples = || audio.channels[0].iter().copied();
        let last = [
            samples().filter_map(|x| block.push(x)).reduce(|_, value| value),
            samples().map(|x| sliding.push(x)).reduce(|_, value| value),
            samples().map(|x| one_pole.push(x)).reduce(|_, value| value),
        ];
        last.into_iter().for_each(|value| assert_near(value.unwrap(), expected, 0.005));
    }
}

#[test]
fn blocks_may_overlap_or_leave_gaps() {
    let samples = synth::white(RATE, 0.1, 1).channels.remove(0);
    for (block, hop) in [(100, 100), (100, 33), (50, 120), (1, 1)] {
        let mut rms = BlockRms::new(block, hop);
        let mut peak = BlockPeak::new(block, hop);
        let found: Vec<_> = samples.iter().filter_map(|&x| rms.push(x).zip(peak.push(x))).collect();
        assert_eq!(found.len(), samples.windows(block).step_by(hop).count());
        for ((rms, peak), window) in found.into_iter().zip(samples.windows(block).step_by(hop)) {
            assert_near(rms, direct_rms(window), 1e-6);
            assert_eq!(peak, window.iter().fold(0.0, |most, x| x.abs().max(most)));
        }
    }
}

#[test]
fn sliding_rms_is_exact_after_hours_and_after_a_spike() {
    let noise = synth::white(8000, 10.0, 1).gained(-60.0).channels.remove(0);
    let mut rms = SlidingRms::new(777);
    // Two hours at 8 kHz.
    for lap in 0..720 {
        rms.push(if lap % 2 == 0 { 3e38 } else { f32::NAN });
        let values: Vec<f32> = noise.iter().map(|&x| rms.push(x)).collect();
        for end in [777, 1000 + lap, noise.len()] {
            assert_near(f64::from(values[end - 1]) / direct_rms(&noise[end - 777..end]), 1.0, 1e-6);
        }
    }
}

#[test]
fn the_ppm_stays_within_its_input_and_survives_damage() {
    let mut audio = synth::white(RATE, 1.0, 1).spread(6);
    audio.channels[5].fill(0.0);
    audio.channels[0][100..103].copy_from_slice(&[f32::NAN, f32::INFINITY, 3e38]);
    let mut ppm = Ppm::new(RATE);
    ppm.process(&audio.channels);
    assert!((0..5).all(|channel| (0.85..=1.0).contains(&ppm.value(channel))));
    assert_eq!(ppm.value(5), 0.0);
}

fn envelope(audio: &Audio, window_frames: usize) -> Vec<f32> {
    let mut envelope = LoudnessEnvelope::new(format(audio), window_frames);
    let mut values = Vec::new();
    for start in (0..audio.frames()).step_by(700) {
        envelope.process(&audio.slice(start..start + 700).channels, |value| values.push(value));
    }
    envelope.finish(|value| values.push(value));
    values
}

#[test]
fn the_envelope_is_its_direct_definition() {
    for (seconds, window_frames) in
        [(0.5, 32), (0.5, 128), (0.5, 1001), (0.01, 144_000), (0.0, 128)]
    {
        let audio = synth::voice(RATE, 0.5, 120.0, -20.0).between(0.0, seconds).spread(1);
        let mut weighted = vec![0.0; audio.frames()];
        WeightingFilter::new(Weighting::K, format(&audio)).process(
            0,
            &audio.channels[0],
            &mut weighted,
        );
        let values = envelope(&audio, window_frames);
        let half = window_frames / 2;
        assert_eq!(values.len(), audio.frames());
        for (frame, value) in values.into_iter().enumerate() {
            assert_near(
                value,
                direct_rms(
                    &weighted[frame.saturating_sub(half)..weighted.len().min(frame + half + 1)],
                ),
                1e-5,
            );
        }
    }
    assert!(envelope(&synth::silence(RATE, 0.1), 128).iter().all(|&value| value == 0.0));
}

fn sones(rate_hz: u32, hz: f64, db_spl: f64) -> evenkeel_dsp::features::Sones {
    let mut zwicker = Zwicker::new(rate_hz, 100.0);
    zwicker.process(&synth::tone(rate_hz, 0.5, hz, db_spl - 100.0).channels[0]);
    zwicker.loudness()
}

#[test]
fn zwicker_loudness_has_the_values_of_iso_532_1() {
    for rate_hz in [16_000, 44_100, 48_000, 96_000] {
        for (hz, db_spl, expected, band) in
            [(250.0, 80.0, 14.655, 2), (1000.0, 60.0, 4.019, 8), (4000.0, 40.0, 1.549, 17)]
        {
            let found = sones(rate_hz, hz, db_spl);
            println!("{hz} Hz at {rate_hz}: {:+.1} %", 100.0 * (found.total / expected - 1.0));
            assert_near(found.total / expected, 1.0, 0.021);
            let loudest = (0..24).max_by(|&a, &b| found.specific[a].total_cmp(&found.specific[b]));
            assert_eq!(loudest, Some(band));
        }
    }
    assert_eq!(sones(RATE, 1000.0, -999.0).total, 0.0);
}

//! Each weighting filter against its standard's table, measured with tones.

use evenkeel_dsp::{Format, Weighting, WeightingFilter};
use evenkeel_signals::synth;

use crate::assert_near;

const RATES: [u32; 4] = [44_100, 48_000, 96_000, 192_000];

fn gain_db(weighting: Weighting, rate_hz: u32, hz: f64) -> f64 {
    let seconds = 0.5 + (0.5 * hz).round() / hz;
    let input = synth::tone(rate_hz, seconds, hz, 0.0).channels.remove(0);
    let mut output = vec![0.0; input.len()];
    WeightingFilter::new(weighting, Format::new(rate_hz, 1).unwrap()).process(
        0,
        &input,
        &mut output,
    );
    let energy = |samples: &[f32]| {
        samples[rate_hz as usize / 2..].iter().map(|&x| f64::from(x).powi(2)).sum::<f64>()
    };
    10.0 * (energy(&output) / energy(&input)).log10()
}

#[test]
fn a_and_c_are_well_inside_class_1_of_iec_61672() {
    // The third octaves from 10 Hz to 20 kHz. Class 1 allows 0.7 dB or more at each.
    let a = [
        -70.4, -63.4, -56.7, -50.5, -44.7, -39.4, -34.6, -30.2, -26.2, -22.5, -19.1, -16.1, -13.4,
        -10.9, -8.6, -6.6, -4.8, -3.2, -1.9, -0.8, 0.0, 0.6, 1.0, 1.2, 1.3, 1.2, 1.0, 0.5, -0.1,
        -1.1, -2.5, -4.3, -6.6, -9.3,
    ];
    let c = [
        -14.3, -11.2, -8.5, -6.2, -4.4, -3.0, -2.0, -1.3, -0.8, -0.5, -0.3, -0.2, -0.1, 0.0, 0.0,
        0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, -0.1, -0.2, -0.3, -0.5, -0.8, -1.3, -2.0, -3.0, -4.4,
        -6.2, -8.5, -11.2,
    ];
    for rate_hz in RATES {
        for (weighting, table) in [(Weighting::A, a), (Weighting::C, c)] {
            for (expected_db, third) in table.into_iter().zip(-20..) {
                assert_near(
                    gain_db(weighting, rate_hz, 1000.0 * 10_f64.powf(f64::from(third) / 10.0)),
                    expected_db,
                    0.3,
                );
            }
        }
    }
}

#[test]
fn itu468_is_within_the_tolerances_of_bs_468() {
    #[rustfmt::skip]
    let table = [
        (31.5, -29.9, 2.0), (63.0, -23.9, 1.4), (100.0, -19.8, 1.0), (200.0, -13.8, 0.85), (400.0, -7.8, 0.7),
        (800.0, -1.9, 0.55), (1e3, 0.0, 0.5), (2e3, 5.6, 0.5), (3150.0, 9.0, 0.5), (4e3, 10.5, 0.5), (5e3, 11.7, 0.5),
        (6300.0, 12.2, 0.05), (7100.0, 12.0, 0.2), (8e3, 11.4, 0.4), (9e3, 10.1, 0.6), (10e3, 8.1, 0.8),
        (12.5e3, 0.0, 1.2), (14e3, -5.3, 1.4), (16e3, -11.7, 1.6), (20e3, -22.2, 2.0), (31.5e3, -42.7, 2.8),
    ];
    for rate_hz in RATES {
        for (hz, expected_db, tolerance_db) in
            table.into_iter().filter(|(hz, ..)| *hz < f64::from(rate_hz / 2))
        {
            assert_near(gain_db(Weighting::Itu468, rate_hz, hz), expected_db, tolerance_db);
        }
    }
}

#[test]
fn k_and_rlb_have_the_response_of_bs_1770_and_z_is_flat() {
    let k = [
        (20.0, -13.275),
        (50.0, -3.934),
        (100.0, -1.133),
        (500.0, 0.042),
        (997.0, 0.691),
        (2e3, 3.071),
        (4e3, 3.968),
        (20e3, 4.043),
    ];
    for rate_hz in RATES.into_iter().chain([384_000]) {
        for (hz, expected_db) in k {
            assert_near(gain_db(Weighting::K, rate_hz, hz), expected_db, 0.05);
            // The shelf does nothing below 100 Hz, and the high-pass nothing above 500 Hz.
            assert_near(
                gain_db(Weighting::Rlb, rate_hz, hz),
                if hz <= 100.0 { expected_db } else { 0.0 },
                0.06,
            );
            assert_eq!(gain_db(Weighting::Z, rate_hz, hz), 0.0);
        }
    }
}

#[test]
fn low_rates_keep_the_curves_below_their_limit() {
    for rate_hz in [8000, 11_025, 16_000, 22_050, 32_000] {
        for (hz, a_db, itu_db) in
            [(100.0, -19.1, -19.8), (1e3, 0.0, 0.0), (2e3, 1.2, 5.6), (3150.0, 1.2, 9.0)]
        {
            assert_near(gain_db(Weighting::A, rate_hz, hz), a_db, 0.5);
            assert_near(gain_db(Weighting::Itu468, rate_hz, hz), itu_db, 0.5);
        }
    }
}

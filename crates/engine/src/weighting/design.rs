//! The weighting filters' coefficients, for any sample rate.
//!
//! The bilinear transform squeezes the top octave, which puts A, C and 468 outside their
//! tolerances. So their poles keep their true frequencies (the matched z-transform), and five taps
//! then correct the magnitude to the analogue curve.

use std::f64::consts::{PI, TAU};

use realfft::num_complex::Complex64;

use super::curve::Weighting;
use crate::kernels::Section;

pub(super) const MAX_SECTIONS: usize = 3;

/// The real poles of IEC 61672-1, in hertz.
const IEC_POLES_HZ: [f64; 4] = [20.598_997, 107.652_649, 737.862_231, 12_194.217_148];

/// The poles of ITU-R BS.468-4 in rad/s: two real ones, and one of each conjugate pair.
const ITU_REAL_POLES: [f64; 2] = [-25_903.701_047_816_28, -62_675.170_058_467_9];
const ITU_COMPLEX_POLES: [Complex64; 2] = [
    Complex64::new(-23_615.535_213_635_28, 36_379.908_937_329_29),
    Complex64::new(-18_743.746_690_721_36, 62_460.156_452_506_49),
];

#[derive(Clone, Copy)]
struct Biquad {
    b: [f64; 3],
    a1: f64,
    a2: f64,
}

impl Biquad {
    const THROUGH: Self = Self { b: [1.0, 0.0, 0.0], a1: 0.0, a2: 0.0 };

    fn magnitude(&self, radians: f64) -> f64 {
        let z = Complex64::from_polar(1.0, -radians);
        ((self.b[0] + z * (self.b[1] + z * self.b[2])) / (1.0 + z * (self.a1 + z * self.a2))).norm()
    }

    /// One sample through the equivalent state-variable filter. Unlike those of a direct form, its
    /// two states stay far apart at low corner frequencies, so that f32 can hold them.
    fn step(&self, state: &mut [f64], input: f64) -> f64 {
        let [b0, b1, b2] = self.b;
        let at_dc = 1.0 + self.a1 + self.a2;
        let at_nyquist = 1.0 - self.a1 + self.a2;
        let g = (at_dc / at_nyquist).sqrt();
        let root = (at_dc * at_nyquist).sqrt();
        let damping = 2.0 * (1.0 - self.a2) / root;
        let high = (input - (g + damping) * state[0] - state[1]) / (1.0 + g * (g + damping));
        let band = g * high + state[0];
        let low = g * band + state[1];
        state[0] = band + g * high;
        state[1] = low + g * band;
        high * (b0 - b1 + b2) / at_nyquist
            + band * 2.0 * (b0 - b2) / root
            + low * (b0 + b1 + b2) / at_dc
    }
}

fn in_series(first: Biquad, second: Biquad) -> Section {
    Section::new(|state, input| {
        let between = first.step(&mut state[..2], input);
        second.step(&mut state[2..], between)
    })
}

/// The two stages of BS.1770, from the analogue prototype that gives its 48 kHz table.
fn k_stages(rate_hz: f64) -> [Biquad; 2] {
    let stage = |corner_hz: f64, q: f64| {
        let k = (PI * corner_hz / rate_hz).tan();
        let divisor = 1.0 + k / q + k * k;
        (k * k, k / q, divisor, 2.0 * (k * k - 1.0) / divisor, (1.0 - k / q + k * k) / divisor)
    };
    let (square, slope, divisor, a1, a2) = stage(1_681.974_450_955_533, 0.707_175_236_955_419_6);
    let high = 10f64.powf(3.999_843_853_973_347 / 20.0);
    let band = high.powf(0.499_666_774_154_541_6) * slope;
    let b =
        [high + band + square, 2.0 * (square - high), high - band + square].map(|b| b / divisor);
    let shelf = Biquad { b, a1, a2 };
    let (.., a1, a2) = stage(38.135_470_876_024_44, 0.500_327_037_323_877_3);
    [shelf, Biquad { b: [1.0, -2.0, 1.0], a1, a2 }]
}

/// Two analogue poles, and how many zeros at DC go with them.
type PolePair = ([Complex64; 2], i32);

/// The filter with these poles and zeros that has `gain_db` at `at_hz`.
fn matched(pairs: &[PolePair], at_hz: f64, gain_db: f64, rate_hz: f64) -> Vec<Section> {
    let analogue = |hz: f64| -> f64 {
        let s = Complex64::new(0.0, TAU * hz);
        pairs.iter().map(|([p, q], zeros)| (s.powi(*zeros) / ((s - p) * (s - q))).norm()).product()
    };
    let biquads: Vec<Biquad> = pairs
        .iter()
        .map(|(poles, zeros)| {
            let [p, q] = poles.map(|pole| (pole / rate_hz).exp());
            let a1 = -(p + q).re;
            let a2 = (p * q).re;
            let b = match zeros {
                0 => [1.0 + a1 + a2, 0.0, 0.0],
                1 => [1.0, -1.0, 0.0],
                _ => [1.0, -2.0, 1.0],
            };
            Biquad { b, a1, a2 }
        })
        .collect();

    // Five symmetric taps are a parabola in cos ω, which three points fix.
    let scale = 10f64.powf(gain_db / 20.0) / analogue(at_hz);
    let nodes_hz =
        [at_hz.min(0.15 * rate_hz), 13e3_f64.min(0.29 * rate_hz), 20e3_f64.min(0.43 * rate_hz)];
    let [(x0, y0), (x1, y1), (x2, y2)] = nodes_hz.map(|hz| {
        let radians = TAU * hz / rate_hz;
        let digital: f64 = biquads.iter().map(|biquad| biquad.magnitude(radians)).product();
        (radians.cos(), scale * analogue(hz) / digital)
    });
    let chord = (y1 - y0) / (x1 - x0);
    let square = ((y2 - y1) / (x2 - x1) - chord) / (x2 - x0);
    let linear = chord - square * (x0 + x1);
    let constant = y0 - x0 * (linear + x0 * square);
    let correction = Section::new(|past, input| {
        let output = square / 4.0 * (input + past[3])
            + linear / 2.0 * (past[0] + past[2])
            + (constant + square / 2.0) * past[1];
        *past = [input, past[0], past[1], past[2]];
        output
    });

    let pair_up =
        |two: &[Biquad]| in_series(two[0], two.get(1).copied().unwrap_or(Biquad::THROUGH));
    biquads.chunks(2).map(pair_up).chain([correction]).collect()
}

pub(super) fn sections(weighting: Weighting, rate_hz: f64) -> Vec<Section> {
    let [shelf, high_pass] = k_stages(rate_hz);
    let [p1, p2, p3, p4] = IEC_POLES_HZ.map(|hz| Complex64::from(-TAU * hz));
    match weighting {
        Weighting::Z => Vec::new(),
        Weighting::K => vec![in_series(shelf, high_pass)],
        Weighting::Rlb => vec![in_series(high_pass, Biquad::THROUGH)],
        Weighting::A => matched(&[([p1, p1], 2), ([p2, p3], 2), ([p4, p4], 0)], 1e3, 0.0, rate_hz),
        Weighting::C => matched(&[([p1, p1], 2), ([p4, p4], 0)], 1e3, 0.0, rate_hz),
        Weighting::Itu468 => {
            let [low, high] = ITU_COMPLEX_POLES.map(|pole| ([pole, pole.conj()], 0));
            matched(&[(ITU_REAL_POLES.map(Complex64::from), 1), low, high], 6.3e3, 12.2, rate_hz)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::k_stages;

    #[test]
    fn k_matches_the_table_of_bs_1770() {
        let [shelf, high_pass] = k_stages(48_000.0);
        let ours =
            [shelf.b[0], shelf.b[1], shelf.b[2], shelf.a1, shelf.a2, high_pass.a1, high_pass.a2];
        let table = [
            1.53512485958697,
            -2.69169618940638,
            1.19839281085285,
            -1.69065929318241,
            0.73248077421585,
            -1.99004745483398,
            0.99007225036621,
        ];
        assert!(ours.iter().zip(table).all(|(ours, table)| (ours - table).abs() < 1e-11));
    }
}

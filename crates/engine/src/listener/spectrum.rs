//! The powers of 64 bands in 40 ms of sound, which are the same at every sample rate that holds them.

use std::f64::consts::PI;
use std::sync::Arc;

use rustfft::num_complex::Complex32;
use rustfft::{Fft, FftPlanner};

use crate::kernels::{self, Cpu, LANES, dot, kernel};
use crate::sliding_buffer::SlidingBuffer;
use crate::{Format, resident};

pub(crate) const BANDS: usize = 64;
const LOWEST_HZ: f64 = 60.0;
const HIGHEST_HZ: f64 = 7600.0;
/// Below this the bands are about evenly spaced, and above it by equal ratios.
const CORNER_HZ: f64 = 500.0;

/// The bins are then 25 Hz apart at every rate, so the same sound gives the same bands.
const WINDOW_S: f64 = 0.04;
/// The widest band has 28 bins.
const MOST_BINS: usize = 4 * LANES;

/// A triangular filter over the FFT's bins.
struct Band {
    first_bin: usize,
    weights: [f32; MOST_BINS],
}

impl Band {
    fn new(band: usize, bin_hz: f64, scale: f64) -> Self {
        let weight = |bin: usize| {
            let hz = bin as f64 * bin_hz;
            let triangle = 1.0 - (place_of(hz) - band as f64).abs();
            let is_heard = (LOWEST_HZ..=HIGHEST_HZ).contains(&hz) && triangle > 0.0;
            if is_heard { (triangle * tilt(hz) * scale) as f32 } else { 0.0 }
        };
        let first_bin = (0..).find(|&bin| place_of(bin as f64 * bin_hz) > band as f64 - 1.0);
        let first_bin = first_bin.unwrap_or_default();
        Self { first_bin, weights: std::array::from_fn(|offset| weight(first_bin + offset)) }
    }
}

/// Where a frequency lies, counted in bands.
fn place_of(hz: f64) -> f64 {
    let warped = |hz: f64| (hz / CORNER_HZ).ln_1p();
    (warped(hz) - warped(LOWEST_HZ)) / (warped(HIGHEST_HZ) - warped(LOWEST_HZ)) * (BANDS - 1) as f64
}

/// Roughly the K curve, as a ratio of powers. The bands do not follow the `weighting` parameter,
/// because the encoder was trained on this one only.
fn tilt(hz: f64) -> f64 {
    let shelf = (hz / 1700.0).powi(4);
    hz * hz / (hz * hz + 60.0 * 60.0) * (1.0 + 2.5 * shelf) / (1.0 + shelf)
}

/// The even length nearest to `frames` that has no prime factor over 7, which makes its FFT fast.
fn fast_length(frames: usize) -> usize {
    let without = |mut length: usize, factor: usize| {
        while length.is_multiple_of(factor) {
            length /= factor;
        }
        length
    };
    let is_fast = |length: &usize| {
        length.is_multiple_of(2) && [2, 3, 5, 7].into_iter().fold(*length, without) == 1
    };
    (0..frames).flat_map(|away| [frames + away, frames - away]).find(is_fast).unwrap_or(frames)
}

/// Pairs of samples go through a complex FFT of half the length, and only the bins that the bands
/// need are then told apart. That is about a third of them.
pub(super) struct Spectrum {
    mix: SlidingBuffer,
    fft: Arc<dyn Fft<f32>>,
    window: Vec<f32>,
    pairs: Vec<Complex32>,
    transformed: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// For each bin but the lowest, the turn of phase over one sample.
    twiddles: Vec<Complex32>,
    /// The power of each bin. It is long enough for every band, and at low rates its end stays
    /// zero.
    powers: Vec<f32>,
    bands: Vec<Band>,
}

impl Spectrum {
    pub(super) fn new(format: Format) -> Self {
        let length = fast_length(format.frames(WINDOW_S));
        let bin_hz = f64::from(format.rate_hz()) / length as f64;
        let fft = FftPlanner::new().plan_fft_forward(length / 2);
        let hann = |n: usize| (PI * n as f64 / length as f64).sin().powi(2) as f32;
        // The scale makes the bands of a sound add up to about its power.
        let scale = 16.0 / 3.0 / (length as f64).powi(2);
        let bands: Vec<_> = (0..BANDS).map(|band| Band::new(band, bin_hz, scale)).collect();
        let bins = bands[BANDS - 1].first_bin + MOST_BINS;
        let twiddle = |bin: usize| Complex32::cis((-2.0 * PI * bin as f64 / length as f64) as f32);
        Self {
            mix: SlidingBuffer::new(length),
            window: (0..length).map(hann).collect(),
            pairs: resident::filled(Complex32::ZERO, length / 2),
            transformed: resident::filled(Complex32::ZERO, length / 2),
            scratch: resident::filled(Complex32::ZERO, fft.get_outofplace_scratch_len()),
            twiddles: (1..bins.min(length / 2)).map(twiddle).collect(),
            fft,
            powers: resident::filled(0.0, bins),
            bands,
        }
    }

    pub(super) fn reset(&mut self) {
        self.mix.reset();
    }

    /// Makes room for a run, to which each channel is then added.
    pub(super) fn extend(&mut self, frames: usize) {
        self.mix.extend(frames).fill(0.0);
    }

    pub(super) fn add(&mut self, cpu: Cpu, channel: usize, samples: &[f32]) {
        // The channels' gains differ, so that a pair that is wired out of phase does not cancel.
        let gain = if channel.is_multiple_of(2) { 1.0 } else { 0.7 };
        kernels::add(cpu, samples, gain, self.mix.newest(samples.len()));
    }

    /// For the window that ends `age_frames` before the end of the latest run.
    pub(super) fn band_powers(&mut self, cpu: Cpu, age_frames: usize) -> [f32; BANDS] {
        let latest = self.mix.past(age_frames, self.window.len());
        pair_up(cpu, latest, &self.window, &mut self.pairs);
        self.fft.process_outofplace_with_scratch(
            &mut self.pairs,
            &mut self.transformed,
            &mut self.scratch,
        );
        bin_powers(cpu, &self.transformed, &self.twiddles, &mut self.powers[1..]);
        gather(cpu, &self.powers, &self.bands)
    }
}

kernel!(
    fn pair_up<S>(_simd: S, samples: &[f32], window: &[f32], pairs: &mut [Complex32]) {
        let factors = samples.as_chunks::<2>().0.iter().zip(window.as_chunks::<2>().0);
        for (pair, (samples, window)) in pairs.iter_mut().zip(factors) {
            *pair = Complex32::new(samples[0] * window[0], samples[1] * window[1]);
        }
    }

    /// The spectra of the even and of the odd samples follow from a bin and its mirror image.
    fn bin_powers<S>(
        _simd: S,
        transformed: &[Complex32],
        twiddles: &[Complex32],
        powers: &mut [f32],
    ) {
        let count = twiddles.len();
        let (bins, mirrored) = (&transformed[1..=count], &transformed[transformed.len() - count..]);
        for (index, (power, twiddle)) in powers[..count].iter_mut().zip(twiddles).enumerate() {
            let (bin, mirror) = (bins[index], mirrored[count - 1 - index].conj());
            let odd = (bin - mirror) * twiddle;
            *power = 0.25 * (bin + mirror + Complex32::new(odd.im, -odd.re)).norm_sqr();
        }
    }

    fn gather<S>(_simd: S, powers: &[f32], bands: &[Band]) -> [f32; BANDS] {
        let mut sums = [0.0; BANDS];
        for (sum, band) in sums.iter_mut().zip(bands) {
            if let Some(powers) = powers[band.first_bin..].first_chunk() {
                *sum = dot(powers, &band.weights);
            }
        }
        sums
    }
);

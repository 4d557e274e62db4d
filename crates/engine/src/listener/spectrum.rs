//! The powers of 56 bands in the latest 43 ms, much the same at every sample rate.

use std::f64::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::kernels::{self, Cpu, LANES, dot, kernel};
use crate::sliding_buffer::SlidingBuffer;
use crate::{Format, resident};

pub(super) const BANDS: usize = 56;
const LOWEST_HZ: f64 = 60.0;
const HIGHEST_HZ: f64 = 5200.0;
/// Below this the bands are about evenly spaced, and above it by equal ratios.
const CORNER_HZ: f64 = 500.0;

/// The audio is decimated to no less than this rate, which holds all the bands. The decimator is a
/// plain sum, so some higher sound aliases into them.
const LOWEST_ANALYSIS_HZ: u32 = 11_000;
const WINDOW_S: f64 = 2048.0 / 48_000.0;
/// The window's length is a multiple of this, which makes its FFT fast.
const WINDOW_GRAIN: usize = 32;
/// The widest band has about 25 bins.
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

pub(super) struct Spectrum {
    mix: SlidingBuffer,
    decimation: usize,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    samples: Vec<f32>,
    bins: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// The power of each bin. It is long enough for every band, and at low rates its end stays
    /// zero.
    powers: Vec<f32>,
    bands: Vec<Band>,
}

impl Spectrum {
    pub(super) fn new(format: Format) -> Self {
        let decimation = (format.rate_hz() / LOWEST_ANALYSIS_HZ).max(1) as usize;
        let analysis_hz = f64::from(format.rate_hz()) / decimation as f64;
        let length = (WINDOW_S * analysis_hz / WINDOW_GRAIN as f64).round() as usize * WINDOW_GRAIN;
        let fft = RealFftPlanner::new().plan_fft_forward(length);
        let hann = |n: usize| (PI * n as f64 / length as f64).sin().powi(2) as f32;
        // The scale makes the bands of a sound add up to about its power.
        let scale = 16.0 / 3.0 / ((length * decimation) as f64).powi(2);
        let bands: Vec<_> =
            (0..BANDS).map(|band| Band::new(band, analysis_hz / length as f64, scale)).collect();
        Self {
            mix: SlidingBuffer::new(length * decimation),
            decimation,
            window: (0..length).map(hann).collect(),
            samples: resident::filled(0.0, length),
            bins: resident::filled(Complex32::ZERO, fft.complex_len()),
            scratch: resident::filled(Complex32::ZERO, fft.get_scratch_len()),
            fft,
            powers: resident::filled(0.0, bands[BANDS - 1].first_bin + MOST_BINS),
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

    pub(super) fn band_powers(&mut self, cpu: Cpu) -> [f32; BANDS] {
        let latest = self.mix.past(0, self.window.len() * self.decimation);
        kernels::decimate(cpu, latest, &self.window, &mut self.samples);
        // It fails only on buffers of the wrong length, and these are the transform's own.
        let _ = self.fft.process_with_scratch(&mut self.samples, &mut self.bins, &mut self.scratch);
        gather(cpu, &self.bins, &mut self.powers, &self.bands)
    }
}

kernel!(
    fn gather<S>(_simd: S, bins: &[Complex32], powers: &mut [f32], bands: &[Band]) -> [f32; BANDS] {
        for (power, bin) in powers.iter_mut().zip(bins) {
            *power = bin.norm_sqr();
        }
        let mut sums = [0.0; BANDS];
        for (sum, band) in sums.iter_mut().zip(bands) {
            if let Some(powers) = powers[band.first_bin..].first_chunk() {
                *sum = dot(powers, &band.weights);
            }
        }
        sums
    }
);

//! Zwicker loudness: the stationary method of ISO 532-1, on third-octave levels taken from an FFT.

mod model;
mod tables;

pub use tables::CRITICAL_BANDS;

use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use tables::THIRD_OCTAVES;

/// Long enough to tell the lowest third-octave bands apart.
const WINDOW_S: f32 = 0.17;

/// Loudness, and how it is spread over the critical bands.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Sones {
    /// The total: the sum of the bands.
    pub total: f32,
    /// Specific loudness, in sone per Bark, from the lowest band up.
    pub specific: [f32; CRITICAL_BANDS],
}

/// The loudness in sone of the last 170 ms or so of one channel, heard in a free field.
///
/// ```
/// # use evenkeel_engine as evenkeel_dsp;
/// use evenkeel_dsp::features::Zwicker;
///
/// // With full scale at 100 dB SPL, this is 1 kHz at 40 dB SPL: one sone.
/// let tone: Vec<f32> = (0..9600).map(|n| 1e-3 * (n as f32 * std::f32::consts::TAU / 48.0).sin()).collect();
/// let mut zwicker = Zwicker::new(48_000, Zwicker::DEFAULT_FULL_SCALE_DB_SPL);
/// zwicker.process(&tone);
/// assert!((zwicker.loudness().total - 1.0).abs() < 0.05);
/// ```
pub struct Zwicker {
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    ring: Vec<f32>,
    next: usize,
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    /// Per third-octave band, what each bin's power adds to its intensity over 0 dB SPL.
    weights: [Vec<f32>; THIRD_OCTAVES],
}

impl Zwicker {
    /// The playback level to assume when it is not known.
    pub const DEFAULT_FULL_SCALE_DB_SPL: f32 = 100.0;

    /// `full_scale_db_spl` is the sound pressure level at which a full-scale sine is played.
    pub fn new(rate_hz: u32, full_scale_db_spl: f32) -> Self {
        let length = ((WINDOW_S * rate_hz as f32) as usize).next_multiple_of(256).max(256);
        let fft = RealFftPlanner::new().plan_fft_forward(length);
        let window: Vec<f32> =
            (0..length).map(|n| (PI * n as f32 / length as f32).sin().powi(2)).collect();
        // One factor of two is for the mirrored bins, the other for a sine's mean square.
        let scale = 4.0 * crate::decibels::to_power(full_scale_db_spl)
            / (length as f32 * window.iter().map(|w| w * w).sum::<f32>());
        let bin_hz = rate_hz as f32 / length as f32;

        // The standard's bands are third-order Butterworth filters. Their skirts are part of the
        // model: without them a tone would come out too quiet.
        let weights = std::array::from_fn(|band| {
            let centre_hz = 1000.0 * 10f32.powf((band as f32 - 16.0) / 10.0);
            let width = 10f32.powf(0.05) - 10f32.powf(-0.05);
            let bins = (1..=length / 2).map(|bin| bin as f32 * bin_hz / centre_hz);
            let near = bins.take_while(|&ratio| ratio < 16.0);
            near.map(|ratio| scale / (1.0 + ((ratio - 1.0 / ratio) / width).powi(6))).collect()
        });
        Self {
            ring: vec![0.0; length],
            next: 0,
            samples: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
            window,
            weights,
        }
    }

    /// How many of the latest samples [`Self::loudness`] looks at.
    pub fn window_frames(&self) -> usize {
        self.ring.len()
    }

    /// Takes the next samples. This only stores them.
    pub fn process(&mut self, samples: &[f32]) {
        for &sample in samples {
            self.ring[self.next] = if sample.abs() <= 1e3 { sample } else { 0.0 };
            self.next = if self.next + 1 == self.ring.len() { 0 } else { self.next + 1 };
        }
    }

    /// The loudness of the latest window.
    pub fn loudness(&mut self) -> Sones {
        let (newer, older) = self.ring.split_at(self.next);
        for ((slot, sample), window) in
            self.samples.iter_mut().zip(older.iter().chain(newer)).zip(&self.window)
        {
            *slot = sample * window;
        }
        // It fails only on buffers of the wrong length, and these are the transform's own.
        let _ =
            self.fft.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
        let intensities = self.weights.each_ref().map(|weights| {
            self.spectrum[1..]
                .iter()
                .zip(weights)
                .map(|(bin, weight)| bin.norm_sqr() * weight)
                .sum()
        });
        let specific = model::specific_loudness(&intensities);
        Sones { total: specific.iter().sum(), specific }
    }
}

//! Digests the spectrum of the latest 43 ms or so into the [`Cues`] that Adaptive mode goes by.

use std::array::from_fn;
use std::f32::consts::PI;
use std::sync::Arc;

use realfft::num_complex::Complex32;
use realfft::{RealFftPlanner, RealToComplex};

use crate::Format;
use crate::backlog::Backlog;
use crate::kernels::{self, Cpu, dot, kernel, quick_db};
use crate::rider::{Character, Cues, TIMBRE_TERMS};

/// What tells voices, music and noise apart lies below 6 kHz. So the audio is averaged down to
/// about this rate, and one small transform serves every sample rate.
const ANALYSIS_RATE_HZ: f64 = 12_000.0;
const WINDOW: usize = 512;
const BINS: usize = WINDOW / 2;

/// In bins of about 23 Hz: roughly the critical bands.
const EDGES: [usize; BANDS + 1] =
    [2, 8, 13, 18, 23, 28, 34, 41, 48, 56, 66, 78, 94, 116, 144, 180, 232];
const BANDS: usize = 16;
/// Finer at the bottom, so that a voice's pitch shapes its timbre.
const TIMBRE_EDGES: [usize; TIMBRE_BANDS + 1] =
    [3, 5, 7, 9, 11, 14, 18, 23, 28, 34, 41, 48, 56, 66, 78, 94, 116, 144, 180, 232];
const TIMBRE_BANDS: usize = 19;
/// Partials are looked for up to 2.7 kHz, each against the mean of the bins around it.
const RIPPLE_BINS: usize = 112;
const RIPPLE_SPAN: usize = 9;

/// In steps of 50 ms: how far back a band's floor is sought, its swing, and the same partials.
const FLOOR_STEPS: usize = 40;
const SWING_STEPS: usize = 8;
const SUSTAIN_STEPS: usize = 3;

struct Memory {
    steps: usize,
    last_powers: [f32; BANDS],
    levels_db: [[f32; BANDS]; FLOOR_STEPS],
    ripples: [[f32; RIPPLE_BINS]; SUSTAIN_STEPS],
    /// A cosine transform, scaled so that each term varies by about 1 in speech.
    cosines: [[f32; TIMBRE_BANDS]; TIMBRE_TERMS],
}

pub(super) struct CueFinder {
    cpu: Cpu,
    mix: Backlog,
    decimation: usize,
    fft: Arc<dyn RealToComplex<f32>>,
    window: Vec<f32>,
    samples: Vec<f32>,
    spectrum: Vec<Complex32>,
    scratch: Vec<Complex32>,
    memory: Box<Memory>,
}

impl CueFinder {
    pub(super) fn new(format: Format) -> Self {
        let decimation = (f64::from(format.rate_hz()) / ANALYSIS_RATE_HZ).round() as usize;
        let fft = RealFftPlanner::new().plan_fft_forward(WINDOW);
        let cosine = |term: f32, band: f32| {
            let bands = TIMBRE_BANDS as f32;
            (PI * term * (band + 0.5) / bands).cos() * (2.0 / bands).sqrt() * term.powf(0.75) / 40.0
        };
        Self {
            cpu: Cpu::detect(),
            mix: Backlog::new(WINDOW * decimation),
            decimation,
            window: (0..WINDOW).map(|n| (PI * n as f32 / WINDOW as f32).sin().powi(2)).collect(),
            samples: fft.make_input_vec(),
            spectrum: fft.make_output_vec(),
            scratch: fft.make_scratch_vec(),
            fft,
            memory: Box::new(Memory {
                steps: 0,
                last_powers: [0.0; BANDS],
                levels_db: [[0.0; BANDS]; FLOOR_STEPS],
                ripples: [[0.0; RIPPLE_BINS]; SUSTAIN_STEPS],
                cosines: from_fn(|term| from_fn(|band| cosine(term as f32 + 1.0, band as f32))),
            }),
        }
    }

    pub(super) fn reset(&mut self) {
        self.mix.reset();
        self.memory.steps = 0;
    }

    /// Makes room for a run, to which each channel is then added.
    pub(super) fn extend(&mut self, frames: usize) {
        self.mix.extend(frames).fill(0.0);
    }

    pub(super) fn add(&mut self, channel: usize, samples: &[f32]) {
        // Unequal, so that a pair wired out of phase does not cancel.
        let gain = if channel.is_multiple_of(2) { 1.0 } else { 0.7 };
        kernels::add(self.cpu, samples, gain, self.mix.newest(samples.len()));
    }

    pub(super) fn find(&mut self) -> Cues {
        kernels::decimate(
            self.cpu,
            self.mix.past(0, WINDOW * self.decimation),
            &self.window,
            &mut self.samples,
        );
        // It fails only on buffers of the wrong length, and these are the transform's own.
        let _ =
            self.fft.process_with_scratch(&mut self.samples, &mut self.spectrum, &mut self.scratch);
        self.spectrum
            .first_chunk()
            .and_then(|spectrum| digest(self.cpu, &mut self.memory, spectrum))
            .map_or_else(Cues::default, Cues::from)
    }
}

#[inline(always)]
fn distance_db(high: &[f32; BANDS], low: &[f32; BANDS]) -> f32 {
    let differences: [f32; BANDS] = from_fn(|band| high[band] - low[band]);
    (dot(&differences, &differences) / BANDS as f32).sqrt()
}

kernel!(
    /// Digital silence is left out of the memory, or any noise after it would seem to have risen.
    fn digest<S>(_simd: S, memory: &mut Memory, spectrum: &[Complex32; BINS]) -> Option<Character> {
        let mut bins = [0.0; BINS];
        bins.iter_mut().zip(spectrum).for_each(|(power, bin)| *power = bin.norm_sqr());
        let powers: [f32; BANDS] = from_fn(|band| bins[EDGES[band]..EDGES[band + 1]].iter().sum());
        let total: f32 = powers.iter().sum();
        if total < 1e-9 {
            return None;
        }
        let first = memory.steps == 0;
        let last_powers = if first { powers } else { memory.last_powers };
        // A band 50 dB under the whole holds only leakage, whose ups and downs mean nothing.
        let levels_db: [f32; BANDS] =
            from_fn(|band| quick_db(powers[band] + last_powers[band] + 1e-5 * total));
        if first {
            memory.levels_db.fill(levels_db);
            memory.ripples.fill([0.0; RIPPLE_BINS]);
        }
        (memory.last_powers, memory.levels_db[memory.steps % FLOOR_STEPS]) = (powers, levels_db);

        let extreme = |steps: usize, sign: f32| {
            let mut extreme = levels_db;
            for age in 1..steps {
                let past = &memory.levels_db[(memory.steps + FLOOR_STEPS - age) % FLOOR_STEPS];
                for (extreme, &past) in extreme.iter_mut().zip(past) {
                    *extreme = if sign * past > sign * *extreme { past } else { *extreme };
                }
            }
            extreme
        };
        let rise_db = distance_db(&levels_db, &extreme(FLOOR_STEPS, -1.0));
        let swing_db = distance_db(&extreme(SWING_STEPS, 1.0), &extreme(SWING_STEPS, -1.0));

        let mut magnitudes = [0.0; RIPPLE_BINS + RIPPLE_SPAN];
        magnitudes.iter_mut().zip(bins).for_each(|(magnitude, power)| *magnitude = power.sqrt());
        let mut around = [0.0; RIPPLE_BINS];
        for offset in 0..RIPPLE_SPAN {
            around
                .iter_mut()
                .zip(&magnitudes[offset..])
                .for_each(|(mean, magnitude)| *mean += magnitude / RIPPLE_SPAN as f32);
        }
        let (mut ripple, negligible) = ([0.0; RIPPLE_BINS], 1e-3 * total.sqrt());
        let middles: [f32; RIPPLE_BINS] = from_fn(|bin| magnitudes[bin + RIPPLE_SPAN / 2]);
        for bin in 0..RIPPLE_BINS {
            ripple[bin] = (middles[bin] - around[bin]) / (around[bin] + negligible).sqrt();
        }
        let before = std::mem::replace(&mut memory.ripples[memory.steps % SUSTAIN_STEPS], ripple);
        let strength = dot(&ripple, &ripple);
        memory.steps += 1;

        let shape_db: [f32; TIMBRE_BANDS] = from_fn(|band| {
            let bins = &bins[TIMBRE_EDGES[band]..TIMBRE_EDGES[band + 1]];
            quick_db(bins.iter().sum::<f32>() / bins.len() as f32 + 1e-7 * total)
        });
        Some(Character {
            rise_db,
            swing_db,
            tonality: strength / (dot(&middles, &[1.0; RIPPLE_BINS]) + negligible),
            sustain: dot(&ripple, &before)
                / ((strength * dot(&before, &before)).sqrt() + negligible),
            timbre: from_fn(|term| {
                memory.cosines[term]
                    .iter()
                    .zip(shape_db)
                    .map(|(cosine, level_db)| cosine * level_db)
                    .sum()
            }),
        })
    }
);

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn every_instruction_set_tells_noise_from_a_tone_alike() {
        let last_cues = |cpu: Cpu, noise: f32| {
            let (mut finder, mut rng) = (
                CueFinder { cpu, ..CueFinder::new(Format::new(48_000, 1).unwrap()) },
                fastrand::Rng::with_seed(1),
            );
            let step = |_| {
                for _ in 0..5 {
                    let run: Vec<f32> = (0..480)
                        .map(|n| noise * (rng.f32() - 0.5) + 0.01 * (n as f32 * PI / 24.0).sin())
                        .collect();
                    finder.extend(run.len());
                    finder.add(0, &run);
                }
                finder.find()
            };
            (0..50).map(step).collect::<Vec<_>>()[49]
        };
        let [tone, noise] = [0.0, 1.0].map(|noise| {
            assert_eq!(
                last_cues(Cpu::detect(), noise),
                last_cues(Cpu(fearless_simd::Level::baseline()), noise)
            );
            Character::from(last_cues(Cpu::detect(), noise))
        });
        assert!(tone.tonality > 1.2 && tone.sustain > 0.95 && tone.swing_db < 1.0, "{tone:?}");
        assert!(
            noise.tonality < 0.35 && noise.sustain < 0.4 && (3.0..5.5).contains(&noise.swing_db),
            "{noise:?}"
        );
    }
}

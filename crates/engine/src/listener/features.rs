//! The encoder's input for each step. A change of gain alters none of it.

use super::cepstrum::SpectralShape;
use super::maths::{FLOOR_DB, FLOOR_POWER, each, floored_db, sum};
use super::spectrum::BANDS;
use crate::kernels::quick_db;

pub(crate) const CHUNKS_PER_STEP: usize = 10;
/// Chunks are rounded down to whole SIMD vectors, so at some rates a step is a few per cent
/// shorter.
pub(crate) const STEP_S: f32 = 0.05;
pub(super) const FEATURES: usize = 88;

/// How far the held peak level falls in a step.
pub(super) const PEAK_FALL_DB: f32 = 0.3;
/// The share of a step's power below which a band counts as empty.
const EMPTY_BAND: f32 = 1e-6;
/// The ripple is compared with that of so many steps ago.
const LAGS: [usize; 2] = [1, 3];

/// The weighted power of each chunk of a step.
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct StepPowers(pub(crate) [f32; CHUNKS_PER_STEP]);

impl StepPowers {
    #[inline(always)]
    pub(crate) fn mean(&self) -> f32 {
        self.0.iter().sum::<f32>() / CHUNKS_PER_STEP as f32
    }
}

/// The ripple that partials make in the spectrum. It stays in place during a musical note, and
/// moves in speech.
#[derive(Clone, Copy)]
struct Ripple {
    depths: [f32; BANDS],
    energies: [f32; 4],
}

impl Ripple {
    const NONE: Self = Self { depths: [0.0; BANDS], energies: [0.0; 4] };

    #[inline(always)]
    fn of(shape: &[f32; BANDS]) -> Self {
        let mut depths = [0.0; BANDS];
        for band in 1..BANDS - 1 {
            depths[band] = shape[band] - 0.5 * (shape[band - 1] + shape[band + 1]);
        }
        Self { depths, energies: pooled(&each(|band| depths[band] * depths[band])) }
    }

    #[inline(always)]
    fn similarity(&self, other: &Self) -> [f32; 4] {
        let shared: [f32; 4] = pooled(&each(|band| self.depths[band] * other.depths[band]));
        each(|group| 2.0 * shared[group] / (self.energies[group] + other.energies[group] + 1e-3))
    }
}

/// The means of equal groups of neighbouring bands.
#[inline(always)]
fn pooled<const GROUPS: usize>(values: &[f32; BANDS]) -> [f32; GROUPS] {
    let width = BANDS / GROUPS;
    each(|group| values[group * width..][..width].iter().sum::<f32>() / width as f32)
}

/// Computes the features, and keeps what they need of earlier steps.
pub(super) struct Features {
    shape: [f32; BANDS],
    /// The newest first.
    ripples: [Ripple; 3],
    level_db: f32,
    peak_db: f32,
}

impl Features {
    pub(super) const NEW: Self = Self {
        shape: [0.0; BANDS],
        ripples: [Ripple::NONE; 3],
        level_db: FLOOR_DB,
        peak_db: FLOOR_DB,
    };

    pub(super) fn shape(&self) -> SpectralShape {
        SpectralShape(self.shape)
    }

    /// Each feature is shifted and scaled to lie roughly between −1 and 1.
    #[inline(always)]
    pub(super) fn next(&mut self, bands: &[f32; BANDS], powers: &StepPowers) -> [f32; FEATURES] {
        let scale = (sum(bands) + FLOOR_POWER).recip();
        let shape = each(|band| (quick_db(bands[band] * scale + EMPTY_BAND) + 28.0) / 14.0);
        let flux: [f32; 8] = pooled(&each(|band| (shape[band] - self.shape[band]).abs()));
        let ripple = Ripple::of(&shape);
        let level_db = floored_db(powers.mean());
        self.peak_db = level_db.max(self.peak_db - PEAK_FALL_DB);

        let parts: [&[f32]; 8] = [
            &shape,
            &each::<8>(|group| flux[group] * 3.0 - 1.0),
            &each::<4>(|group| ripple.energies[group].sqrt() * 4.0 - 1.0),
            &ripple.similarity(&self.ripples[LAGS[0] - 1]),
            &ripple.similarity(&self.ripples[LAGS[1] - 1]),
            &each::<CHUNKS_PER_STEP>(|chunk| {
                (floored_db(powers.0[chunk]) - level_db).max(-30.0) / 6.0
            }),
            &[(level_db - self.level_db).clamp(-30.0, 30.0) / 8.0],
            &[(self.peak_db - level_db).min(45.0) / 12.0 - 1.0],
        ];
        let mut features = [0.0; FEATURES];
        let mut filled = 0;
        for part in parts {
            features[filled..][..part.len()].copy_from_slice(part);
            filled += part.len();
        }

        self.shape = shape;
        self.ripples = [ripple, self.ripples[0], self.ripples[1]];
        self.level_db = level_db;
        features
    }
}

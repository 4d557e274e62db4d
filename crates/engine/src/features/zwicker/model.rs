//! From third-octave intensities to specific loudness.

use super::tables::*;
use crate::decibels::{from_power, to_power};

/// The loudness that each band's own sound gives it, in sone per Bark.
fn core_loudness(intensities: &[f32; THIRD_OCTAVES]) -> [f32; CORE_BANDS] {
    // Below 300 Hz a critical band spans several thirds, each reduced as the ear does at its level.
    let low = |third: usize| {
        let level_db = from_power(intensities[third]);
        let mut rows = LOW_RANGES_DB.iter().zip(&LOW_CORRECTIONS_DB);
        let row = rows.find(|(peak_db, row)| level_db <= *peak_db - row[third]);
        to_power(level_db + row.map_or(&LOW_CORRECTIONS_DB[7], |(_, row)| row)[third])
    };
    let mut core: [f32; CORE_BANDS] = std::array::from_fn(|band| {
        let intensity = match band {
            0 => (0..6).map(low).sum(),
            1 => (6..9).map(low).sum(),
            2 => (9..11).map(low).sum(),
            _ => intensities[band + 8],
        };
        let excitation_db = from_power(intensity) - EAR_LOSS_DB[band];
        let threshold_db = THRESHOLD_DB[band];
        if excitation_db <= threshold_db {
            return 0.0;
        }
        let above = to_power(excitation_db - BANDWIDTH_DB[band] - threshold_db);
        (0.0635 * to_power(threshold_db / 4.0) * ((0.75 + 0.25 * above).powf(0.25) - 1.0)).max(0.0)
    });
    // The threshold varies steeply within the lowest band.
    core[0] *= (0.4 + 0.32 * core[0].powf(0.2)).min(1.0);
    core
}

/// Adds the upward spread of masking: above a loud band, loudness falls along a slope.
pub(super) fn specific_loudness(intensities: &[f32; THIRD_OCTAVES]) -> [f32; CRITICAL_BANDS] {
    const STEPS_PER_BARK: usize = 100;
    const STEP_BARK: f32 = 1.0 / STEPS_PER_BARK as f32;
    let core = core_loudness(intensities);
    let mut specific = [0.0; CRITICAL_BANDS];
    let mut band = 0;
    let mut loudness = 0.0_f32;
    for step in 0..CRITICAL_BANDS * STEPS_PER_BARK {
        if band < CORE_BANDS && (step as f32 + 0.5) * STEP_BARK > UPPER_EDGES_BARK[band] {
            band += 1;
        }
        let range =
            SLOPE_FLOORS.iter().position(|&floor| loudness > floor).unwrap_or(SLOPES.len() - 1);
        let fall = SLOPES[range][band.saturating_sub(1).min(7)] * STEP_BARK;
        let own = core.get(band).copied().unwrap_or(0.0);
        specific[step / STEPS_PER_BARK] += own.max(loudness - fall / 2.0) * STEP_BARK;
        loudness = own.max(loudness - fall);
    }
    specific
}

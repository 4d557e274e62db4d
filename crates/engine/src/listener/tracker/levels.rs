//! How loud the sound is, over several spans of time.

use crate::listener::features::{PEAK_FALL_DB, StepPowers};
use crate::listener::maths::{FLOOR_DB, floored_db, flushed};

const MOMENTARY_STEPS: usize = 8;
const SLOW_FOLLOW: f32 = 1.0 / 60.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Levels {
    pub(super) step_db: f32,
    pub(super) loudest_chunk_db: f32,
    pub(super) momentary_db: f32,
    /// Over about 3 s.
    pub(super) slow_db: f32,
    /// The highest recent level, which decays slowly.
    pub(super) peak_db: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct LevelMeter {
    /// The newest first.
    powers: [f32; MOMENTARY_STEPS],
    slow_power: f32,
    peak_db: f32,
}

impl LevelMeter {
    pub(super) const NEW: Self =
        Self { powers: [0.0; MOMENTARY_STEPS], slow_power: 0.0, peak_db: FLOOR_DB };

    #[inline(always)]
    pub(super) fn next(&mut self, step: &StepPowers) -> Levels {
        let power = step.mean();
        self.powers.copy_within(..MOMENTARY_STEPS - 1, 1);
        self.powers[0] = power;
        self.slow_power = flushed(self.slow_power + SLOW_FOLLOW * (power - self.slow_power));
        self.peak_db = floored_db(power).max(self.peak_db - PEAK_FALL_DB);
        Levels {
            step_db: floored_db(power),
            loudest_chunk_db: floored_db(step.0.into_iter().fold(0.0, f32::max)),
            momentary_db: floored_db(self.powers.iter().sum::<f32>() / MOMENTARY_STEPS as f32),
            slow_db: floored_db(self.slow_power),
            peak_db: self.peak_db,
        }
    }
}

//! How loud the sound is, over several spans of time.

use super::features::PEAK_FALL_DB;
use super::maths::{FLOOR_DB, FLOOR_POWER};
use super::step::StepLevel;
use crate::kernels::{quick_db, quick_power};

const MOMENTARY_STEPS: usize = 8;
const SLOW_FOLLOW: f32 = 1.0 / 60.0;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Levels {
    pub(crate) step_db: f32,
    pub(crate) loudest_part_db: f32,
    pub(crate) momentary_db: f32,
    /// Over about 3 s.
    pub(crate) slow_db: f32,
    /// The highest recent level, which decays slowly.
    pub(crate) peak_db: f32,
}

impl Levels {
    #[inline(always)]
    pub(crate) fn to_array(self) -> [f32; 5] {
        [self.step_db, self.loudest_part_db, self.momentary_db, self.slow_db, self.peak_db]
    }
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelMeter {
    /// The newest first.
    powers: [f32; MOMENTARY_STEPS],
    slow_power: f32,
    peak_db: f32,
}

impl LevelMeter {
    pub(crate) const NEW: Self =
        Self { powers: [FLOOR_POWER; MOMENTARY_STEPS], slow_power: FLOOR_POWER, peak_db: FLOOR_DB };

    #[inline(always)]
    pub(crate) fn next(&mut self, level: StepLevel) -> Levels {
        let step_db = level.mean_db().max(FLOOR_DB);
        let power = quick_power(step_db);
        self.powers.copy_within(..MOMENTARY_STEPS - 1, 1);
        self.powers[0] = power;
        self.slow_power += SLOW_FOLLOW * (power - self.slow_power);
        self.peak_db = step_db.max(self.peak_db - PEAK_FALL_DB);
        Levels {
            step_db,
            loudest_part_db: level.loudest_part_db().max(FLOOR_DB),
            momentary_db: quick_db(self.powers.iter().sum::<f32>() / MOMENTARY_STEPS as f32),
            slow_db: quick_db(self.slow_power),
            peak_db: self.peak_db,
        }
    }
}

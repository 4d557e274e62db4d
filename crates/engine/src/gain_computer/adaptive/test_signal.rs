//! Steady sounds. Most are a room, to be held through. A test signal is meant to be levelled, and
//! people expect that to a tenth of a decibel, so it is measured and not left to the listener.

use crate::glide;
use crate::kernels::{quick_db, quick_power};
use crate::listener::{Prediction, Roles, STEP_S};

/// A steady sound has lasted this long, and stayed this near its mean.
const STEADY_AFTER_S: f32 = 0.5;
const STEADY_WITHIN_DB: f32 = 3.0;
/// One that stays this near needs no word from the listener: no voice or room is so even.
const EVEN_WITHIN_DB: f32 = 0.2;
const EVEN_AFTER_S: f32 = 0.09;
/// Even before it has been measured, a steady sound comes out no further over the target.
const MOST_EXCESS_DB: f32 = 1.0;
/// Below this, and not near the estimate, it is a room.
const QUIETEST_TEST_SIGNAL_DB: f32 = -42.0;
const NEAR_ESTIMATE_DB: f32 = 5.0;
/// So it is at any level after this much other programme, of which at most so much is remembered.
const PROGRAMME_S: f32 = 1.5;
const MOST_PROGRAMME_S: f32 = 10.0;
/// A test signal is measured over this long.
const MEAN_S: f32 = 1.5;
/// How long the measure takes to replace the listener's estimate, and to give way again.
const TAKES_OVER_S: f32 = 0.5;
/// Room for the few milliseconds in which noise exceeds its mean.
const HEADROOM_DB: f32 = 6.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct TestSignal {
    programme_s: f32,
    steady_s: f32,
    mean_power: f32,
    /// The level of the last test signal, and its share in the estimate.
    measured_db: f32,
    share: f32,
}

impl TestSignal {
    pub(super) const NEW: Self =
        Self { programme_s: 0.0, steady_s: 0.0, mean_power: 1.0, measured_db: 0.0, share: 0.0 };

    /// The verdict as it is, unless this is a test signal.
    pub(super) fn correct(&mut self, prediction: Prediction) -> Prediction {
        if !prediction.is_open {
            self.steady_s = 0.0;
        } else if let Some(level_db) = self.measure(&prediction) {
            self.measured_db = level_db;
            self.share = glide::towards(self.share, 1.0, STEP_S / TAKES_OVER_S);
        } else {
            self.share = glide::towards(self.share, 0.0, STEP_S / TAKES_OVER_S);
        }
        let mut estimate_db =
            prediction.estimate_db + self.share * (self.measured_db - prediction.estimate_db);
        // Two steps of talk can be alike by chance.
        if prediction.steadiness > 0.5
            || (self.steady_s > EVEN_AFTER_S && self.programme_s < PROGRAMME_S)
        {
            estimate_db = estimate_db.max(prediction.level_db - MOST_EXCESS_DB);
        }
        if self.share > 0.0 && self.steady_s > STEADY_AFTER_S {
            Prediction { estimate_db, headroom_db: HEADROOM_DB, roles: Roles::MUSIC, ..prediction }
        } else {
            Prediction { estimate_db, ..prediction }
        }
    }

    fn measure(&mut self, prediction: &Prediction) -> Option<f32> {
        let allowed_db =
            if prediction.steadiness < 0.5 { EVEN_WITHIN_DB } else { STEADY_WITHIN_DB };
        if (prediction.level_db - quick_db(self.mean_power)).abs() > allowed_db {
            self.steady_s = 0.0;
            self.programme_s =
                (self.programme_s + STEP_S * prediction.roles.programme()).min(MOST_PROGRAMME_S);
        }
        self.steady_s = (self.steady_s + STEP_S).min(MEAN_S);
        self.mean_power +=
            (quick_power(prediction.level_db) - self.mean_power) * STEP_S / self.steady_s;
        if self.steady_s <= STEADY_AFTER_S {
            return None;
        }
        let level_db = quick_db(self.mean_power);
        let is_near = level_db > prediction.estimate_db - NEAR_ESTIMATE_DB;
        if is_near {
            self.programme_s = (self.programme_s - STEP_S).max(0.0);
        }
        let is_test_signal =
            self.programme_s < PROGRAMME_S && (is_near || level_db > QUIETEST_TEST_SIGNAL_DB);
        is_test_signal.then_some(level_db)
    }
}

//! Tells test signals from other steady sound. Most steady sound is room noise, through which the
//! gain holds. People expect a test signal to be levelled to a tenth of a decibel, so its level is
//! measured and not left to the listener.

use crate::glide;
use crate::kernels::{quick_db, quick_power};
use crate::listener::{Prediction, Roles, STEP_S};

/// A sound is steady once it has stayed within `STEADY_WITHIN_DB` of its mean for this long.
const STEADY_AFTER_S: f32 = 0.5;
const STEADY_WITHIN_DB: f32 = 3.0;
/// A sound that stays this near its mean is steady whatever the listener says, because no voice or
/// room is so even.
const EVEN_WITHIN_DB: f32 = 0.2;
const EVEN_AFTER_S: f32 = 0.09;
/// Even before it has been measured, a steady sound comes out at most this far over the target.
const MOST_EXCESS_DB: f32 = 1.0;
/// A steady sound below this level is room noise, unless it is near the estimate.
const QUIETEST_TEST_SIGNAL_DB: f32 = -42.0;
const NEAR_ESTIMATE_DB: f32 = 5.0;
/// After this much other programme, a steady sound is room noise at any level. The count of
/// programme is capped at `MOST_PROGRAMME_S`.
const PROGRAMME_S: f32 = 1.5;
const MOST_PROGRAMME_S: f32 = 10.0;
/// A test signal is measured over this long.
const MEAN_S: f32 = 1.5;
/// The length of the crossfade between the listener's estimate and the measured level.
const TAKES_OVER_S: f32 = 0.5;
/// The guard's headroom on a test signal, which leaves room for the peaks of noise.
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

    /// Passes the prediction on unchanged, unless the sound is steady.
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
        // Two steps of talk can be equally loud by chance, so evenness alone counts only before
        // talk.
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

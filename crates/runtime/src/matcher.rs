//! How much louder the rider has made the latest sound, so that bypass can be as loud.

use evenkeel_dsp::{Param, Settings, decibels};

use crate::history::Point;

/// It goes by about this much of the latest sound, like short-term loudness.
const WINDOW_S: f32 = 3.0;

#[derive(Default)]
pub(crate) struct Matcher {
    power_in: f32,
    power_out: f32,
    heard_s: f32,
}

impl Matcher {
    /// Bypass holds it, so that what is heard then is the input's own ups and downs.
    pub(crate) fn follow(&mut self, point: &Point, settings: &Settings) {
        let is_held = settings.is_on(Param::Bypass) && self.heard_s >= WINDOW_S;
        if point.level_db > settings.get(Param::Gate) && !is_held {
            let share = (point.duration_s / WINDOW_S).min(1.0);
            self.power_in += share * (decibels::to_power(point.level_db) - self.power_in);
            self.power_out +=
                share * (decibels::to_power(point.level_db + point.gain_db) - self.power_out);
            self.heard_s += point.duration_s;
        }
    }

    pub(crate) fn gain_db(&self) -> f32 {
        if self.power_in > 0.0 { decibels::from_power(self.power_out / self.power_in) } else { 0.0 }
    }
}

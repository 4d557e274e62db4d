//! Measures how much louder the gain has made the latest sound, so that bypass can be made as loud.

use std::collections::VecDeque;

use evenkeel_engine::{Param, Settings, decibels, resident};

use crate::history::{POINT_S, Point};

/// It goes by this much of the latest sound, like short-term loudness.
const WINDOW_S: f32 = 3.0;
const MOST_POINTS: usize = (WINDOW_S / POINT_S) as usize + 2;

/// One point of the history that had sound.
struct PointEnergy {
    seconds: f32,
    energy_in: f32,
    energy_out: f32,
}

/// It uses a sliding window, because a running average of power would remember a loud moment for
/// many times as long.
pub(crate) struct BypassMatcher {
    window: VecDeque<PointEnergy>,
    is_full: bool,
}

impl BypassMatcher {
    pub(crate) fn new() -> Self {
        Self { window: resident::queue(MOST_POINTS), is_full: false }
    }

    /// The gain is held during bypass, so that the input's own ups and downs are heard.
    pub(crate) fn follow(&mut self, point: &Point, settings: &Settings) {
        let is_held = settings.is_on(Param::Bypass) && self.is_full;
        if point.level_db <= settings.get(Param::Gate) || is_held {
            return;
        }
        let seconds = point.duration_s;
        let kept_s: f32 = self.window.iter().map(|point| point.seconds).sum();
        let mut excess_s = kept_s + seconds - WINDOW_S;
        self.is_full |= excess_s >= 0.0;
        while let Some(oldest) = self.window.pop_front_if(|_| excess_s > 0.0) {
            excess_s -= oldest.seconds;
        }
        if self.window.len() < MOST_POINTS {
            let energy_in = seconds * decibels::to_power(point.level_db);
            let energy_out = energy_in * decibels::to_power(point.gain_db);
            self.window.push_back(PointEnergy { seconds, energy_in, energy_out });
        }
    }

    pub(crate) fn gain_db(&self) -> f32 {
        let energy_in: f32 = self.window.iter().map(|point| point.energy_in).sum();
        let energy_out: f32 = self.window.iter().map(|point| point.energy_out).sum();
        if energy_in > 0.0 { decibels::from_power(energy_out / energy_in) } else { 0.0 }
    }
}

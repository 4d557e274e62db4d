//! The plain level: the programme's mean power over the last few steps.

use crate::kernels::{quick_db, quick_power};
use crate::listener::{Prediction, ramp};

pub(super) const MOST_STEPS: usize = 16;
/// The measurement has its full weight once this share of its steps is programme.
const ENOUGH_SHARE: f32 = 0.25;

#[derive(Clone, Copy, Debug)]
struct WeightedPower {
    power: f32,
    /// The probability that the step was programme.
    weight: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct RecentLevel {
    /// The newest first.
    steps: [WeightedPower; MOST_STEPS],
}

impl RecentLevel {
    pub(super) const NEW: Self =
        Self { steps: [WeightedPower { power: 0.0, weight: 0.0 }; MOST_STEPS] };

    /// Any speech or music counts, even while the listener still takes a quieter voice for
    /// background.
    pub(super) fn push(&mut self, prediction: &Prediction, selected_share: f32) {
        let weight = selected_share
            * sounding(prediction, prediction.roles.programme().max(prediction.speech_or_music));
        self.steps.copy_within(..MOST_STEPS - 1, 1);
        self.steps[0] = WeightedPower { power: quick_power(prediction.level_db), weight };
    }

    /// How far the mean of the latest `steps` lies above `from_db`. In a pause it is zero.
    pub(super) fn distance_db(&self, steps: usize, from_db: f32) -> f32 {
        let latest = &self.steps[..steps];
        let weight: f32 = latest.iter().map(|step| step.weight).sum();
        if weight == 0.0 {
            return 0.0;
        }
        let power = latest.iter().map(|step| step.weight * step.power).sum::<f32>() / weight;
        (quick_db(power) - from_db) * (weight / (ENOUGH_SHARE * steps as f32)).min(1.0)
    }
}

/// From 0 to 1: how far a step is audible programme. It is 0 in the gaps between words.
pub(super) fn presence(prediction: &Prediction) -> f32 {
    sounding(prediction, prediction.roles.programme())
}

fn sounding(prediction: &Prediction, probability: f32) -> f32 {
    let audible = ramp(prediction.level_db - prediction.estimate_db, -30.0, -20.0);
    if prediction.is_open { audible * ramp(probability, 0.1, 0.9) } else { 0.0 }
}

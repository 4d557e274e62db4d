//! The measured level and the timbre of each of the latest seconds. Attention over those gives the
//! loudness that a voice has had in all of its turns, and not just in this one.

use crate::kernels::{dot, quick_db, quick_power};
use crate::listener::embedding::TIMBRE_TERMS;
use crate::listener::maths::{each, sigmoid, sum};
use crate::listener::weights::TRACKER_WEIGHTS;

const SECONDS: usize = 96;
const STEPS_PER_S: usize = 20;
/// A second counts as nearby within this distance, and the more the nearer it is.
const NEARBY_DB: f32 = 9.0;
/// The weight of the level that a mean falls back on.
const PRIOR_S: f32 = 0.3;

/// A number for each second, newest first.
type PerSecond = [f32; SECONDS];

/// What the past seconds say of a step's source.
pub(super) struct Recollection {
    /// The weight of the seconds that sound like the step, their mean level and its spread.
    pub(super) alike_s: f32,
    pub(super) alike_db: f32,
    pub(super) alike_spread_db: f32,
    /// The weight and the loudness of those of them that are near the posterior's mean.
    pub(super) nearby_s: f32,
    pub(super) nearby_db: f32,
}

/// Weighted sums over the steps of the second that is not yet over.
#[derive(Clone, Copy, Debug, Default)]
struct PresentSecond {
    steps: usize,
    weight: f32,
    power: f32,
    timbre: [f32; TIMBRE_TERMS],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct PastSeconds {
    weights_s: PerSecond,
    levels_db: PerSecond,
    powers: PerSecond,
    timbres: [PerSecond; TIMBRE_TERMS],
    present: PresentSecond,
}

#[inline(always)]
fn push(values: &mut PerSecond, newest: f32) {
    values.copy_within(..SECONDS - 1, 1);
    values[0] = newest;
}

impl PastSeconds {
    pub(super) fn new() -> Self {
        Self {
            weights_s: [0.0; SECONDS],
            levels_db: [0.0; SECONDS],
            powers: [0.0; SECONDS],
            timbres: [[0.0; SECONDS]; TIMBRE_TERMS],
            present: PresentSecond::default(),
        }
    }

    #[inline(always)]
    pub(super) fn add(&mut self, step_db: f32, timbre: &[f32; TIMBRE_TERMS], salience: f32) {
        let (present, weight) = (&mut self.present, salience + 1e-6);
        present.steps += 1;
        present.weight += weight;
        present.power += weight * quick_power(step_db);
        present.timbre = each(|term| present.timbre[term] + weight * timbre[term]);
        if present.steps < STEPS_PER_S {
            return;
        }
        let ended = std::mem::take(present);
        push(&mut self.weights_s, ended.weight / STEPS_PER_S as f32);
        push(&mut self.powers, ended.power / ended.weight);
        push(&mut self.levels_db, quick_db(self.powers[0]));
        for (terms, term) in self.timbres.iter_mut().zip(ended.timbre) {
            push(terms, term / (ended.weight + 1.0));
        }
    }

    /// With no second that sounds alike, the two means are `slow_db` and `posterior_mean_db`.
    #[inline(always)]
    pub(super) fn recall(
        &self,
        timbre: &[f32; TIMBRE_TERMS],
        slow_db: f32,
        posterior_mean_db: f32,
    ) -> Recollection {
        let mut similarity = [0.0; SECONDS];
        for (stored, term) in self.timbres.iter().zip(timbre) {
            similarity = each(|age| similarity[age] + term * stored[age]);
        }
        let [scale, offset] = TRACKER_WEIGHTS.attention;
        let (mut alike_s, mut nearby_s) = ([0.0; SECONDS], [0.0; SECONDS]);
        for age in 0..SECONDS {
            let fade = 1.0 - age as i32 as f32 / SECONDS as f32;
            let affinity = sigmoid(10.0 * (scale * similarity[age] + offset));
            alike_s[age] = fade * self.weights_s[age] * affinity;
            let distance = (self.levels_db[age] - posterior_mean_db) * NEARBY_DB.recip();
            nearby_s[age] = alike_s[age] * (1.0 - distance * distance).max(0.0).powi(2);
        }

        let (alike_total_s, nearby_total_s) = (sum(&alike_s) + PRIOR_S, sum(&nearby_s) + PRIOR_S);
        let alike_db = (dot(&alike_s, &self.levels_db) + PRIOR_S * slow_db) / alike_total_s;
        let squares = dot(&alike_s, &each(|age| (self.levels_db[age] - alike_db).powi(2)))
            + PRIOR_S * (slow_db - alike_db).powi(2);
        let energy = dot(&nearby_s, &self.powers) + PRIOR_S * quick_power(posterior_mean_db);
        Recollection {
            alike_s: alike_total_s,
            alike_db,
            alike_spread_db: (squares / alike_total_s + 0.1).sqrt(),
            nearby_s: nearby_total_s,
            nearby_db: quick_db(energy / nearby_total_s),
        }
    }
}

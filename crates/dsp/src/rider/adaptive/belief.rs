//! A probability for each level that the source might have: a hidden Markov model.
//!
//! Each level also carries what its source has sounded like, and how loud it has really been.
//! Those travel with the probability, so a returning voice brings its own back from memory.

use super::cues::TIMBRE_TERMS;
use super::evidence::Evidence;
use super::shapes::within;
use crate::kernels::{Cpu, dot, kernel, quick_db, quick_power};

pub(super) const LEVELS: usize = 64;
const LOWEST_DB: f32 = -76.0;
const SPACING_DB: f32 = 1.25;

/// Where the levels of unknown sources lie: a bell on a floor.
const USUAL_DB: f32 = -22.0;
const USUAL_SPREAD_DB: f32 = 8.0;
const UNUSUAL: f32 = 0.01;
/// How far the start gain is trusted, and how closely.
const START_TRUST: f32 = 0.4;
const START_SPREAD_DB: f32 = 3.0;

/// The share of the memory that a full observation replaces.
const MEMORY_FOLLOW: f32 = 0.0027;

/// A timbre is the mean of about this many steps, and starts as if from this many neutral ones.
const TIMBRE_STEPS: f32 = 19.7;
const TIMBRE_PRIOR_STEPS: f32 = 21.1;
/// The squared distance within which two timbres are simply alike.
const TIMBRE_ALIKE: f32 = 0.47;

// The bell finds a voice's usual level, but loudness is a mean of power, in which peaks count
// for more. So the mean power over each level, less what is usual, corrects the estimate.
const EXCESS_STEPS: f32 = 124.0;
/// The power, over the level, from which a step counts in full, and the most that it counts as.
const EXCESS_GATE: f32 = 0.33;
const EXCESS_MOST: f32 = 10.0;
const EXCESS_USUAL: f32 = 1.0;
const EXCESS_TRUST: f32 = 0.92;

pub(super) type Levels = [f32; LEVELS];

const LEVELS_DB: Levels = {
    let (mut levels_db, mut index) = ([0.0; LEVELS], 0);
    while index < LEVELS {
        levels_db[index] = LOWEST_DB + SPACING_DB * index as f32;
        index += 1;
    }
    levels_db
};

/// What each level carries: the timbre's terms, how many steps they rest on, and the excess.
const CARRIED: usize = TIMBRE_TERMS + 2;
const COUNT: usize = TIMBRE_TERMS;
const EXCESS: usize = TIMBRE_TERMS + 1;

/// A plain loop, which vectorises where `array::from_fn` may not.
#[inline(always)]
pub(super) fn each(value: impl Fn(usize) -> f32) -> Levels {
    let mut values = [0.0; LEVELS];
    for (level, slot) in values.iter_mut().enumerate() {
        *slot = value(level);
    }
    values
}

#[inline(always)]
pub(super) fn normalised(values: &Levels) -> Levels {
    let scale = dot(values, &[1.0; LEVELS]).recip();
    each(|level| values[level] * scale)
}

#[inline(always)]
pub(super) fn mean_db(chances: &Levels) -> f32 {
    dot(&normalised(chances), &LEVELS_DB)
}

fn bell(centre_db: f32, spread_db: f32, floor: f32) -> Levels {
    normalised(&LEVELS_DB.map(|level_db| {
        (-0.5 * ((level_db - centre_db) / spread_db).powi(2).min(50.0)).exp() + floor
    }))
}

/// How the source may change before a step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Jump {
    pub(super) chance: f32,
    /// The share of that chance which goes to sources heard before.
    pub(super) returning: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Belief {
    pub(super) chances: Levels,
    carried: [Levels; CARRIED],
    usual: Levels,
    /// A slow mean of `chances`, and of `carried` times those.
    remembered: Levels,
    remembered_carried: [Levels; CARRIED],
}

impl Belief {
    pub(super) fn new(start_db: f32) -> Self {
        // Both bells are centred on the start, so that the gain stays there until evidence comes.
        let [close, wide] =
            [START_SPREAD_DB, USUAL_SPREAD_DB].map(|spread_db| bell(start_db, spread_db, 0.0));
        let chances = each(|level| START_TRUST * close[level] + (1.0 - START_TRUST) * wide[level]);
        let (usual, nothing) = (bell(USUAL_DB, USUAL_SPREAD_DB, UNUSUAL), [[0.0; LEVELS]; CARRIED]);
        Self { chances, carried: nothing, usual, remembered: wide, remembered_carried: nothing }
    }

    /// The chance of jumping to each level.
    #[inline(always)]
    pub(super) fn arrivals(&self, jump: &Jump) -> Levels {
        each(|level| {
            jump.chance
                * (jump.returning * self.remembered[level]
                    + (1.0 - jump.returning) * self.usual[level])
        })
    }

    /// The chances one step on, before its evidence.
    #[inline(always)]
    pub(super) fn predicted(&self, chances: &Levels, jump: &Jump) -> Levels {
        let arrived = self.arrivals(jump);
        each(|level| (1.0 - jump.chance) * chances[level] + arrived[level])
    }

    /// Takes a step's evidence, and gives each level's likelihood.
    pub(super) fn update(&mut self, cpu: Cpu, evidence: &Evidence) -> Levels {
        update(cpu, self, evidence)
    }

    pub(super) fn correction_db(&self) -> f32 {
        EXCESS_TRUST * quick_db((1.0 + dot(&self.chances, &self.carried[EXCESS])).max(0.1))
    }
}

kernel!(
    fn update<S>(_simd: S, belief: &mut Belief, evidence: &Evidence) -> Levels {
        let jump = evidence.jump;
        let predicted = belief.predicted(&belief.chances, &jump);
        let stayed = each(|level| (1.0 - jump.chance) * belief.chances[level] / predicted[level]);
        let returned = each(|level| jump.chance * jump.returning / predicted[level]);
        for (carried, remembered) in belief.carried.iter_mut().zip(&belief.remembered_carried) {
            *carried =
                each(|level| stayed[level] * carried[level] + returned[level] * remembered[level]);
        }

        let counts = belief.carried[COUNT];
        let learning = each(|level| evidence.weight / (counts[level] + TIMBRE_PRIOR_STEPS));
        let mut distances = [TIMBRE_ALIKE; LEVELS];
        for (terms, heard) in belief.carried.iter_mut().zip(evidence.timbre) {
            for level in 0..LEVELS {
                let difference = heard - terms[level];
                distances[level] += difference * difference;
                terms[level] += learning[level] * difference;
            }
        }
        belief.carried[COUNT] =
            each(|level| counts[level] * (1.0 - evidence.weight / TIMBRE_STEPS) + evidence.weight);

        let mismatches_db = each(|level| quick_db(distances[level]));
        let expected_db = dot(&mismatches_db, &predicted);
        let ([steep_above, steep_below], [tail_above, tail_below]) =
            (evidence.spread_db.map(f32::recip), evidence.tails);
        let likelihood = each(|level| {
            let above_db = evidence.centre_db - LEVELS_DB[level];
            let (steepness, tail) =
                if above_db > 0.0 { (steep_above, tail_above) } else { (steep_below, tail_below) };
            // Student's t with 15 degrees of freedom: nearly normal, and only multiplications.
            let bell = (1.0 + (above_db * steepness).powi(2) / 16.0).recip();
            let bell = (if bell > 0.01 { bell } else { 0.01 }).powi(8);
            (tail + (1.0 - tail) * bell)
                * quick_power(evidence.timbre_weight * (expected_db - mismatches_db[level]))
        });
        belief.chances = normalised(&each(|level| predicted[level] * likelihood[level]));

        let excesses = belief.carried[EXCESS];
        belief.carried[EXCESS] = each(|level| {
            let power = evidence.recent_power * quick_power(-LEVELS_DB[level]);
            let share =
                evidence.excess_share / EXCESS_STEPS * within(power / EXCESS_GATE, 0.0, 1.0);
            excesses[level]
                + share * (within(power, 0.0, EXCESS_MOST) - EXCESS_USUAL - excesses[level])
        });

        let share = MEMORY_FOLLOW * evidence.weight;
        let followed = |old: f32, new: f32| old + share * (new - old);
        belief.remembered = each(|level| followed(belief.remembered[level], belief.chances[level]));
        for (remembered, carried) in belief.remembered_carried.iter_mut().zip(&belief.carried) {
            *remembered =
                each(|level| followed(remembered[level], belief.chances[level] * carried[level]));
        }
        likelihood
    }
);

//! The level tracker, which is the second network: from a step's embedding and level to the
//! loudness of its source.

mod controls;
mod grid;
mod levels;
mod memory;
mod posterior;
mod trends;

use super::embedding::Embedding;
use super::features::StepPowers;
use super::maths::{concat, each, normalised, ramp, softsign, sum};
use super::prediction::{Prediction, Roles};
use super::weights::TRACKER_WEIGHTS;
use crate::kernels::{Cpu, dot, kernel, quick_db};
use controls::Controls;
use grid::{LEVELS, Moments, PerLevel};
use levels::{LevelMeter, Levels};
use memory::SourceMemory;
use posterior::{MemoryMatch, Posterior};
use trends::Trends;

/// A prediction, with the inner values that the fixed-lag smoother takes as its input.
pub(crate) struct TrackerOutput {
    pub(crate) prediction: Prediction,
    /// The estimate follows this only as far as the network finds that safe.
    pub(super) posterior_mean_db: f32,
    pub(super) role_logits: [f32; 3],
    /// The activations of the two layers before the output layer.
    pub(super) activations: [f32; 128],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelTracker {
    meter: LevelMeter,
    hidden: [f32; 64],
    posterior: Posterior,
    memory: SourceMemory,
    trends: Trends,
    estimate_db: f32,
}

impl LevelTracker {
    pub(crate) fn new(estimate_db: f32) -> Self {
        Self {
            meter: LevelMeter::NEW,
            hidden: [0.0; 64],
            posterior: Posterior::new(estimate_db),
            memory: SourceMemory::NEW,
            trends: Trends::new(estimate_db),
            estimate_db,
        }
    }

    /// A step that is not above the gate (`is_open`) counts as no evidence, and the estimate stays.
    pub(crate) fn track(
        &mut self,
        cpu: Cpu,
        embedding: &Embedding,
        powers: &StepPowers,
        is_open: bool,
    ) -> TrackerOutput {
        track(cpu, self, embedding, powers, is_open)
    }

    /// The network's inputs besides the embedding. Levels are given relative to the estimate.
    #[inline(always)]
    fn context(&self, levels: &Levels, is_open: bool, similarity: &PerLevel) -> [f32; 32] {
        let Self { posterior, memory, trends, .. } = self;
        let recalled = memory::recalled(&memory.familiarity(1.0), 1e-3, similarity, 6.0);
        let at_peak = grid::around(levels.peak_db - 4.0, 3.0);
        let posterior_moments = Moments::of(&posterior.probabilities);
        let remembered = Moments::of(&recalled);
        let usual = Moments::of(&normalised(&each(|level| memory.heard_s[level] + 1e-3)));

        let levels_db = [
            levels.step_db,
            levels.loudest_chunk_db,
            levels.momentary_db,
            levels.slow_db,
            levels.peak_db,
            quick_db(trends.mean_powers[0]),
            quick_db(trends.mean_powers[1]),
            quick_db(trends.mean_powers[2]),
            posterior_moments.mean_db,
            trends.mean_estimate_db,
            remembered.mean_db,
            usual.mean_db,
        ];
        let near: [f32; 12] = each(|index| softsign((levels_db[index] - self.estimate_db) / 5.0));
        let far: [f32; 5] =
            each(|index| (levels_db[index] - self.estimate_db).clamp(-40.0, 25.0) / 12.0);
        let others = [
            softsign(posterior_moments.spread_db / 2.0),
            2.0 * dot(&posterior.probabilities, similarity),
            2.0 * dot(&recalled, similarity),
            2.0 * dot(&at_peak, similarity),
            softsign(dot(&posterior.probabilities, &memory.heard_s) / 5.0),
            softsign(dot(&at_peak, &memory.heard_s) / 2.0),
            softsign(sum(&memory.heard_s) / 10.0),
            softsign(remembered.spread_db / 4.0),
            softsign(usual.spread_db / 4.0),
            softsign(trends.mean_move_db * 30.0),
            softsign(trends.quiet_s),
            trends.quiet_s / 10.0,
            trends.quiet_content_s / 10.0,
            // This is the only absolute level. Before the first word, nothing else tells room noise
            // from a source.
            ramp(levels.momentary_db, -64.0, -34.0) * 2.0 - 1.0,
            f32::from(is_open),
        ];
        concat::<17, 15, 32>(&concat(&near, &far), &others)
    }

    #[inline(always)]
    fn follow(&mut self, posterior_moments: Moments, controls: &Controls) {
        let before_db = self.estimate_db;
        let goal_db = posterior_moments.mean_db
            + controls.correction * (0.5 + 0.25 * posterior_moments.spread_db);
        self.estimate_db += controls.follow * (goal_db - self.estimate_db);
        self.estimate_db +=
            0.3 * controls.settle * (self.trends.mean_estimate_db - self.estimate_db);
        self.trends.add_move(self.estimate_db - before_db);
    }
}

kernel!(
    fn track<S>(
        simd: S,
        tracker: &mut LevelTracker,
        embedding: &Embedding,
        powers: &StepPowers,
        is_open: bool,
    ) -> TrackerOutput {
        let levels = tracker.meter.next(powers);
        let timbre = embedding.timbre();
        let sound_classes = embedding.sound_classes();
        let matched = MemoryMatch {
            familiarity: tracker.memory.familiarity(3.0),
            similarity: tracker.memory.similarity(&timbre),
        };
        let context = tracker.context(&levels, is_open, &matched.similarity);
        let inputs = concat(&embedding.values(), &context);
        let projected = TRACKER_WEIGHTS.input.apply_relu(simd, &inputs);
        TRACKER_WEIGHTS.gru.step(simd, &projected, &mut tracker.hidden);
        let activations = concat(&tracker.hidden, &projected);
        let controls = Controls::of(&TRACKER_WEIGHTS.output.apply(simd, &activations));
        let roles = Roles::of(controls.role_logits);

        tracker.posterior.predict(&controls, &matched, tracker.estimate_db);
        tracker.posterior.update(&if is_open {
            posterior::log_likelihood(&controls, &matched, levels.step_db)
        } else {
            [0.0; LEVELS]
        });
        let posterior_moments = Moments::of(&tracker.posterior.probabilities);
        if is_open {
            tracker.follow(posterior_moments, &controls);
            // The dips between syllables are left out, as a loudness meter's gate leaves them out.
            let weight =
                roles.programme() * ramp(levels.step_db - tracker.estimate_db, -18.0, -10.0);
            tracker.memory.add(&tracker.posterior.probabilities, &timbre, weight);
            tracker.trends.add_programme(&levels, tracker.estimate_db, weight);
        }
        let speech_or_music =
            if is_open { sound_classes.speech + sound_classes.music } else { 0.0 };
        tracker.trends.add_quiet(&levels, tracker.estimate_db, speech_or_music);

        let prediction = Prediction {
            level_db: levels.step_db,
            is_open,
            estimate_db: tracker.estimate_db,
            headroom_db: controls.headroom_db,
            roles,
            steadiness: sound_classes.steady,
            speech_or_music,
        };
        TrackerOutput {
            prediction,
            posterior_mean_db: posterior_moments.mean_db,
            role_logits: controls.role_logits,
            activations,
        }
    }
);

//! The level tracker, which is the second network: from a step's embedding to the loudness of its
//! source.

mod controls;
mod grid;
mod memory;
mod past_seconds;
mod posterior;
mod segment;
mod trends;

use super::embedding::{Embedding, TIMBRE_TERMS};
use super::levels::{LevelMeter, Levels};
use super::maths::{concat, each, normalised, ramp, softsign, sum};
use super::prediction::{Prediction, Roles};
use super::weights::TRACKER_WEIGHTS;
use crate::kernels::{Cpu, dot, kernel, quick_db};
use controls::Controls;
use grid::{LEVELS, Moments};
use memory::SourceMemory;
use past_seconds::{PastSeconds, Recollection};
use posterior::{MemoryMatch, Posterior};
use segment::Segment;
use trends::Trends;

/// A prediction, with the inner values that the smoother and the controller take as their input.
pub(crate) struct TrackerOutput {
    pub(crate) prediction: Prediction,
    pub(super) momentary_db: f32,
    /// The estimate follows this only as far as the network finds that safe.
    pub(super) posterior_mean_db: f32,
    pub(super) role_logits: [f32; 3],
    /// The activations of the two layers before the output layer.
    pub(super) activations: [f32; 144],
}

/// One step, and how it compares with the sources that have been heard.
struct Observation {
    levels: Levels,
    is_open: bool,
    timbre: [f32; TIMBRE_TERMS],
    matched: MemoryMatch,
    recollection: Recollection,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct LevelTracker {
    meter: LevelMeter,
    hidden: [f32; 80],
    posterior: Posterior,
    memory: SourceMemory,
    past_seconds: PastSeconds,
    segment: Segment,
    trends: Trends,
    estimate_db: f32,
}

impl LevelTracker {
    pub(crate) fn new(estimate_db: f32) -> Self {
        Self {
            meter: LevelMeter::NEW,
            hidden: [0.0; 80],
            posterior: Posterior::new(estimate_db),
            memory: SourceMemory::NEW,
            past_seconds: PastSeconds::new(),
            segment: Segment::new(estimate_db),
            trends: Trends::new(estimate_db),
            estimate_db,
        }
    }

    /// A step that is not above the gate (`is_open`) counts as no evidence, and the estimate stays.
    pub(crate) fn track(
        &mut self,
        cpu: Cpu,
        embedding: &Embedding,
        is_open: bool,
    ) -> TrackerOutput {
        track(cpu, self, embedding, is_open)
    }

    #[inline(always)]
    fn observe(&mut self, embedding: &Embedding, is_open: bool) -> Observation {
        let levels = self.meter.next(embedding.level);
        let timbre = embedding.timbre();
        let matched = MemoryMatch {
            familiarity: self.memory.familiarity(3.0),
            similarity: self.memory.similarity(&timbre),
        };
        let recollection =
            self.past_seconds.recall(&timbre, levels.slow_db, self.posterior.moments.mean_db);
        self.past_seconds.add(levels.step_db, &timbre, embedding.salience() * f32::from(is_open));
        Observation { levels, is_open, timbre, matched, recollection }
    }

    /// The network's inputs besides the embedding. Levels are given relative to the estimate.
    #[inline(always)]
    fn context(&self, observation: &Observation) -> [f32; 48] {
        let Self { posterior, memory, segment, trends, .. } = self;
        let Observation { levels, recollection, .. } = observation;
        let similarity = &observation.matched.similarity;
        let recalled = memory::recalled(&memory.familiarity(1.0), 1e-3, similarity, 6.0);
        let at_peak = grid::around(levels.peak_db - 4.0, 3.0);
        let remembered = Moments::of(&recalled);
        let usual = Moments::of(&normalised(&each(|level| memory.heard_s[level] + 1e-3)));

        let others_db = [
            posterior.moments.mean_db,
            recollection.alike_db,
            recollection.nearby_db,
            segment.level_db,
            trends.mean_estimate_db,
            remembered.mean_db,
            usual.mean_db,
            quick_db(trends.mean_powers[0]),
            quick_db(trends.mean_powers[1]),
            quick_db(trends.mean_powers[2]),
        ];
        let levels_db: [f32; 15] = concat(&levels.to_array(), &others_db);
        let near: [f32; 15] = each(|index| (levels_db[index] - self.estimate_db) / 5.0);
        let far: [f32; 7] =
            each(|index| (levels_db[index] - self.estimate_db).clamp(-40.0, 25.0) / 12.0);
        let unbounded = [
            (recollection.nearby_db - posterior.moments.mean_db) / 2.0,
            (segment.level_db - posterior.moments.mean_db) / 2.0,
            posterior.moments.spread_db / 2.0,
            recollection.alike_s / 5.0,
            recollection.alike_spread_db / 4.0,
            recollection.nearby_s / 5.0,
            segment.steps / 200.0,
            dot(&posterior.probabilities, &memory.heard_s) / 5.0,
            dot(&at_peak, &memory.heard_s) / 2.0,
            sum(&memory.heard_s) / 10.0,
            remembered.spread_db / 4.0,
            usual.spread_db / 4.0,
            trends.mean_move_db * 30.0,
            trends.mean_swing_db / 2.0,
            trends.quiet_s,
            trends.quiet_s / 15.0,
        ];
        let unbounded: [f32; 31] = concat(&near, &unbounded);
        let bounded = [
            2.0 * dot(&posterior.probabilities, similarity),
            2.0 * dot(&recalled, similarity),
            2.0 * dot(&at_peak, similarity),
            2.0 * dot(&segment.timbre, &observation.timbre),
            trends.speech_share * 2.0 - 1.0,
            trends.background_share * 2.0,
            trends.quiet_content_s.min(15.0) / 8.0,
            trends.quiet_content_s / 25.0,
            // This is the only absolute level. Before the first word, nothing else tells room noise
            // from a source.
            ramp(levels.momentary_db, -62.0, -34.0) * 2.0 - 1.0,
            f32::from(observation.is_open),
        ];
        let softened: [f32; 31] = each(|index| softsign(unbounded[index]));
        concat::<38, 10, 48>(&concat(&softened, &far), &bounded)
    }

    /// Moves the estimate by a step that is above the gate, and remembers that step.
    #[inline(always)]
    fn follow(&mut self, observation: &Observation, controls: &Controls, roles: &Roles) {
        let Observation { levels, timbre, recollection, .. } = observation;
        let Moments { mean_db, spread_db } = self.posterior.moments;
        // Sound that is surely background cannot move the estimate at all, however long it lasts.
        let programme = ramp(roles.background, 0.9, 0.5);
        self.segment.add(levels.step_db, timbre, mean_db, controls, programme);

        let candidates_db =
            [mean_db, self.segment.level_db, recollection.alike_db, recollection.nearby_db];
        let chosen_db: f32 =
            candidates_db.iter().zip(controls.choices).map(|(db, share)| db * share).sum();
        let goal_db = chosen_db + controls.correction * (0.5 + 0.25 * spread_db);
        let before_db = self.estimate_db;
        self.estimate_db += programme * controls.follow * (goal_db - self.estimate_db);
        self.estimate_db +=
            0.3 * controls.settle * (self.trends.mean_estimate_db - self.estimate_db);
        self.trends.add_sound(self.estimate_db - before_db, roles);

        // The dips between syllables are left out, as a loudness meter's gate leaves them out.
        let weight = roles.programme() * ramp(levels.step_db - self.estimate_db, -18.0, -10.0);
        self.memory.add(&self.posterior.probabilities, timbre, weight);
        self.trends.add_programme(levels, self.estimate_db, roles, weight);
    }
}

kernel!(
    fn track<S>(
        simd: S,
        tracker: &mut LevelTracker,
        embedding: &Embedding,
        is_open: bool,
    ) -> TrackerOutput {
        let observation = tracker.observe(embedding, is_open);
        let Observation { levels, matched, .. } = &observation;
        let inputs = concat(&embedding.values(), &tracker.context(&observation));
        let projected = TRACKER_WEIGHTS.input.apply_relu(simd, &inputs);
        TRACKER_WEIGHTS.gru.step(simd, &projected, &mut tracker.hidden);
        let activations = concat(&tracker.hidden, &projected);
        let controls = Controls::of(&TRACKER_WEIGHTS.output.apply(simd, &activations));
        let roles = Roles::of(controls.role_logits);

        tracker.posterior.predict(&controls, matched, tracker.estimate_db);
        tracker.posterior.update(&if is_open {
            posterior::log_likelihood(&controls, matched, levels.step_db)
        } else {
            [0.0; LEVELS]
        });
        if is_open {
            tracker.follow(&observation, &controls, &roles);
        }
        let sound_classes = embedding.sound_classes();
        let speech_or_music =
            if is_open { sound_classes.speech + sound_classes.music } else { 0.0 };
        let content = 2.0 * speech_or_music - f32::from(is_open);
        tracker.trends.add_quiet(levels, tracker.estimate_db, content);

        let prediction = Prediction {
            level_db: levels.step_db,
            is_open,
            estimate_db: tracker.estimate_db,
            followed_db: tracker.estimate_db,
            headroom_db: controls.headroom_db,
            roles,
            speech_or_music,
        };
        TrackerOutput {
            prediction,
            momentary_db: levels.momentary_db,
            posterior_mean_db: tracker.posterior.moments.mean_db,
            role_logits: controls.role_logits,
            activations,
        }
    }
);

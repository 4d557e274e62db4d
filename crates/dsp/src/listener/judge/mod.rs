//! The second network: from a step's cues and level to the loudness of its source.

mod belief;
mod controls;
mod grid;
mod levels;
mod memory;
mod trends;

use fearless_simd::Simd;

use super::cues::Cues;
use super::features::StepPowers;
use super::maths::{each, joined, normalised, ramp, squashed, sum};
use super::verdict::{Roles, Verdict};
use super::weights::WEIGHTS;
use crate::kernels::{Cpu, dot, kernel, quick_db};
use belief::{Acquaintance, Belief};
use controls::Controls;
use grid::{LEVELS, Moments, PerLevel};
use levels::{LevelMeter, Levels};
use memory::Memory;
use trends::Trends;

/// A verdict, with what hindsight needs to know of how it came about.
pub(crate) struct Judgement {
    pub(crate) verdict: Verdict,
    /// The mean of the belief, which the estimate follows only as far as that seems safe.
    pub(super) believed_db: f32,
    pub(super) role_logits: [f32; 3],
    /// The layers before the outputs.
    pub(super) thoughts: [f32; 128],
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Judge {
    meter: LevelMeter,
    cells: [f32; 64],
    belief: Belief,
    memory: Memory,
    trends: Trends,
    estimate_db: f32,
}

impl Judge {
    pub(crate) fn new(estimate_db: f32) -> Self {
        Self {
            meter: LevelMeter::NEW,
            cells: [0.0; 64],
            belief: Belief::new(estimate_db),
            memory: Memory::NEW,
            trends: Trends::new(estimate_db),
            estimate_db,
        }
    }

    /// Unless the step `is_open`, above the gate, it is no evidence and the estimate stays.
    pub(crate) fn hear(
        &mut self,
        cpu: Cpu,
        cues: &Cues,
        powers: &StepPowers,
        is_open: bool,
    ) -> Judgement {
        hear(cpu, self, cues, powers, is_open)
    }

    /// How the sound stands to what is known. Levels are given as distances from the estimate.
    #[inline(always)]
    fn context(&self, levels: &Levels, is_open: bool, likeness: &PerLevel) -> [f32; 32] {
        let Self { belief, memory, trends, .. } = self;
        let recalled = memory::recalled(&memory.familiarity(1.0), 1e-3, likeness, 6.0);
        let at_top = grid::around(levels.top_db - 4.0, 3.0);
        let believed = Moments::of(&belief.chances);
        let remembered = Moments::of(&recalled);
        let usual = Moments::of(&normalised(&each(|level| memory.heard_s[level] + 1e-3)));

        let levels_db = [
            levels.step_db,
            levels.loudest_chunk_db,
            levels.momentary_db,
            levels.slow_db,
            levels.top_db,
            quick_db(trends.mean_powers[0]),
            quick_db(trends.mean_powers[1]),
            quick_db(trends.mean_powers[2]),
            believed.mean_db,
            trends.anchor_db,
            remembered.mean_db,
            usual.mean_db,
        ];
        let near: [f32; 12] = each(|index| squashed((levels_db[index] - self.estimate_db) / 5.0));
        let far: [f32; 5] =
            each(|index| (levels_db[index] - self.estimate_db).clamp(-40.0, 25.0) / 12.0);
        let others = [
            squashed(believed.spread_db / 2.0),
            2.0 * dot(&belief.chances, likeness),
            2.0 * dot(&recalled, likeness),
            2.0 * dot(&at_top, likeness),
            squashed(dot(&belief.chances, &memory.heard_s) / 5.0),
            squashed(dot(&at_top, &memory.heard_s) / 2.0),
            squashed(sum(&memory.heard_s) / 10.0),
            squashed(remembered.spread_db / 4.0),
            squashed(usual.spread_db / 4.0),
            squashed(trends.unrest_db * 30.0),
            squashed(trends.hush_s),
            trends.hush_s / 10.0,
            trends.alone_s / 10.0,
            // The one absolute level: before the first word, only this tells a room from a source.
            ramp(levels.momentary_db, -64.0, -34.0) * 2.0 - 1.0,
            f32::from(is_open),
        ];
        joined::<17, 15, 32>(&joined(&near, &far), &others)
    }

    #[inline(always)]
    fn think<S: Simd>(&mut self, simd: S, cues: &Cues, context: &[f32; 32]) -> [f32; 128] {
        let entered = WEIGHTS.judge.entry.rectified(simd, &joined(&cues.values(), context));
        WEIGHTS.judge.gru.step(simd, &entered, &mut self.cells);
        joined(&self.cells, &entered)
    }

    #[inline(always)]
    fn follow(&mut self, believed: Moments, controls: &Controls) {
        let before_db = self.estimate_db;
        let goal_db = believed.mean_db + controls.correction * (0.5 + 0.25 * believed.spread_db);
        self.estimate_db += controls.follow * (goal_db - self.estimate_db);
        self.estimate_db += 0.3 * controls.settle * (self.trends.anchor_db - self.estimate_db);
        self.trends.add_move(self.estimate_db - before_db);
    }
}

kernel!(
    fn hear<S>(
        simd: S,
        judge: &mut Judge,
        cues: &Cues,
        powers: &StepPowers,
        is_open: bool,
    ) -> Judgement {
        let levels = judge.meter.next(powers);
        let timbre = cues.timbre();
        let sounds = cues.sounds();
        let known = Acquaintance {
            familiarity: judge.memory.familiarity(3.0),
            likeness: judge.memory.likeness(&timbre),
        };
        let thoughts = judge.think(simd, cues, &judge.context(&levels, is_open, &known.likeness));
        let controls = Controls::of(&WEIGHTS.judge.exit.apply(simd, &thoughts));
        let roles = Roles::of(controls.role_logits);

        judge.belief.advance(&controls, &known, judge.estimate_db);
        judge.belief.weigh(&if is_open {
            belief::evidence(&controls, &known, levels.step_db)
        } else {
            [0.0; LEVELS]
        });
        let believed = Moments::of(&judge.belief.chances);
        if is_open {
            judge.follow(believed, &controls);
            // The valleys between syllables are left out, as loudness gates them out.
            let weight = roles.programme() * ramp(levels.step_db - judge.estimate_db, -18.0, -10.0);
            judge.memory.add(&judge.belief.chances, &timbre, weight);
            judge.trends.add_programme(&levels, judge.estimate_db, weight);
        }
        let meant = if is_open { sounds.speech + sounds.music } else { 0.0 };
        judge.trends.add_hush(&levels, judge.estimate_db, meant);

        let verdict = Verdict {
            level_db: levels.step_db,
            is_open,
            estimate_db: judge.estimate_db,
            headroom_db: controls.headroom_db,
            roles,
            steadiness: sounds.steady,
            meant,
        };
        Judgement {
            verdict,
            believed_db: believed.mean_db,
            role_logits: controls.role_logits,
            thoughts,
        }
    }
);

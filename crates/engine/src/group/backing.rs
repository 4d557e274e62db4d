//! Measures a backing, and moves the voices' goal to stay above it.

use super::tick::{TICK_S, Tick};
use crate::kernels::{quick_db, quick_power};
use crate::{Param, glide};

const BLOCK_TICKS: u32 = 10;
/// The loudness is that of so many blocks, which is about a bar of music.
const WINDOW_BLOCKS: usize = 24;
/// A block this far under that loudness is a rest, and is left out.
const REST_DB: f32 = -20.0;
/// After so many blocks of rest, the backing has stopped.
const LONGEST_REST_BLOCKS: u32 = 20;
/// Sound that the listener does not take for speech or music plays only if it is over this level.
/// Under it, it is the hiss of an idle track.
const LOUDEST_HISS_DB: f32 = -45.0;
/// The voices follow a fade-out only this far under the backing's usual loudness.
const DEEPEST_FADE_DB: f32 = -10.0;
/// The one-pole coefficient of that usual loudness, per block.
const USUAL_FOLLOW: f32 = 0.01;
/// How fast the voices' goal may move, when a backing starts or stops.
const GOAL_DB_PER_S: f32 = 15.0;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct BackingMeter {
    /// The sums over the present block.
    power: f32,
    content: f32,
    ticks: u32,
    /// The newest first.
    window: [f32; WINDOW_BLOCKS],
    blocks: usize,
    rest_blocks: u32,
    recent_db: f32,
    usual_db: f32,
}

impl BackingMeter {
    /// The backing's loudness, while it plays.
    pub(super) fn follow(&mut self, tick: Tick, gate_db: f32) -> Option<f32> {
        self.power += quick_power(tick.level_db()) / BLOCK_TICKS as f32;
        self.content += tick.content() / BLOCK_TICKS as f32;
        self.ticks += 1;
        if self.ticks == BLOCK_TICKS {
            self.end_block(gate_db);
            (self.power, self.content, self.ticks) = (0.0, 0.0, 0);
        }
        (self.blocks > 0).then(|| self.recent_db.max(self.usual_db + DEEPEST_FADE_DB))
    }

    fn end_block(&mut self, gate_db: f32) {
        let level_db = quick_db(self.power);
        let is_sound = level_db > gate_db && (self.content > 0.5 || level_db > LOUDEST_HISS_DB);
        if !is_sound || (self.blocks > 0 && level_db < self.recent_db + REST_DB) {
            self.rest_blocks = self.rest_blocks.saturating_add(1);
            if self.rest_blocks >= LONGEST_REST_BLOCKS {
                self.blocks = 0;
            }
            return;
        }
        self.rest_blocks = 0;
        self.window.copy_within(..WINDOW_BLOCKS - 1, 1);
        self.window[0] = self.power;
        self.blocks = self.blocks.saturating_add(1);
        let window = &self.window[..self.blocks.min(WINDOW_BLOCKS)];
        self.recent_db = quick_db(window.iter().sum::<f32>() / window.len() as f32);
        let follow = USUAL_FOLLOW.max((self.blocks as f32).recip());
        self.usual_db += follow * (self.recent_db - self.usual_db);
    }
}

/// How far a voice's goal is from its target, for the sake of the backings.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct GoalOffset {
    pub(super) db: f32,
}

impl GoalOffset {
    /// `wanted_db` is the loudness that each playing backing wants the voices at. Their powers add.
    pub(super) fn follow(&mut self, wanted_db: impl Iterator<Item = f32>, target_db: f32) {
        let (lowest_db, highest_db) = Param::Target.range();
        let power = wanted_db.map(quick_power).reduce(|sum, power| sum + power);
        let goal_db = power.map_or(target_db, |it| quick_db(it).clamp(lowest_db, highest_db));
        self.db = glide::towards(self.db, goal_db - target_db, GOAL_DB_PER_S * TICK_S);
    }
}

//! What a member tells its group of one tick. It fits in one atomic word, so it is never read torn.

use super::tick::Tick;
use crate::Role;

const LOWEST_GOAL_DB: f32 = -100.0;
const GOAL_CODES_PER_DB: f32 = 256.0;
const SPEECH_CODES: f32 = 255.0;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Report {
    /// That of a bypassed member is `Solo`.
    pub(super) role: Role,
    pub(super) tick: Tick,
    /// The probability that a voice's owner is talking.
    pub(super) speech: f32,
    /// Whether the owner has been heard for long enough to take the floor.
    pub(super) is_talking: bool,
    /// The loudness that a voice is levelled to, or that a backing wants the voices at while it plays.
    pub(super) goal_db: Option<f32>,
}

impl Report {
    pub(super) fn new(role: Role, tick: Tick) -> Self {
        Self { role, tick, speech: 0.0, is_talking: false, goal_db: None }
    }

    pub(super) fn to_bits(self) -> u64 {
        let code = |db: f32| (((db - LOWEST_GOAL_DB) * GOAL_CODES_PER_DB + 0.5) as u16).max(1);
        u64::from(self.tick.to_bits())
            | u64::from(self.goal_db.map_or(0, code)) << 32
            | u64::from((self.speech * SPEECH_CODES + 0.5) as u8) << 48
            | u64::from(self.is_talking) << 56
            | (self.role as u64) << 57
    }

    #[inline(always)]
    pub(super) fn from_bits(bits: u64) -> Self {
        let goal = (bits >> 32) as u16;
        Self {
            role: Role::ALL[(bits >> 57) as usize % Role::ALL.len()],
            tick: Tick::from_bits(bits as u32),
            speech: f32::from((bits >> 48) as u8) / SPEECH_CODES,
            is_talking: bits >> 56 & 1 == 1,
            goal_db: (goal > 0).then(|| LOWEST_GOAL_DB + f32::from(goal) / GOAL_CODES_PER_DB),
        }
    }
}

//! Steady sounds. Most are a room, to be held through, but a test signal is meant to be levelled.

use super::STEP_S;
use super::cues::Character;
use crate::kernels::quick_db;

const STEADY_SWING_DB: f32 = 5.5;
const STEADY_AFTER_S: f32 = 0.5;
/// A tone is known at once: it is all partials, and its power stays within this share.
const PURE_TONALITY: f32 = 1.2;
const PURE_WAVER: f32 = 0.04;
/// Below this, and not near the estimate, a steady sound is a room.
const QUIETEST_MEANT_DB: f32 = -42.0;
const NEAR_ESTIMATE_DB: f32 = 5.0;
/// So it is at any level after this much lively sound, of which at most so much is remembered.
const PROGRAMME_S: f32 = 1.5;
const MOST_PROGRAMME_S: f32 = 10.0;
/// A test signal is simply measured, over this long.
const MEAN_S: f32 = 1.5;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Verdict {
    Undecided,
    Room,
    TestSignal { level_db: f32 },
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Steadiness {
    programme_s: f32,
    steady_s: f32,
    power: f32,
}

impl Steadiness {
    pub(super) const NEW: Self = Self { programme_s: 0.0, steady_s: 0.0, power: 0.0 };

    /// Takes the latest steps' powers, newest first, and the character of sound above the gate.
    pub(super) fn judge(
        &mut self,
        [power, earlier @ ..]: [f32; 3],
        character: Option<&Character>,
        activity: f32,
        estimate_db: f32,
    ) -> Verdict {
        let unwavering = earlier.iter().all(|past| (past - power).abs() < PURE_WAVER * power);
        let pure =
            character.is_some_and(|character| unwavering && character.tonality > PURE_TONALITY);
        if !pure && character.is_none_or(|character| character.swing_db >= STEADY_SWING_DB) {
            self.steady_s = 0.0;
            self.programme_s = (self.programme_s + STEP_S * activity).min(MOST_PROGRAMME_S);
            return Verdict::Undecided;
        }
        self.steady_s = (self.steady_s + STEP_S).min(MEAN_S);
        self.power += (power - self.power) * STEP_S / self.steady_s;
        let level_db = quick_db(self.power);
        let near = level_db > estimate_db - NEAR_ESTIMATE_DB;
        self.programme_s = (self.programme_s - STEP_S * f32::from(near)).max(0.0);

        let lasting = self.steady_s > STEADY_AFTER_S;
        let meant = self.programme_s < PROGRAMME_S && (near || level_db > QUIETEST_MEANT_DB);
        if meant && (pure || lasting) {
            Verdict::TestSignal { level_db }
        } else if lasting && !near {
            Verdict::Room
        } else {
            Verdict::Undecided
        }
    }
}

//! The four times. At their defaults the gain does what the listener says, all but at once.
//!
//! A longer time lags behind the listener. A shorter one cannot hurry it, for it is already as
//! quick as the evidence allows. So that leans towards the plain level of the last moments, as a
//! conventional leveller with a short time would: sooner, and less steady.

use super::guard::Strictness;
use super::hearing::Hearing;
use super::recent::{self, Recent};
use crate::listener::{STEP_S, Verdict, flushed};
use crate::rider::chunk::CHUNK_S;
use crate::{Param, Settings, glide};

/// The share of the way that the gain covers in a chunk.
const GAIN_FOLLOW: f32 = 0.2;

/// How many steps the estimate and the gain measure when they begin to lean. At the shortest time
/// it is this share of that.
const ESTIMATE_LEAN_STEPS: usize = recent::MOST_STEPS;
const GAIN_LEAN_STEPS: usize = 8;
const SHORTEST_LEAN_SHARE: f32 = 0.25;

/// Each multiple of `release` beyond the first slows a fall of the estimate by this much.
const RELEASE_LAG_S: f32 = 0.3;
/// A limit on that fall too. It closes in fast enough for the longest release to ride out a fade
/// or a break. After a gap between tracks it closes in less.
const MOST_FALL_DB_PER_S: f32 = 80.0;
const IN_PROGRAMME_EXPONENT: f32 = 2.1;
const AFTER_GAP_EXPONENT: f32 = 1.3;
/// A gap this long may lie between tracks, and counts for so long.
const GAP_S: f32 = 0.7;
const AFTER_GAP_S: f32 = 12.0;
/// The lag of a long `gain-release`, which grows with its multiple to the power of 1.5.
const GAIN_RELEASE_LAG_S: f32 = 0.15;

/// Live, the listener's first guess at a quieter voice often dives too far, and a burst in a
/// conversation leaves as fast as it came. A short lag on the gain's rise smooths both. It is for
/// talk that has run for a while: after music or a pause, the first word matters more.
const LIVE_RISE_LAG_S: f32 = 0.5;
const RUNNING_TALK_S: f32 = 0.8;

/// What one of the times does to a level that moves its way.
#[derive(Clone, Copy, Debug)]
struct Time {
    /// From 0 at the default, to 1 at the shortest.
    lean: f32,
    lean_steps: usize,
    /// The share of the way that is covered in a step.
    follow: f32,
}

impl Time {
    fn new(settings: &Settings, param: Param, lag_s: f32) -> Self {
        let shortest = param.range().0 / param.default_value();
        let lean = settings.multiple(param).log(shortest).max(0.0);
        let most_steps = match param {
            Param::Attack | Param::Release => ESTIMATE_LEAN_STEPS,
            _ => GAIN_LEAN_STEPS,
        };
        Self {
            lean,
            lean_steps: (most_steps as f32 * SHORTEST_LEAN_SHARE.powf(lean)).round() as usize,
            follow: if lag_s > 0.0 { glide::share(STEP_S, lag_s) } else { 1.0 },
        }
    }
}

/// The times for a level that rises, and for one that falls.
#[derive(Clone, Copy, Debug)]
struct Times {
    attack: Time,
    release: Time,
}

impl Times {
    /// How far they lean away from a level.
    fn leant_db(&self, recent: &Recent, from_db: f32) -> f32 {
        let leant_db = |time: Time| {
            if time.lean > 0.0 {
                time.lean * recent.distance_db(time.lean_steps, from_db)
            } else {
                0.0
            }
        };
        leant_db(self.attack).max(0.0) + leant_db(self.release).min(0.0)
    }

    /// A slow release waits for programme, or the gain would go on creeping up through a pause.
    fn move_db(&self, distance_db: f32, presence: f32) -> f32 {
        let share = if distance_db > 0.0 {
            self.attack.follow
        } else if self.release.follow < 1.0 {
            self.release.follow * presence
        } else {
            1.0
        };
        distance_db * share
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Pace {
    estimate: Times,
    gain: Times,
    /// Per step.
    most_fall_db: f32,
    most_fall_after_gap_db: f32,
    /// The shares of the way that the gain covers in a chunk.
    gain_fall: f32,
    gain_rise: f32,
    /// The share of the way that a falling level covers in a step, with no look-ahead.
    live_rise: f32,
    pub(super) guard: Strictness,
}

impl Pace {
    pub(super) fn new(settings: &Settings) -> Self {
        let beyond_default_s =
            |param: Param| (settings.get(param) - param.default_value()).max(0.0) / 1000.0;
        let release = settings.multiple(Param::Release);
        let gain_attack = settings.multiple(Param::GainAttack);
        let gain_release = settings.multiple(Param::GainRelease);
        let most_fall_db = |exponent: f32| {
            if release > 1.0 {
                MOST_FALL_DB_PER_S * STEP_S / release.powf(exponent)
            } else {
                f32::MAX
            }
        };
        let gain_fall_s = glide::time_constant_s(CHUNK_S as f32, GAIN_FOLLOW);
        let gain_release_lag_s = GAIN_RELEASE_LAG_S * (gain_release.powf(1.5) - 1.0);
        Self {
            estimate: Times {
                attack: Time::new(settings, Param::Attack, beyond_default_s(Param::Attack)),
                release: Time::new(settings, Param::Release, RELEASE_LAG_S * (release - 1.0)),
            },
            gain: Times {
                // Its lag is in `gain_fall`, which slows the guard too.
                attack: Time::new(settings, Param::GainAttack, 0.0),
                release: Time::new(settings, Param::GainRelease, gain_release_lag_s),
            },
            most_fall_db: most_fall_db(IN_PROGRAMME_EXPONENT),
            most_fall_after_gap_db: most_fall_db(AFTER_GAP_EXPONENT),
            gain_fall: glide::slowed(
                GAIN_FOLLOW,
                gain_attack.min(1.0) + beyond_default_s(Param::GainAttack) / gain_fall_s,
            ),
            gain_rise: glide::slowed(GAIN_FOLLOW, gain_release.min(1.0).sqrt()),
            live_rise: glide::share(STEP_S, LIVE_RISE_LAG_S * gain_release.min(1.0)),
            guard: Strictness::new(settings),
        }
    }

    /// The gain, one chunk later.
    pub(super) fn follow_gain(&self, gain_db: f32, wanted_db: f32) -> f32 {
        let share = if wanted_db < gain_db { self.gain_fall } else { self.gain_rise };
        flushed(gain_db + share * (wanted_db - gain_db))
    }
}

/// Follows the listener at a [`Pace`], step by step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Pacer {
    recent: Recent,
    gap_s: f32,
    after_gap_s: f32,
    estimate_db: f32,
    lagged_db: f32,
    ridden_db: f32,
    is_live: bool,
    talk_s: f32,
}

impl Pacer {
    pub(super) fn new(hearing: &Hearing, estimate_db: f32) -> Self {
        Self {
            recent: Recent::NEW,
            gap_s: 0.0,
            after_gap_s: AFTER_GAP_S,
            estimate_db,
            lagged_db: estimate_db,
            ridden_db: estimate_db,
            is_live: !hearing.has_hindsight(),
            talk_s: 0.0,
        }
    }

    pub(super) fn estimate_db(&self) -> f32 {
        self.estimate_db
    }

    pub(super) fn ridden_db(&self) -> f32 {
        self.ridden_db
    }

    /// `attention` is the share of the sound that `listen-to` lets count.
    pub(super) fn follow(&mut self, verdict: &Verdict, attention: f32, pace: &Pace) {
        let presence = recent::presence(verdict);
        self.recent.push(verdict, attention);
        self.gap_s = if presence < 0.1 { self.gap_s + STEP_S } else { 0.0 };
        self.after_gap_s =
            if self.gap_s > GAP_S { AFTER_GAP_S } else { self.after_gap_s - STEP_S * presence };

        let most_fall_db =
            if self.after_gap_s > 0.0 { pace.most_fall_after_gap_db } else { pace.most_fall_db };
        let goal_db =
            verdict.estimate_db + pace.estimate.leant_db(&self.recent, verdict.estimate_db);
        self.estimate_db +=
            pace.estimate.move_db(goal_db - self.estimate_db, presence).max(-most_fall_db);

        // Measured from the listener's level, so that it does not undo a long `attack` or `release`.
        let goal_db = self.estimate_db + pace.gain.leant_db(&self.recent, goal_db);
        self.lagged_db += pace.gain.move_db(goal_db - self.lagged_db, presence);
        self.talk_s = if verdict.roles.speech > 0.5 { self.talk_s + STEP_S } else { 0.0 };
        let is_smoothed = self.is_live && self.talk_s > RUNNING_TALK_S;
        if !is_smoothed || self.lagged_db > self.ridden_db {
            self.ridden_db = self.lagged_db;
        } else if verdict.is_open {
            self.ridden_db += pace.live_rise * (self.lagged_db - self.ridden_db);
        }
    }
}

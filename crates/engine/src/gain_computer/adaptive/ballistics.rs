//! Ballistics: what `attack`, `release`, `gain-attack` and `gain-release` do in Adaptive mode.
//!
//! At the default times the gain follows the listener almost at once. A longer time adds a lag. A
//! shorter time cannot make the listener quicker, so it mixes in the plain level of the last
//! moments instead. The gain then reacts sooner and is less steady, as a conventional leveller's
//! is.

use super::guard::GuardBallistics;
use super::inference::Inference;
use super::recent::{self, RecentLevel};
use crate::chunk::CHUNK_S;
use crate::listener::{Prediction, STEP_S, flushed};
use crate::{Param, Settings, glide};

/// The coefficient of the one-pole filter that smooths the gain, per chunk.
const GAIN_FOLLOW: f32 = 0.2;

/// The length of the window for the plain level, when a time is just under its default. It shrinks
/// to `SHORTEST_PLAIN_SHARE` of that at the shortest time.
const ESTIMATE_PLAIN_STEPS: usize = recent::MOST_STEPS;
const GAIN_PLAIN_STEPS: usize = 8;
const SHORTEST_PLAIN_SHARE: f32 = 0.25;

/// Each multiple of the default `release` beyond the first adds this lag to a fall of the estimate.
const RELEASE_LAG_S: f32 = 0.3;
/// A long `release` also limits how fast the estimate falls, to this rate divided by a power of its
/// multiple. The power is high enough for the longest release to hold through a fade or a break. It
/// is lower after a gap, where a new track is likely.
const MOST_FALL_DB_PER_S: f32 = 80.0;
const IN_PROGRAMME_EXPONENT: f32 = 2.1;
const AFTER_GAP_EXPONENT: f32 = 1.3;
/// A long `attack` limits how fast the estimate rises in the same way, down to this rate. Otherwise
/// each loud passage would push the gain further down. A rise of over `MOST_HELD_BACK_DB` is
/// exempt.
const SLOWEST_RISE_DB_PER_S: f32 = 0.25;
const MOST_HELD_BACK_DB: f32 = 8.0;
/// A gap of this length may be a change of track. The quicker limits then apply for `AFTER_GAP_S`.
const GAP_S: f32 = 0.7;
const AFTER_GAP_S: f32 = 12.0;
/// The lag of a long `gain-release`, which grows with its multiple to the power of 1.5.
const GAIN_RELEASE_LAG_S: f32 = 0.15;
/// After a gap, the part of a lag that exceeds this is scaled down by `AFTER_GAP_LAG_SHARE`.
const AFTER_GAP_FULL_LAG_S: f32 = 2.0;
const AFTER_GAP_LAG_SHARE: f32 = 0.06;

/// Without look-ahead, the listener's first estimate of a quieter voice is often too low, and a
/// loud remark ends as quickly as it began. A short lag on the gain's rise smooths both. It applies
/// only once talk has run for `RUNNING_TALK_S`, because the first word after a pause must not be
/// late.
const LIVE_RISE_LAG_S: f32 = 0.45;
const RUNNING_TALK_S: f32 = 0.8;
/// In running talk, a correction smaller than this is made slowly.
const SMALL_CORRECTION_DB: f32 = 1.0;
const SMALL_CORRECTION_LAG_S: f32 = 1.2;

/// What one of the four times does to a level that moves in its direction.
#[derive(Clone, Copy, Debug)]
struct Time {
    /// How much of the plain level is mixed in: 0 at the default time, and 1 at the shortest.
    plain_share: f32,
    plain_steps: usize,
    /// The coefficient of its one-pole filter, per step.
    follow: f32,
}

impl Time {
    fn new(settings: &Settings, param: Param, lag_s: f32) -> Self {
        let shortest = param.range().0 / param.default_value();
        let plain_share = settings.multiple(param).log(shortest).max(0.0);
        let most_steps = match param {
            Param::Attack | Param::Release => ESTIMATE_PLAIN_STEPS,
            _ => GAIN_PLAIN_STEPS,
        };
        Self {
            plain_share,
            plain_steps: (most_steps as f32 * SHORTEST_PLAIN_SHARE.powf(plain_share)).round()
                as usize,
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
    /// How far the plain level pulls the result away from `from_db`.
    fn plain_offset_db(&self, recent: &RecentLevel, from_db: f32) -> f32 {
        let plain_offset_db = |time: Time| {
            if time.plain_share > 0.0 {
                time.plain_share * recent.distance_db(time.plain_steps, from_db)
            } else {
                0.0
            }
        };
        plain_offset_db(self.attack).max(0.0) + plain_offset_db(self.release).min(0.0)
    }

    /// How far a level moves in one step. A slow release acts only while there is programme,
    /// because otherwise the gain would go on creeping up through a pause.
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
pub(super) struct Ballistics {
    estimate: Times,
    gain: Times,
    gain_after_gap: Times,
    /// These limits on the estimate's movement are per step.
    most_rise_db: f32,
    most_fall_db: f32,
    most_fall_after_gap_db: f32,
    /// The one-pole coefficients of the gain, per chunk.
    gain_fall: f32,
    gain_rise: f32,
    /// The one-pole coefficients per step that apply in running talk, without look-ahead.
    live_rise: f32,
    small_correction: f32,
    pub(super) guard: GuardBallistics,
}

impl Ballistics {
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
        let spared_s =
            (gain_release_lag_s - AFTER_GAP_FULL_LAG_S).max(0.0) * (1.0 - AFTER_GAP_LAG_SHARE);
        let gain_times = |release_lag_s| Times {
            // The lag of `gain-attack` is in `gain_fall` instead, so that it slows the guard too.
            attack: Time::new(settings, Param::GainAttack, 0.0),
            release: Time::new(settings, Param::GainRelease, release_lag_s),
        };
        let attack = settings.multiple(Param::Attack);
        let rise_db_per_s =
            (MOST_FALL_DB_PER_S / attack.powf(IN_PROGRAMME_EXPONENT)).max(SLOWEST_RISE_DB_PER_S);
        Self {
            estimate: Times {
                attack: Time::new(settings, Param::Attack, beyond_default_s(Param::Attack)),
                release: Time::new(settings, Param::Release, RELEASE_LAG_S * (release - 1.0)),
            },
            gain: gain_times(gain_release_lag_s),
            gain_after_gap: gain_times(gain_release_lag_s - spared_s),
            most_rise_db: if attack > 1.0 { STEP_S * rise_db_per_s } else { f32::MAX },
            most_fall_db: most_fall_db(IN_PROGRAMME_EXPONENT),
            most_fall_after_gap_db: most_fall_db(AFTER_GAP_EXPONENT),
            gain_fall: glide::slowed(
                GAIN_FOLLOW,
                gain_attack.min(1.0) + beyond_default_s(Param::GainAttack) / gain_fall_s,
            ),
            gain_rise: glide::slowed(GAIN_FOLLOW, gain_release.min(1.0).sqrt()),
            live_rise: glide::share(STEP_S, LIVE_RISE_LAG_S * gain_release.min(1.0)),
            small_correction: glide::share(
                STEP_S,
                SMALL_CORRECTION_LAG_S * gain_release.min(gain_attack).min(1.0),
            ),
            guard: GuardBallistics::new(settings),
        }
    }

    /// The gain, one chunk later.
    pub(super) fn follow_gain(&self, gain_db: f32, wanted_db: f32) -> f32 {
        let share = if wanted_db < gain_db { self.gain_fall } else { self.gain_rise };
        flushed(gain_db + share * (wanted_db - gain_db))
    }
}

/// Applies the [`Ballistics`] to the listener's estimate, step by step.
#[derive(Clone, Copy, Debug)]
pub(super) struct Follower {
    recent: RecentLevel,
    gap_s: f32,
    after_gap_s: f32,
    estimate_db: f32,
    lagged_db: f32,
    followed_db: f32,
    is_live: bool,
    talk_s: f32,
}

impl Follower {
    pub(super) fn new(inference: &Inference, estimate_db: f32) -> Self {
        Self {
            recent: RecentLevel::NEW,
            gap_s: 0.0,
            after_gap_s: AFTER_GAP_S,
            estimate_db,
            lagged_db: estimate_db,
            followed_db: estimate_db,
            is_live: !inference.has_smoother(),
            talk_s: 0.0,
        }
    }

    pub(super) fn estimate_db(&self) -> f32 {
        self.estimate_db
    }

    pub(super) fn followed_db(&self) -> f32 {
        self.followed_db
    }

    /// `selected_share` is how far the sound is of the kind that `listen-to` names.
    pub(super) fn follow(
        &mut self,
        prediction: &Prediction,
        selected_share: f32,
        ballistics: &Ballistics,
    ) {
        let presence = recent::presence(prediction);
        self.recent.push(prediction, selected_share);
        self.gap_s = if presence < 0.1 { self.gap_s + STEP_S } else { 0.0 };
        self.after_gap_s =
            if self.gap_s > GAP_S { AFTER_GAP_S } else { self.after_gap_s - STEP_S * presence };

        let is_after_gap = self.after_gap_s > 0.0;
        let most_fall_db =
            if is_after_gap { ballistics.most_fall_after_gap_db } else { ballistics.most_fall_db };
        let goal_db = prediction.estimate_db
            + ballistics.estimate.plain_offset_db(&self.recent, prediction.estimate_db);
        let distance_db = goal_db - self.estimate_db;
        let mut move_db = ballistics.estimate.move_db(distance_db, presence).max(-most_fall_db);
        if !is_after_gap && distance_db < MOST_HELD_BACK_DB {
            move_db = move_db.min(ballistics.most_rise_db);
        }
        self.estimate_db += move_db;

        // The offset is measured from the listener's level and not from the lagged estimate, so
        // that it does not undo a long `attack` or `release`.
        let goal_db = self.estimate_db + ballistics.gain.plain_offset_db(&self.recent, goal_db);
        let gain_times = if is_after_gap { &ballistics.gain_after_gap } else { &ballistics.gain };
        self.lagged_db += gain_times.move_db(goal_db - self.lagged_db, presence);
        self.talk_s = match prediction.roles {
            roles if roles.speech > 0.5 => (self.talk_s + STEP_S).min(2.0 * RUNNING_TALK_S),
            roles if roles.music > 0.8 => 0.0,
            _ => (self.talk_s - STEP_S).max(0.0),
        };
        let distance_db = self.lagged_db - self.followed_db;
        let is_smoothed = self.is_live && self.talk_s > RUNNING_TALK_S;
        if !is_smoothed || distance_db > SMALL_CORRECTION_DB {
            self.followed_db = self.lagged_db;
        } else if prediction.is_open {
            let is_small = distance_db > -SMALL_CORRECTION_DB;
            let share = if is_small { ballistics.small_correction } else { ballistics.live_rise };
            self.followed_db += share * distance_db;
        }
    }
}

//! How the four times scale Adaptive mode. At their defaults they leave the tuning as it is.

use super::{STEP_S, guard};
use crate::{Param, Settings, glide};

/// The share of the way that the gain covers in a chunk, falling and rising.
const GAIN_FALL: f32 = 0.15;
const GAIN_RISE: f32 = 0.3;

/// Each multiple of `release` beyond the first slows a fall of the estimate by this much.
const RELEASE_LAG_S: f32 = 0.3;
/// A limit on that fall too. It is out of reach at the default, and closes in fast enough for the
/// longest release to ride out a fade or a break. After a gap between tracks it closes in less.
const MOST_FALL_DB_PER_S: f32 = 80.0;
const MOST_FALL_POWERS: [f32; 2] = [2.1, 1.3];
/// Above their defaults, the gain times add this lag times their multiple to the power of 1.5.
const GAIN_LAGS_S: [f32; 2] = [0.04, 0.15];

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Pace {
    /// How many steps' worth of evidence each step is, for a short attack and a short release.
    pub(super) haste: [f32; 2],
    pub(super) attack_multiple: f32,
    pub(super) fall_follow: f32,
    pub(super) most_fall_db: [f32; 2],
    pub(super) guard_follow: f32,
    pub(super) guard_release_db: f32,
    /// For a falling and a rising gain: the lag's share in each step, and the gain's in each chunk.
    pub(super) lag_follow: [f32; 2],
    pub(super) gain_follow: [f32; 2],
}

/// The share that takes `multiple` times as long as `share` does.
pub(super) fn slowed(share: f32, multiple: f32) -> f32 {
    if multiple == 1.0 { share } else { 1.0 - (1.0 - share).powf(multiple.recip().min(12.0)) }
}

impl Pace {
    pub(super) fn new(settings: &Settings) -> Self {
        let [attack, release, gain_attack, gain_release] =
            [Param::Attack, Param::Release, Param::GainAttack, Param::GainRelease]
                .map(|time| settings.multiple(time));
        let lag = |multiple: f32, lag_s: f32| {
            if multiple > 1.0 { glide::share(STEP_S, lag_s * (multiple - 1.0)) } else { 1.0 }
        };
        Self {
            haste: [attack.powf(-0.6), release.powf(-0.4)].map(|haste| haste.max(1.0)),
            attack_multiple: attack,
            fall_follow: lag(release, RELEASE_LAG_S),
            most_fall_db: MOST_FALL_POWERS
                .map(|power| MOST_FALL_DB_PER_S * STEP_S / release.powf(power)),
            guard_follow: slowed(guard::ENVELOPE_FOLLOW, attack),
            guard_release_db: guard::RELEASE_DB / gain_release.sqrt(),
            lag_follow: [
                lag(gain_attack.powf(1.5), GAIN_LAGS_S[0]),
                lag(gain_release.powf(1.5), GAIN_LAGS_S[1]),
            ],
            gain_follow: [slowed(GAIN_FALL, gain_attack), slowed(GAIN_RISE, gain_release.min(1.0))],
        }
    }
}

//! Ballistics: what `attack`, `release`, `gain-attack` and `gain-release` do in Adaptive mode.
//!
//! A time over its default is a lag, which the listener's controller is trained to apply. A shorter
//! time cannot make the listener quicker, so it mixes in the plain level of the last moments
//! instead. The gain then reacts sooner and is less steady, as a conventional leveller's is.

use crate::chunk::CHUNK_S;
use crate::kernels::{quick_db, quick_power};
use crate::listener::{Lags, Prediction, flushed};
use crate::{Param, Settings, glide};

/// The one-pole coefficient of the gain, per chunk. It rounds the listener's steps off in about
/// 20 ms, so that they do not distort the sound.
const GAIN_FOLLOW: f32 = 0.2;
/// The time constant of the plain level when a time is just under its default, which is about a
/// syllable. At the shortest time it has shrunk to that time.
const PLAIN_S: f32 = 0.3;

/// What the two times of one direction do if they are shorter than their defaults.
#[derive(Clone, Copy, Debug)]
struct Shortening {
    /// How much of the plain level is mixed in: 0 at the default times, and 1 at the shortest.
    share: f32,
    /// How much of that is due to the estimate's time, and not to the gain's.
    estimate_share: f32,
    plain_follow: f32,
    gain_follow: f32,
}

impl Shortening {
    fn new(settings: &Settings, of_estimate: Param, of_gain: Param) -> Self {
        // A long time gives a negative share, so it is not undone by a short one beside it.
        let share_of =
            |param: Param| settings.multiple(param).log(param.range().0 / param.default_value());
        let share = (share_of(of_estimate) + share_of(of_gain)).clamp(0.0, 1.0);
        let shortest_s = of_estimate.range().0 / 1000.0;
        Self {
            share,
            estimate_share: share_of(of_estimate).max(0.0).min(share),
            plain_follow: glide::share(
                CHUNK_S as f32,
                PLAIN_S * (shortest_s / PLAIN_S).powf(share),
            ),
            gain_follow: glide::slowed(GAIN_FOLLOW, settings.multiple(of_gain).min(1.0).sqrt()),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Ballistics {
    pub(super) lags: Lags,
    attack: Shortening,
    release: Shortening,
}

impl Ballistics {
    pub(super) fn new(settings: &Settings) -> Self {
        let lag_s = |param: Param| (settings.get(param) - param.default_value()).max(0.0) / 1000.0;
        let times = [Param::Attack, Param::Release, Param::GainAttack, Param::GainRelease];
        Self {
            lags: Lags::new(times.map(lag_s)),
            attack: Shortening::new(settings, Param::Attack, Param::GainAttack),
            release: Shortening::new(settings, Param::Release, Param::GainRelease),
        }
    }

    /// The gain, one chunk later.
    pub(super) fn follow_gain(&self, gain_db: f32, wanted_db: f32) -> f32 {
        let direction = if wanted_db < gain_db { &self.attack } else { &self.release };
        flushed(gain_db + direction.gain_follow * (wanted_db - gain_db))
    }
}

/// The programme's mean power over the last moments, for each direction.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct PlainLevel {
    powers: Option<[f32; 2]>,
}

impl PlainLevel {
    /// Takes the power of the chunk that is leaving the delay, and mixes the plain level into the
    /// estimate and the followed level. The latter is kept at or over the guard's `floor_db`.
    /// `selected_share` is how far the sound is of the kind that `listen-to` names.
    pub(super) fn mix(
        &mut self,
        prediction: &Prediction,
        floor_db: f32,
        power: f32,
        selected_share: f32,
        Ballistics { attack, release, .. }: &Ballistics,
    ) -> (f32, f32) {
        let Prediction { estimate_db, followed_db, .. } = *prediction;
        if attack.share == 0.0 && release.share == 0.0 {
            self.powers = None;
            return (estimate_db, followed_db.max(floor_db));
        }
        // Any speech or music counts, even while the listener still takes a quieter voice for
        // background. In place of other sound, the listener's own level counts.
        let programme = prediction.roles.programme().max(prediction.speech_or_music);
        let weight = selected_share * programme * f32::from(prediction.is_open);
        let followed_power = quick_power(followed_db);
        let power = followed_power + weight * (power - followed_power);
        let [rising, falling] = self.powers.get_or_insert([followed_power; 2]);
        *rising += attack.plain_follow * (power - *rising);
        *falling += release.plain_follow * (power - *falling);

        let [rising_db, falling_db] = [quick_db(*rising), quick_db(*falling)];
        let above_db = |level_db: f32| (rising_db - level_db).max(0.0);
        let below_db = (falling_db - followed_db).min(0.0);
        let offset_db =
            attack.estimate_share * above_db(followed_db) + release.estimate_share * below_db;
        let guarded_db = (followed_db + release.share * below_db).max(floor_db);
        (estimate_db + offset_db, guarded_db + attack.share * above_db(guarded_db.max(followed_db)))
    }
}

//! The envelopes of all the microphones of a group, side by side so that they vectorise.

use super::tick::Tick;
use crate::kernels::{quick_db, quick_power};
use crate::listener::maths::{each, ramp};

/// The most members that one group can have.
pub const MAX_MEMBERS: usize = 16;

/// One value for each place in a group.
pub(super) type Lanes = [f32; MAX_MEMBERS];
/// The tick of each voice that has one.
pub(crate) type Ticks = [Option<Tick>; MAX_MEMBERS];

/// The one-pole coefficients of a room's early reverberation, and of the level of a syllable.
const TAIL_FOLLOW: f32 = 0.2;
const SYLLABLE_FOLLOW: f32 = 0.08;
/// How far the noise floor may rise in a tick, and how far the held peak falls.
const DRIFT_DB: f32 = 0.02;
/// Digital silence, or a noise gate, would otherwise make any sound seem far over the noise.
const DEEPEST_NOISE_DB: f32 = -55.0;
/// A larger change of level says no more.
const MOST_CHANGE_DB: f32 = 10.0;

#[derive(Clone, Copy, Debug)]
pub(super) struct Envelopes {
    pub(super) level_db: Lanes,
    pub(super) rise_db: Lanes,
    pub(super) content: Lanes,
    /// The change of level in the latest tick, and in the one before.
    pub(super) change_db: Lanes,
    pub(super) earlier_change_db: Lanes,
    /// The level as a microphone across the room would follow it.
    pub(super) reverberant_db: Lanes,
    pub(super) syllable_db: Lanes,
    pub(super) noise_db: Lanes,
    pub(super) peak_db: Lanes,
    /// From 0 to 1: how far a microphone holds loud speech or music that has not yet died away.
    pub(super) prominence: Lanes,
    /// 1 for a voice that has a tick, and otherwise 0.
    pub(super) presence: Lanes,
    tail_power: Lanes,
    syllable_power: Lanes,
}

impl Envelopes {
    pub(super) const NEW: Self = {
        let zeros = [0.0; MAX_MEMBERS];
        Self {
            level_db: zeros,
            rise_db: zeros,
            content: zeros,
            change_db: zeros,
            earlier_change_db: zeros,
            reverberant_db: zeros,
            syllable_db: zeros,
            noise_db: zeros,
            peak_db: zeros,
            prominence: zeros,
            presence: zeros,
            tail_power: zeros,
            syllable_power: zeros,
        }
    };

    /// A voice that has just appeared starts from its first level, and not from silence.
    fn start(&mut self, lane: usize, level_db: f32) {
        self.level_db[lane] = level_db;
        self.noise_db[lane] = level_db;
        self.peak_db[lane] = level_db;
        self.tail_power[lane] = quick_power(level_db);
        self.syllable_power[lane] = quick_power(level_db);
    }

    #[inline(always)]
    pub(super) fn follow(&mut self, ticks: &Ticks) {
        let mut level_db = [0.0; MAX_MEMBERS];
        for (lane, tick) in ticks.iter().enumerate() {
            let measured = tick.unwrap_or(Tick::SILENCE);
            level_db[lane] = measured.level_db();
            if tick.is_some() && self.presence[lane] == 0.0 {
                self.start(lane, level_db[lane]);
            }
            self.rise_db[lane] = measured.rise_db();
            self.content[lane] = measured.content();
            self.presence[lane] = f32::from(tick.is_some());
        }
        self.earlier_change_db = self.change_db;
        self.change_db = each(|lane| {
            (level_db[lane] - self.level_db[lane]).clamp(-MOST_CHANGE_DB, MOST_CHANGE_DB)
        });
        self.level_db = level_db;

        let power: Lanes = each(|lane| quick_power(level_db[lane]));
        let followed = |mean: &Lanes, share: f32| -> Lanes {
            each(|lane| mean[lane] + share * (power[lane] - mean[lane]))
        };
        self.tail_power = followed(&self.tail_power, TAIL_FOLLOW);
        self.syllable_power = followed(&self.syllable_power, SYLLABLE_FOLLOW);
        self.reverberant_db = each(|lane| quick_db(0.5 * (power[lane] + self.tail_power[lane])));
        self.syllable_db = each(|lane| quick_db(self.syllable_power[lane]));
        self.peak_db = each(|lane| self.syllable_db[lane].max(self.peak_db[lane] - DRIFT_DB));
        self.noise_db = each(|lane| {
            let lowest_db = self.reverberant_db[lane].min(self.noise_db[lane] + DRIFT_DB);
            lowest_db.max(self.peak_db[lane] + DEEPEST_NOISE_DB)
        });
        self.prominence = each(|lane| {
            ramp(self.snr_db(lane), 6.0, 14.0)
                * ramp(self.syllable_db[lane] - self.peak_db[lane], -18.0, -10.0)
                * ramp(self.level_db[lane] - self.syllable_db[lane], -8.0, -2.0)
                * self.content[lane]
        });
    }

    /// The signal-to-noise ratio of the latest syllable.
    #[inline(always)]
    pub(super) fn snr_db(&self, lane: usize) -> f32 {
        self.syllable_db[lane] - self.noise_db[lane]
    }
}

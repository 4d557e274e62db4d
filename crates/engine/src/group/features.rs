//! The talker detector's input for each tick.
//!
//! A voice knows its own sound at once, but that of the others only some ticks later. So half of the
//! features are of its newest tick, and half compare it with the others as they were then.

use super::copies::Copies;
use super::crosstalk::Crosstalk;
use super::envelopes::{Envelopes, Lanes, MAX_MEMBERS, Ticks};
use super::tick::Tick;
use crate::decibels::FLOOR_DB;
use crate::kernels::quick_db;
use crate::listener::CLASS_TERMS;
use crate::listener::maths::{concat, each, ramp, softsign};

pub(crate) const FEATURES: usize = 32;
const RIVAL_FEATURES: usize = 15;

/// The one-pole coefficients with which the talker's usual level rises and falls.
const TALKER_RISE: f32 = 0.02;
const TALKER_FALL: f32 = 0.004;
/// After so many ticks of speech, that level is half trusted.
const TALKER_TICKS: f32 = 60.0;

/// All that the detector is told of one tick.
pub(crate) struct Evidence<'a> {
    /// The voice's place in its group.
    pub(crate) place: usize,
    pub(crate) newest: Tick,
    /// The encoder's latest logits.
    pub(crate) classes: [f32; CLASS_TERMS],
    /// The ticks of all voices, this one too, of `lag_ticks` ago.
    pub(crate) compared: &'a Ticks,
    pub(crate) lag_ticks: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Features {
    envelopes: Envelopes,
    crosstalk: Crosstalk,
    copies: Copies,
    talker_db: f32,
    talker_ticks: f32,
    last_level_db: f32,
}

#[inline(always)]
fn highest(values: &Lanes) -> f32 {
    values.iter().copied().fold(f32::MIN, f32::max)
}

impl Features {
    pub(crate) const NEW: Self = Self {
        envelopes: Envelopes::NEW,
        crosstalk: Crosstalk::NEW,
        copies: Copies::NEW,
        talker_db: -30.0,
        talker_ticks: 0.0,
        last_level_db: -90.0,
    };

    /// Must be called when another track has taken a place in the group.
    pub(super) fn forget(&mut self, place: usize) {
        self.crosstalk.forget(place);
    }

    /// Features that know the microphones as these do, but none of the latest sound.
    pub(super) fn rewound(&self) -> Self {
        Self { envelopes: Envelopes::NEW, last_level_db: Self::NEW.last_level_db, ..*self }
    }

    /// Whether another voice holds only a copy of this one. In a very dry room, bleed may pass for a
    /// copy, but not once both have been heard to speak.
    #[inline(always)]
    fn is_copy(&self, lane: usize) -> bool {
        self.copies.is_copy(lane) && !self.crosstalk.has_heard_both(lane)
    }

    /// The level of the owner's usual syllable, once there has been one.
    pub(super) fn talker_db(&self) -> Option<f32> {
        (self.talker_ticks > 1.0).then_some(self.talker_db)
    }

    /// Whether this voice holds only a copy of another.
    pub(super) fn has_original(&self) -> bool {
        (0..MAX_MEMBERS)
            .any(|lane| self.copies.is_original(lane) && !self.crosstalk.has_heard_both(lane))
    }

    /// The other voice that is likeliest to be the cause of any bleed.
    #[inline(always)]
    fn rival(&self, own: usize) -> Option<usize> {
        let envelopes = &self.envelopes;
        let scores: Lanes = each(|lane| envelopes.snr_db(lane) + 10.0 * envelopes.content[lane]);
        (0..MAX_MEMBERS)
            .filter(|&lane| lane != own && envelopes.presence[lane] * envelopes.presence[own] > 0.0)
            .filter(|&lane| !self.is_copy(lane))
            .max_by(|&one, &other| scores[one].total_cmp(&scores[other]))
    }

    #[inline(always)]
    fn against(&self, own: usize, rival: usize) -> [f32; RIVAL_FEATURES] {
        let Self { envelopes, crosstalk, .. } = self;
        let difference_db = envelopes.level_db[own] - envelopes.reverberant_db[rival];
        [
            1.0,
            softsign(difference_db / 15.0),
            softsign((difference_db - crosstalk.inward.gain_db[rival]) / 10.0),
            softsign((difference_db + crosstalk.outward.gain_db[rival]) / 10.0),
            crosstalk.inward.trust[rival],
            crosstalk.outward.trust[rival],
            softsign(crosstalk.isolation_db(rival) / 20.0),
            crosstalk.contrast_db[rival] / 2.0,
            crosstalk.precedence[rival] / 4.0,
            crosstalk.similarity(rival),
            (envelopes.level_db[rival] - envelopes.noise_db[rival]) / 20.0 - 1.0,
            softsign((envelopes.level_db[rival] - envelopes.peak_db[rival]) / 12.0),
            envelopes.change_db[rival] / 5.0,
            softsign((envelopes.rise_db[rival] - envelopes.rise_db[own]) / 6.0),
            envelopes.content[rival] * 2.0 - 1.0,
        ]
    }

    /// `excess_db` is how far the latest syllable is over the predicted bleed.
    #[inline(always)]
    fn follow_talker(&mut self, own: usize, excess_db: f32) {
        let weight = self.envelopes.prominence[own] * ramp(excess_db, 4.0, 10.0);
        let miss_db = self.envelopes.syllable_db[own] - self.talker_db;
        self.talker_ticks = (self.talker_ticks + weight).min(100.0 * TALKER_TICKS);
        let usual = if miss_db > 0.0 { TALKER_RISE } else { TALKER_FALL };
        self.talker_db += weight * usual.max((self.talker_ticks + 1e-3).recip()) * miss_db;
    }

    /// Each feature is shifted and scaled to lie roughly between −1 and 1.
    #[inline(always)]
    pub(crate) fn next(&mut self, evidence: &Evidence) -> [f32; FEATURES] {
        let &Evidence { place: own, newest, classes, compared, lag_ticks } = evidence;
        self.envelopes.follow(compared);
        self.crosstalk.learn(&self.envelopes, own);
        self.copies.follow(&self.envelopes, own);
        let gains_db = self.crosstalk.bleed_gains_db(&self.envelopes);
        let gains_db: Lanes =
            each(|lane| if lane == own || self.is_copy(lane) { FLOOR_DB } else { gains_db[lane] });
        let noise_db = match compared[own] {
            Some(_) => self.envelopes.noise_db[own],
            None => newest.level_db(),
        };
        let predicted_db = |levels_db: &Lanes| {
            highest(&each(|lane| levels_db[lane] + gains_db[lane])).max(noise_db)
        };
        let bleed_db = predicted_db(&self.envelopes.reverberant_db);
        let excess_db = self.envelopes.syllable_db[own] - predicted_db(&self.envelopes.syllable_db);
        self.follow_talker(own, excess_db);

        let level_db = newest.level_db();
        let change_db = level_db - std::mem::replace(&mut self.last_level_db, level_db);
        let sureness = self.talker_ticks / (self.talker_ticks + TALKER_TICKS);
        let own_features = [
            (level_db - noise_db).min(60.0) / 20.0 - 1.0,
            sureness * softsign((level_db - self.talker_db + 10.0) / 12.0),
            sureness * 2.0 - 1.0,
            softsign(change_db / 8.0),
            softsign(newest.rise_db() / 8.0),
            softsign((level_db - bleed_db - 6.0) / 12.0),
            // This is the only absolute level. It tells that nothing is plugged in.
            ramp(level_db, -85.0, -45.0) * 2.0 - 1.0,
            softsign((self.envelopes.level_db[own] - bleed_db - 6.0) / 8.0),
            softsign((excess_db - 6.0) / 8.0),
            softsign((bleed_db - noise_db) / 12.0) - 1.0,
            self.envelopes.change_db[own] / 5.0,
            quick_db(lag_ticks as f32) / 5.0 - 1.0,
        ];
        let rival_features = match self.rival(own) {
            Some(rival) => self.against(own, rival),
            None => [0.0; RIVAL_FEATURES],
        };
        concat(&concat::<12, CLASS_TERMS, 17>(&own_features, &classes), &rival_features)
    }
}

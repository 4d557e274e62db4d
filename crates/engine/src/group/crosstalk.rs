//! Learns how much of each other microphone's sound bleeds into one microphone.
//!
//! The microphones' gains are unknown, so the loudest need not be the talker's. But the difference
//! in level between two of them takes one value for each talker, and the lower of those is the
//! bleed. Until both have spoken, the direction is told by cues that no gain changes.

use super::envelopes::{Envelopes, Lanes, MAX_MEMBERS};
use crate::decibels::FLOOR_DB;
use crate::listener::maths::{each, flushed, ramp};

/// The one-pole coefficient of the cues, which is about a word.
const CUE_FOLLOW: f32 = 0.05;
/// The first ticks of prominent sound are simply averaged.
const FIRST_TICKS: f32 = 20.0;
/// A coupling falls quickly and rises slowly, since any other sound can only add to the bleed.
const FALL_FOLLOW: f32 = 0.06;
const RISE_FOLLOW: f32 = 0.02;
/// A difference in level that is this near the coupling is taken to have the same talker.
const SAME_TALKER_DB: f32 = 6.0;
const TRUST_FOLLOW: f32 = 0.01;
/// One talker alone moves the difference by less than the first of these, and two by more than the second.
const LEAST_ISOLATION_DB: f32 = 10.0;
const SURE_ISOLATION_DB: f32 = 18.0;
/// How far a prediction is lowered if its direction is not trusted at all.
const DISTRUST_DB: f32 = 40.0;

/// The level at which the sound of some microphones is heard in others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Couplings {
    pub(super) gain_db: Lanes,
    /// From −1 to 1: whether the cues have agreed that the sound goes this way.
    pub(super) trust: Lanes,
    ticks: Lanes,
}

impl Couplings {
    const NEW: Self =
        Self { gain_db: [0.0; MAX_MEMBERS], trust: [0.0; MAX_MEMBERS], ticks: [0.0; MAX_MEMBERS] };

    fn forget(&mut self, lane: usize) {
        (self.gain_db[lane], self.trust[lane], self.ticks[lane]) = (0.0, 0.0, 0.0);
    }

    /// `lead` is positive where the sound seems to go this way.
    #[inline(always)]
    fn learn(&mut self, difference_db: &Lanes, weight: &Lanes, lead: &Lanes) {
        let miss_db: Lanes = each(|lane| difference_db[lane] - self.gain_db[lane]);
        self.ticks = each(|lane| (self.ticks[lane] + weight[lane]).min(FIRST_TICKS));
        let move_db: Lanes = each(|lane| {
            let (miss_db, lead) = (miss_db[lane], lead[lane]);
            let first_db = miss_db / (self.ticks[lane] + 1e-3);
            let fall_db = FALL_FOLLOW * miss_db.min(0.0) * (0.2 + 0.8 * ramp(lead, -1.0, 1.0));
            let rise_db = RISE_FOLLOW * miss_db.clamp(0.0, SAME_TALKER_DB) * ramp(lead, 0.7, 2.0);
            let is_first = f32::from(self.ticks[lane] < FIRST_TICKS);
            weight[lane] * (is_first * first_db + (1.0 - is_first) * (fall_db + rise_db))
        });
        self.gain_db = each(|lane| self.gain_db[lane] + move_db[lane]);
        self.trust = each(|lane| {
            // What was known of one talker says nothing of the next.
            let kept = 1.0 - (move_db[lane].abs() * miss_db[lane].abs() / 100.0).min(1.0);
            let nearness = ramp(miss_db[lane], SAME_TALKER_DB, 0.5 * SAME_TALKER_DB);
            let trust = self.trust[lane] * kept;
            flushed(
                trust
                    + TRUST_FOLLOW
                        * weight[lane]
                        * nearness
                        * (lead[lane].clamp(-1.0, 1.0) - trust),
            )
        });
    }
}

#[inline(always)]
fn follow(means: &mut Lanes, value: impl Fn(usize) -> f32) {
    *means = each(|lane| flushed(means[lane] + CUE_FOLLOW * (value(lane) - means[lane])));
}

/// How one microphone relates to each of the others.
#[derive(Clone, Copy, Debug)]
pub(super) struct Crosstalk {
    /// From each other microphone into this one, and the reverse.
    pub(super) inward: Couplings,
    pub(super) outward: Couplings,
    /// How much more the other's level moves. Reverberation and noise fill the dips of bleed.
    pub(super) contrast_db: Lanes,
    /// Positive if the other's level changes first.
    pub(super) precedence: Lanes,
    /// The mean product of the two changes of level, and the mean of their squares.
    covariance: Lanes,
    variance: Lanes,
}

impl Crosstalk {
    pub(super) const NEW: Self = Self {
        inward: Couplings::NEW,
        outward: Couplings::NEW,
        contrast_db: [0.0; MAX_MEMBERS],
        precedence: [0.0; MAX_MEMBERS],
        covariance: [0.0; MAX_MEMBERS],
        variance: [0.0; MAX_MEMBERS],
    };

    /// Must be called when another track has taken a place in the group.
    pub(super) fn forget(&mut self, lane: usize) {
        self.inward.forget(lane);
        self.outward.forget(lane);
    }

    #[inline(always)]
    fn follow_cues(&mut self, envelopes: &Envelopes, own: usize) {
        let Envelopes { change_db, earlier_change_db, .. } = envelopes;
        let span_db: Lanes = each(|lane| change_db[lane] + earlier_change_db[lane]);
        let (own_span_db, own_change_db, own_earlier_db) =
            (span_db[own], change_db[own], earlier_change_db[own]);
        follow(&mut self.contrast_db, |lane| {
            (span_db[lane].abs() - own_span_db.abs()).clamp(-6.0, 6.0)
        });
        follow(&mut self.precedence, |lane| {
            (earlier_change_db[lane] * own_change_db - own_earlier_db * change_db[lane])
                .clamp(-30.0, 30.0)
        });
        follow(&mut self.covariance, |lane| span_db[lane] * own_span_db);
        follow(&mut self.variance, |lane| 0.5 * (span_db[lane].powi(2) + own_span_db.powi(2)));
    }

    #[inline(always)]
    pub(super) fn learn(&mut self, envelopes: &Envelopes, own: usize) {
        self.follow_cues(envelopes, own);
        let difference_db: Lanes =
            each(|lane| envelopes.syllable_db[own] - envelopes.syllable_db[lane]);
        // The talker's microphone is also likely to be the further over its noise, and the louder.
        let lead: Lanes = each(|lane| {
            self.contrast_db[lane]
                + 0.1 * self.precedence[lane]
                + 0.06 * (envelopes.snr_db(lane) - envelopes.snr_db(own)).clamp(-20.0, 20.0)
                - 0.03 * difference_db[lane].clamp(-20.0, 20.0)
        });
        let both: Lanes = each(|lane| envelopes.presence[lane] * envelopes.presence[own]);
        self.inward.learn(
            &difference_db,
            &each(|lane| both[lane] * envelopes.prominence[lane]),
            &lead,
        );
        let own_prominence = envelopes.prominence[own];
        self.outward.learn(
            &each(|lane| -difference_db[lane]),
            &each(|lane| both[lane] * own_prominence),
            &each(|lane| -lead[lane]),
        );
    }

    /// Near 1 if the two levels move as one, and near 0 if they have nothing in common.
    #[inline(always)]
    pub(super) fn similarity(&self, lane: usize) -> f32 {
        self.covariance[lane] / (self.variance[lane] + 0.1)
    }

    /// How much weaker sound is after going there and back. It is near zero until both have spoken.
    #[inline(always)]
    pub(super) fn isolation_db(&self, lane: usize) -> f32 {
        -(self.inward.gain_db[lane] + self.outward.gain_db[lane])
    }

    #[inline(always)]
    pub(super) fn has_heard_both(&self, lane: usize) -> bool {
        self.isolation_db(lane) > LEAST_ISOLATION_DB
    }

    /// What must be added to each other microphone's level to predict its bleed in this one.
    #[inline(always)]
    pub(super) fn bleed_gains_db(&self, envelopes: &Envelopes) -> Lanes {
        each(|lane| {
            let by_cues = ramp(self.inward.trust[lane], 0.0, 0.25);
            let by_both = ramp(self.isolation_db(lane), LEAST_ISOLATION_DB, SURE_ISOLATION_DB);
            let gain_db = self.inward.gain_db[lane] - DISTRUST_DB * (1.0 - by_cues.max(by_both));
            let is_known = self.inward.ticks[lane] * envelopes.presence[lane] > 1.0;
            if is_known { gain_db } else { FLOOR_DB }
        })
    }
}

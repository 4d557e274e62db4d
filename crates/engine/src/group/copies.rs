//! Notices when two voices are fed one sound. Nothing then tells whose it is, so the louder keeps it,
//! and the other counts as its bleed for as long as the two stay alike.

use super::envelopes::{Envelopes, Lanes, MAX_MEMBERS};
use crate::listener::maths::{each, flushed};

/// The one-pole coefficient of the means, per tick of loud speech.
const FOLLOW: f32 = 0.04;
/// From tick to tick, the difference in level of two copies wavers by less than the first of these.
/// That of a voice and its bleed wavers by more than the second.
const ALIKE_BELOW_DB: f32 = 0.5;
const UNLIKE_ABOVE_DB: f32 = 1.0;
/// One tick that is this far from the usual difference shows that a track has a sound of its own.
const OWN_SOUND_DB: f32 = 6.0;
/// Near the floor of the measurement, the difference of two copies shrinks.
const LOWEST_DB: f32 = -70.0;
/// Of two copies that are about as loud, the one in the earlier place wins.
const EARLIER_PLACE_DB: f32 = 1.0;

/// What another voice is to this one.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Relation {
    Distinct,
    Original,
    Copy,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Copies {
    difference_db: Lanes,
    wavering_db: Lanes,
    relations: [Relation; MAX_MEMBERS],
}

impl Copies {
    pub(super) const NEW: Self = Self {
        difference_db: [0.0; MAX_MEMBERS],
        wavering_db: [UNLIKE_ABOVE_DB; MAX_MEMBERS],
        relations: [Relation::Distinct; MAX_MEMBERS],
    };

    /// Both voices reckon this from the same ticks, so they agree.
    #[inline(always)]
    pub(super) fn follow(&mut self, envelopes: &Envelopes, own: usize) {
        let Envelopes { level_db, presence, .. } = envelopes;
        let (own_db, own_prominence) = (level_db[own], envelopes.prominence[own]);
        let miss_db: Lanes = each(|lane| own_db - level_db[lane] - self.difference_db[lane]);
        let weight: Lanes = each(|lane| FOLLOW * own_prominence.max(envelopes.prominence[lane]));
        // It is 1 where the two cannot be copies, and otherwise 0.
        let apart: Lanes = each(|lane| {
            let is_audible = own_db.max(level_db[lane]) > LOWEST_DB;
            let has_own_sound = is_audible & (miss_db[lane].abs() > OWN_SOUND_DB);
            f32::from(has_own_sound).max(1.0 - presence[own] * presence[lane])
        });
        self.wavering_db = each(|lane| {
            let last_db = self.wavering_db[lane];
            let wavering_db = flushed(last_db + weight[lane] * (miss_db[lane].abs() - last_db));
            wavering_db.max(apart[lane] * 2.0 * UNLIKE_ABOVE_DB)
        });
        self.difference_db = each(|lane| {
            flushed(self.difference_db[lane] + miss_db[lane] * apart[lane].max(weight[lane]))
        });
        for lane in (0..MAX_MEMBERS).filter(|&lane| lane != own) {
            let relation = &mut self.relations[lane];
            if self.wavering_db[lane] > UNLIKE_ABOVE_DB {
                *relation = Relation::Distinct;
            } else if self.wavering_db[lane] < ALIKE_BELOW_DB && *relation == Relation::Distinct {
                let bonus_db = if own < lane { EARLIER_PLACE_DB } else { -EARLIER_PLACE_DB };
                let is_louder = self.difference_db[lane] + bonus_db > 0.0;
                *relation = if is_louder { Relation::Copy } else { Relation::Original };
            }
        }
    }

    /// Whether another voice holds only a copy of this one.
    #[inline(always)]
    pub(super) fn is_copy(&self, lane: usize) -> bool {
        self.relations[lane] == Relation::Copy
    }

    /// Whether this voice holds only a copy of that other one.
    pub(super) fn is_original(&self, lane: usize) -> bool {
        self.relations[lane] == Relation::Original
    }
}

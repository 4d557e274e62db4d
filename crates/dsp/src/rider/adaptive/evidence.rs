//! What one step says about the source's level. Its likelihood is a bell on two flat tails.

use super::belief::Jump;
use super::cues::{Character, TIMBRE_TERMS};
use super::listener::Moment;
use super::shapes::{Between, Ramp};
use crate::kernels::quick_power;

// Pairs are for speech and for music.

/// How far the steps that count lie above their source's loudness, and how much more if voiced.
const OFFSET_DB: Between = Between(0.2, 2.7);
const VOICED_OFFSET_DB: f32 = 6.1;
const VOICED_TONALITY: Ramp = Ramp(0.22, 1.6);
/// The bell's width for a step above the level, and for one below it.
const SPREAD_ABOVE_DB: f32 = 2.1;
const SPREAD_BELOW_DB: Between = Between(10.0, 19.4);
/// The most that a loud step counts against a level, which is how a bang is shrugged off.
const AGAINST_ABOVE_DB: f32 = 2.65;
/// The most that a quiet one does. Music is often quiet on purpose.
const AGAINST_BELOW_DB: Between = Between(8.0, 2.2);
/// How much a change of timbre counts.
const TIMBRE_WEIGHT: Between = Between(0.44, 0.16);

/// The chance, per step, that a new source begins: in running sound, and besides in a gap.
const JUMP_IN_SOUND: Between = Between(0.0036, 0.0071);
const JUMP_IN_GAP: f32 = 0.09;
/// How long a gap must be to count.
const GAP_LENGTH_S: Ramp = Ramp(0.05, 0.2);
/// The chance has halved by here, so that a long pause is no likelier to end in a stranger.
const GAP_HALVED_S: f32 = 0.69;
/// How many new sources are ones heard before: speakers return, tracks less so.
const RETURNING: Between = Between(0.98, 0.55);

/// What the listener has made of a step, besides its [`Moment`].
pub(super) struct Impression {
    /// Of the last two steps or so, and of a few more.
    pub(super) level_db: f32,
    pub(super) recent_power: f32,
    /// Each from 0 to 1: how much the step tells of the level, is music, and lies in a gap.
    pub(super) weight: f32,
    pub(super) music: f32,
    pub(super) in_gap: f32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    /// The recent power, and how much of an observation that is.
    pub(super) recent_power: f32,
    pub(super) excess_share: f32,
    /// Where the likelihood peaks, its two widths, and its two tails.
    pub(super) centre_db: f32,
    pub(super) spread_db: [f32; 2],
    pub(super) tails: [f32; 2],
    pub(super) timbre: [f32; TIMBRE_TERMS],
    /// How much a mismatch of timbre counts.
    pub(super) timbre_weight: f32,
    /// How much of an observation the step is.
    pub(super) weight: f32,
    pub(super) jump: Jump,
}

impl Evidence {
    pub(super) fn new(moment: &Moment, impression: &Impression, character: &Character) -> Self {
        let &Impression { level_db, recent_power, weight, music, in_gap } = impression;
        let (centre_db, spread_db, tails) = if moment.steady_db.is_some() {
            (moment.level_db, [SPREAD_ABOVE_DB / 2.0; 2], [0.5; 2])
        } else {
            let offset_db =
                OFFSET_DB.at(music) + VOICED_OFFSET_DB * VOICED_TONALITY.at(character.tonality);
            let against_db = [AGAINST_ABOVE_DB, weight * AGAINST_BELOW_DB.at(music)];
            let tails = against_db.map(|db| if moment.above_gate { quick_power(-db) } else { 1.0 });
            (level_db - offset_db, [SPREAD_ABOVE_DB, SPREAD_BELOW_DB.at(music)], tails)
        };
        let gap =
            in_gap * GAP_LENGTH_S.at(moment.gap_s) / (1.0 + (moment.gap_s / GAP_HALVED_S).powi(2));
        Self {
            recent_power,
            excess_share: moment.activity,
            centre_db,
            spread_db,
            tails,
            timbre: character.timbre,
            timbre_weight: weight * TIMBRE_WEIGHT.at(music),
            weight,
            jump: Jump {
                chance: JUMP_IN_SOUND.at(music) + JUMP_IN_GAP * gap,
                returning: RETURNING.at(music),
            },
        }
    }

    /// Short times make steps count for more: all for `release`, and loud ones for `attack`.
    pub(super) fn hastened(mut self, [attack, release]: [f32; 2]) -> Self {
        if attack > 1.0 || release > 1.0 {
            self.spread_db = self.spread_db.map(|spread_db| spread_db / release.sqrt());
            self.tails = [self.tails[0].powf(attack.max(release)), self.tails[1].powf(release)]
                .map(|tail| tail.max(1e-4));
            self.jump.chance = (self.jump.chance * release).min(0.5);
        }
        self
    }
}

//! Measures each turn: a stretch in which, by the first reading, one source plays.

use super::clues::{LEAST_WEIGHT, Moment};
use super::reader::Reading;
use super::sums::{self, Leaky};
use crate::decibels;
use crate::listener::maths::{joined, sigmoid};
use crate::listener::{COLOUR_TERMS, Colour};

/// For one note, the means over the turn that it belongs to.
#[derive(Clone, Copy)]
pub(super) struct Turn {
    /// What the note itself counts for.
    pub(super) weight: f32,
    /// The chance that the note before it is of the same turn.
    pub(super) kept: f32,
    /// The turn's sounding notes.
    pub(super) count: f32,
    pub(super) level_db: f32,
    pub(super) estimate_db: f32,
    pub(super) colour: Colour,
}

pub(super) fn measure(moments: &[Moment], readings: &[Reading]) -> Vec<Turn> {
    let leaky = |(moment, reading): (&Moment, &Reading)| -> Leaky<{ 4 + COLOUR_TERMS }> {
        let [cut, trust, ..] = reading.outputs;
        let weight = sigmoid(2.0 * trust) * f32::from(moment.is_open) + LEAST_WEIGHT;
        let power = decibels::to_power(moment.sound.level_db);
        let levels = [1.0, power, moment.opinion.estimate_db].map(|value| weight * value);
        let colour: [f32; 1 + COLOUR_TERMS] = joined(&[1.0], &moment.sound.colour);
        let colour = colour.map(|value| weight * (moment.sounding + LEAST_WEIGHT) * value);
        Leaky { kept: sums::kept(cut), values: joined(&levels, &colour) }
    };
    let notes: Vec<_> = moments.iter().zip(readings).map(leaky).collect();
    let turn = |(note, sums): (&Leaky<_>, [f32; 4 + COLOUR_TERMS])| {
        let [weight, power, estimate_db, count, colour @ ..] = sums;
        Turn {
            weight: note.values[0],
            kept: note.kept,
            count,
            level_db: decibels::from_power(power / weight),
            estimate_db: estimate_db / weight,
            colour: colour.map(|term| term / count),
        }
    };
    notes.iter().zip(sums::around(&notes)).map(turn).collect()
}

//! What the surveyor is told of each note. A change of gain alters none of it.

use super::sums::{self, Leaky};
use crate::listener::COLOUR_TERMS;
use crate::listener::maths::{each, joined, ramp, squashed};
use crate::programme::note::{Note, Opinion, Sound};

pub(super) const CLUES: usize = 16;
/// Every note counts for this much, so that a mean always has a value.
pub(super) const LEAST_WEIGHT: f32 = 1e-4;
/// The spans, in sounding notes, over which what lies before a note is compared with what follows.
const SPANS: [f32; 3] = [5.0, 15.0, 40.0];
/// A weight, a level and a colour.
const SUMS: usize = 2 + COLOUR_TERMS;

/// A note, unpacked.
#[derive(Clone, Copy)]
pub(super) struct Moment {
    pub(super) sound: Sound,
    pub(super) opinion: Opinion,
    pub(super) is_open: bool,
    /// From 0 in a gap to 1 where the source sounds.
    pub(super) sounding: f32,
}

impl Moment {
    pub(super) fn new(note: Note, gate_db: f32) -> Self {
        let sound = note.sound();
        let opinion = note.opinion();
        let is_open = sound.level_db > gate_db;
        let sounding =
            ramp(sound.level_db - opinion.estimate_db, -20.0, -10.0) * f32::from(is_open);
        Self { sound, opinion, is_open, sounding }
    }
}

/// At either end, an item is its own neighbour.
pub(super) fn neighbours<T>(items: &[T], index: usize) -> (&T, &T) {
    (&items[index.saturating_sub(1)], &items[(index + 1).min(items.len() - 1)])
}

fn mean_square_apart(one: &[f32], other: &[f32]) -> f32 {
    one.iter().zip(other).map(|(one, other)| (one - other).powi(2)).sum::<f32>() / one.len() as f32
}

/// How what follows a note differs from what came before.
#[derive(Clone, Copy)]
struct Contrast {
    level: f32,
    colour: f32,
    /// Whether the note itself is more like what follows.
    leaning: f32,
}

fn contrasts(moments: &[Moment], span: f32) -> Vec<Contrast> {
    let leaky = |moment: &Moment| {
        let values: [f32; SUMS] = joined(&[1.0, moment.sound.level_db], &moment.sound.colour);
        let values = values.map(|value| value * (moment.sounding + LEAST_WEIGHT));
        Leaky { kept: 1.0 - moment.sounding / span, values }
    };
    let notes: Vec<_> = moments.iter().map(leaky).collect();
    // A side on which nothing has sounded takes the means of the other.
    let means = |own: &[f32; SUMS], other: &[f32; SUMS]| -> [f32; SUMS] {
        each(|index| (own[index] + 0.01 * other[index]) / (own[0] + 0.01 * other[0]))
    };
    let contrast = |(moment, (before, onward)): (&Moment, ([f32; SUMS], [f32; SUMS]))| {
        let [_, before_db, before_colour @ ..] = means(&before, &onward);
        let [_, onward_db, onward_colour @ ..] = means(&onward, &before);
        let from = |colour| mean_square_apart(&moment.sound.colour, colour);
        Contrast {
            level: squashed((onward_db - before_db) / 4.0),
            colour: 3.0 * mean_square_apart(&onward_colour, &before_colour).sqrt() - 1.0,
            leaning: squashed(
                2.0 * moment.sounding * (from(&before_colour) - from(&onward_colour)),
            ),
        }
    };
    let sides = sums::before(&notes).into_iter().zip(sums::onward(&notes));
    moments.iter().zip(sides).map(contrast).collect()
}

pub(super) fn of(moments: &[Moment]) -> Vec<[f32; CLUES]> {
    let [short, middle, long] = SPANS.map(|span| contrasts(moments, span));
    let clues = |index: usize| {
        let Moment { sound, opinion, sounding, .. } = moments[index];
        let (before, after) = neighbours(moments, index);
        let excess_db = sound.level_db - opinion.estimate_db;
        [
            excess_db.clamp(-40.0, 25.0) / 12.0,
            squashed(excess_db / 5.0),
            squashed(opinion.estimate_db - before.opinion.estimate_db),
            squashed(after.opinion.estimate_db - opinion.estimate_db),
            (sound.level_db - before.sound.level_db).clamp(-30.0, 30.0) / 10.0,
            opinion.programme,
            sound.speech,
            sound.music,
            sounding,
            short[index].level,
            short[index].colour,
            middle[index].level,
            middle[index].colour,
            middle[index].leaning,
            long[index].level,
            long[index].colour,
        ]
    };
    (0..moments.len()).map(clues).collect()
}

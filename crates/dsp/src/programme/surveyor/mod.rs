//! The fourth network: from the notes of a programme to the level of the source at each.
//!
//! It never gives a level itself. A first reading says where turns begin and which moments count,
//! and each turn's loudness is then measured. Turns that sound alike are pooled, as one source. A
//! second reading chooses between those measures. Its twin is `training/listener/surveyor.py`.

mod clues;
mod kin;
mod reader;
mod sums;
mod turns;

use super::note::Note;
use crate::kernels::Cpu;
use crate::listener::SURVEYOR_WEIGHTS;
use crate::listener::maths::{joined, sigmoid, softmax, squashed};
use clues::{CLUES, Moment};
use kin::{KINSHIPS, Kin};
use sums::Leaky;
use turns::Turn;

/// What the surveyor makes of one note.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Finding {
    /// The loudness of the source that plays, or that last played.
    pub(super) source_db: f32,
    /// How far the note may exceed that, before it counts as a bang.
    pub(super) headroom_db: f32,
    /// Whether the source sounds more like speech than like music.
    pub(super) is_speech: bool,
}

/// What the second reading is told of a note's turn and its kin.
fn measures(moment: &Moment, turns: &[Turn], index: usize, kin: &[Kin; KINSHIPS]) -> [f32; CLUES] {
    let turn = &turns[index];
    let (before, after) = clues::neighbours(turns, index);
    let [near, far] = kin.map(|kin| {
        [
            squashed(kin.louder_db / 2.0),
            squashed(kin.spread_db / 2.0),
            squashed(kin.count / 200.0),
            squashed(kin.count / (turn.count + 1.0) / 3.0),
        ]
    });
    let own = [
        squashed((turn.level_db - moment.opinion.estimate_db) / 2.0),
        squashed((turn.level_db - turn.estimate_db) / 2.0),
        squashed(turn.level_db - before.level_db),
        squashed(after.level_db - turn.level_db),
        (moment.sound.level_db - turn.level_db).clamp(-40.0, 25.0) / 12.0,
        turn.weight,
        turn.count.ln_1p() / 2.0 - 1.5,
        turn.kept,
    ];
    joined(&own, &joined::<4, 4, 8>(&near, &far))
}

/// Its time grows with the square of the length, so it is given some minutes at once.
pub(super) fn survey(notes: &[Note], gate_db: f32) -> Vec<Finding> {
    let cpu = Cpu::detect();
    let moments: Vec<_> = notes.iter().map(|&note| Moment::new(note, gate_db)).collect();
    let clues = clues::of(&moments);
    let first = reader::read(cpu, &SURVEYOR_WEIGHTS.first, &clues);
    let turns = turns::measure(&moments, &first);
    let kin = kin::find(cpu, &turns, &first);

    let told = |index: usize| -> [f32; 80] {
        let measures = measures(&moments[index], &turns, index, &kin[index]);
        joined(&joined::<CLUES, CLUES, 32>(&clues[index], &measures), &first[index].cells)
    };
    let told: Vec<_> = (0..notes.len()).map(told).collect();
    let second = reader::read(cpu, &SURVEYOR_WEIGHTS.second, &told);

    let choose = |index: usize| {
        let [cut, trust, offers @ .., offset_db, _] = second[index].outputs;
        let Moment { sound, opinion, sounding, .. } = moments[index];
        let turn_db = turns[index].level_db;
        let [near_db, far_db] = kin[index].map(|kin| turn_db + kin.louder_db);
        let offered_db = [opinion.estimate_db, turn_db, near_db, far_db];
        let shares = softmax(offers.map(|offer| 2.0 * offer));
        let chosen_db: f32 = shares.iter().zip(offered_db).map(|(share, db)| share * db).sum();
        let weight = sigmoid(3.0 * trust) + clues::LEAST_WEIGHT.powi(2);
        let [speech, music] = [sound.speech, sound.music].map(|chance| chance * sounding + 1e-3);
        let values = [1.0, chosen_db + offset_db, speech, music].map(|value| weight * value);
        Leaky { kept: sums::kept(cut), values }
    };
    let totals = sums::around(&(0..notes.len()).map(choose).collect::<Vec<_>>());
    let finding =
        |([weight, level_db, speech, music], reading): ([f32; 4], reader::Reading)| Finding {
            source_db: level_db / weight,
            headroom_db: 18.0 * sigmoid(reading.outputs[7]),
            is_speech: speech > music,
        };
    totals.into_iter().zip(second).map(finding).collect()
}

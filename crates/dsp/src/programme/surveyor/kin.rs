//! Finds the turns that are like each note's own in voice and level, and so may be the same source.

use super::reader::Reading;
use super::turns::Turn;
use crate::kernels::{Cpu, LANES, kernel};
use crate::listener::SURVEYOR_WEIGHTS;
use crate::listener::maths::{each, exp, sigmoid, sum};

/// Likeness is judged in this many ways.
pub(super) const KINSHIPS: usize = 2;
/// A turn is compared with those that play at every so many notes.
const EVERY: usize = 10;
const VOICE_TERMS: usize = 16;

/// The turns that are like one note's.
#[derive(Clone, Copy, Default)]
pub(super) struct Kin {
    /// How much louder they are, on average, and how much they differ.
    pub(super) louder_db: f32,
    pub(super) spread_db: f32,
    /// Their length in notes.
    pub(super) count: f32,
}

/// As many turns as a vector holds. Those that are missing have no weight.
#[derive(Clone, Copy, Default)]
struct Others {
    weight: [f32; LANES],
    level_db: [f32; LANES],
    doubt: [f32; LANES],
    voice: [[f32; LANES]; VOICE_TERMS],
}

/// The means of a short turn are less sure.
#[inline(always)]
fn doubt(turn: &Turn) -> f32 {
    (turn.count + 1.0).recip()
}

/// Gathers the kin of one note, by one measure of likeness.
struct Kinship {
    readiness: f32,
    /// For voice and then level: how far kin may differ, and how much further when in doubt.
    widths: [f32; 4],
    count: [f32; LANES],
    louder_db: [f32; LANES],
    squares: [f32; LANES],
}

impl Kinship {
    #[inline(always)]
    fn new(controls: &[f32]) -> Self {
        Self {
            readiness: controls[0],
            widths: each(|index| exp(controls[1 + index])),
            count: [0.0; LANES],
            louder_db: [0.0; LANES],
            squares: [0.0; LANES],
        }
    }

    #[inline(always)]
    fn add(&mut self, turn: &Turn, others: &Others, voices_apart: &[f32; LANES]) {
        let [voice_width, voice_doubt, level_width, level_doubt] = self.widths;
        let own_doubt = doubt(turn);
        for (lane, apart) in voices_apart.iter().enumerate() {
            let doubts = own_doubt + others.doubt[lane];
            let louder_db = others.level_db[lane] - turn.level_db;
            let unlike = apart / (voice_width + voice_doubt * doubts)
                + louder_db * louder_db / (level_width + level_doubt * doubts);
            let weight = others.weight[lane] * sigmoid(self.readiness - unlike);
            self.count[lane] += weight;
            self.louder_db[lane] += weight * louder_db;
            self.squares[lane] += weight * louder_db * louder_db;
        }
    }

    #[inline(always)]
    fn kin(&self) -> Kin {
        let count = sum(&self.count) + 1.0;
        let louder_db = sum(&self.louder_db) / count;
        let variance = (sum(&self.squares) / count - louder_db * louder_db).max(0.0);
        Kin { louder_db, spread_db: (variance + 0.01).sqrt(), count }
    }
}

pub(super) fn find(cpu: Cpu, turns: &[Turn], readings: &[Reading]) -> Vec<[Kin; KINSHIPS]> {
    let mut found = vec![Default::default(); turns.len()];
    compare(cpu, turns, readings, &mut found);
    found
}

kernel!(
    fn compare<S>(simd: S, turns: &[Turn], readings: &[Reading], found: &mut [[Kin; KINSHIPS]]) {
        let weights = &SURVEYOR_WEIGHTS;
        let mut all_others = vec![Others::default(); turns.len().div_ceil(EVERY * LANES)];
        for (index, second) in turns.chunks(EVERY).enumerate() {
            let others = &mut all_others[index / LANES];
            let lane = index % LANES;
            let middle = &second[second.len() / 2];
            others.weight[lane] = second.iter().map(|turn| turn.weight).sum();
            others.level_db[lane] = middle.level_db;
            others.doubt[lane] = doubt(middle);
            for (terms, term) in
                others.voice.iter_mut().zip(weights.voice.apply(simd, &middle.colour))
            {
                terms[lane] = term;
            }
        }

        for ((turn, reading), found) in turns.iter().zip(readings).zip(found) {
            let voice = weights.voice.apply(simd, &turn.colour);
            let controls = weights.kinship.apply(simd, &reading.cells);
            let mut kinships = [Kinship::new(&controls[..8]), Kinship::new(&controls[8..])];
            for others in &all_others {
                let mut apart = [0.0; LANES];
                for (own, theirs) in voice.iter().zip(&others.voice) {
                    apart = each(|lane| apart[lane] + (own - theirs[lane]) * (own - theirs[lane]));
                }
                for kinship in &mut kinships {
                    kinship.add(turn, others, &apart);
                }
            }
            *found = [kinships[0].kin(), kinships[1].kin()];
        }
    }
);

//! Finds who is heard when, in tracks that are known from their start to their end.

use std::collections::VecDeque;

use super::detector::TalkerDetector;
use super::envelopes::MAX_MEMBERS;
use super::features::Evidence;
use super::lag::USUAL_LAG_TICKS;
use super::network::{Activity, BackwardNetwork, Summary};
use super::track_analysis::TrackAnalysis;
use crate::kernels::Cpu;

/// The microphones are learnt on this much of the show, before it is read from its start.
const LEARNING_TICKS: usize = 30_000;
/// The show is read backwards in parts, so that memory does not grow with its length. Each part is
/// entered from this far after its end.
const PART_TICKS: usize = 2000;
const MARGIN_TICKS: usize = 400;

/// A microphone's activity in each tick, in two bytes.
pub(super) struct Turns(Vec<[u8; 2]>);

impl Turns {
    /// There is none after the track's end.
    pub(super) fn at(&self, tick: usize) -> Activity {
        let codes = self.0.get(tick).copied().unwrap_or_default();
        let [own, speech] = codes.map(|code| f32::from(code) / f32::from(u8::MAX));
        Activity { own, speech }
    }

    /// Reads `waiting` backwards, and takes its first `ticks` from it. A tick in which the track is
    /// only a copy of another has no summary.
    fn settle(&mut self, cpu: Cpu, waiting: &mut VecDeque<Option<Summary>>, ticks: usize) {
        let mut network = BackwardNetwork::NEW;
        let found: Vec<_> = waiting
            .iter()
            .rev()
            .map(|it| it.map(|it| network.step(cpu, &it)).unwrap_or_default())
            .collect();
        let codes =
            |found: &Activity| [found.own, found.speech].map(|it| (it * 255.0).round() as u8);
        self.0.extend(found.iter().rev().take(ticks).map(codes));
        waiting.drain(..ticks);
    }
}

fn detect(
    cpu: Cpu,
    detector: &mut TalkerDetector,
    voices: &[&TrackAnalysis],
    place: usize,
    tick: usize,
) {
    let mut compared = [None; MAX_MEMBERS];
    if let Some(earlier) = tick.checked_sub(USUAL_LAG_TICKS) {
        for (slot, voice) in compared.iter_mut().zip(voices) {
            *slot = voice.ticks.get(earlier).copied();
        }
    }
    let evidence = Evidence {
        place,
        newest: voices[place].ticks[tick],
        classes: voices[place].embedding_at(tick).class_terms(),
        compared: &compared,
        lag_ticks: USUAL_LAG_TICKS,
    };
    detector.detect(cpu, &evidence);
}

pub(super) fn turns_of(voices: &[&TrackAnalysis], place: usize) -> Turns {
    let (cpu, length) = (Cpu::detect(), voices[place].ticks.len());
    let mut detector = TalkerDetector::NEW;
    (0..length.min(LEARNING_TICKS))
        .for_each(|tick| detect(cpu, &mut detector, voices, place, tick));

    let mut detector = detector.rewound();
    let (mut turns, mut waiting) = (Turns(Vec::with_capacity(length)), VecDeque::new());
    for tick in 0..length {
        detect(cpu, &mut detector, voices, place, tick);
        waiting
            .push_back((!detector.features.has_original()).then(|| detector.network.summary(cpu)));
        if waiting.len() == PART_TICKS + MARGIN_TICKS {
            turns.settle(cpu, &mut waiting, PART_TICKS);
        }
    }
    let rest = waiting.len();
    turns.settle(cpu, &mut waiting, rest);
    turns
}

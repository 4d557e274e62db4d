//! The segmenter's input for each frame. A change of gain alters none of it.

use super::sums::{self, LeakyTerm};
use crate::listener::maths::{concat, each, ramp, softsign};
use crate::programme::stored_frame::{ListenerOutput, SoundFeatures, StoredFrame, VOICE_TERMS};

pub(super) const FEATURES: usize = 16;
/// Every frame has at least this weight, so that a mean always has a value.
pub(super) const LEAST_WEIGHT: f32 = 1e-4;
/// What precedes a frame is compared with what follows it over these spans, counted in audible
/// frames.
const SPANS: [f32; 3] = [5.0, 15.0, 40.0];
/// The sums are of a weight, a level and a voice.
const SUMS: usize = 2 + VOICE_TERMS;

/// A stored frame's values as numbers.
#[derive(Clone, Copy)]
pub(super) struct UnpackedFrame {
    pub(super) sound: SoundFeatures,
    pub(super) listener: ListenerOutput,
    pub(super) is_open: bool,
    /// From 0 in a gap to 1 where the source is audible.
    pub(super) sounding: f32,
}

impl UnpackedFrame {
    pub(super) fn new(stored: StoredFrame, gate_db: f32) -> Self {
        let sound = stored.sound();
        let listener = stored.listener();
        let is_open = sound.level_db > gate_db;
        let sounding =
            ramp(sound.level_db - listener.estimate_db, -20.0, -10.0) * f32::from(is_open);
        Self { sound, listener, is_open, sounding }
    }
}

/// At either end, an item is its own neighbour.
pub(super) fn neighbours<T>(items: &[T], index: usize) -> (&T, &T) {
    (&items[index.saturating_sub(1)], &items[(index + 1).min(items.len() - 1)])
}

fn mean_square_distance(one: &[f32], other: &[f32]) -> f32 {
    one.iter().zip(other).map(|(one, other)| (one - other).powi(2)).sum::<f32>() / one.len() as f32
}

/// How what follows a frame differs from what precedes it.
#[derive(Clone, Copy)]
struct Contrast {
    level: f32,
    voice: f32,
    /// This is positive if the frame itself is more like what follows.
    nearer_side: f32,
}

fn contrasts(frames: &[UnpackedFrame], span: f32) -> Vec<Contrast> {
    let leaky = |frame: &UnpackedFrame| {
        let values: [f32; SUMS] = concat(&[1.0, frame.sound.level_db], &frame.sound.voice);
        let values = values.map(|value| value * (frame.sounding + LEAST_WEIGHT));
        LeakyTerm { kept: 1.0 - frame.sounding / span, values }
    };
    let terms: Vec<_> = frames.iter().map(leaky).collect();
    // A side on which nothing is audible takes the means of the other side.
    let means = |own: &[f32; SUMS], other: &[f32; SUMS]| -> [f32; SUMS] {
        each(|index| (own[index] + 0.01 * other[index]) / (own[0] + 0.01 * other[0]))
    };
    let contrast = |(frame, (before, onward)): (&UnpackedFrame, ([f32; SUMS], [f32; SUMS]))| {
        let [_, before_db, before_voice @ ..] = means(&before, &onward);
        let [_, onward_db, onward_voice @ ..] = means(&onward, &before);
        let from = |voice| mean_square_distance(&frame.sound.voice, voice);
        Contrast {
            level: softsign((onward_db - before_db) / 4.0),
            voice: 3.0 * mean_square_distance(&onward_voice, &before_voice).sqrt() - 1.0,
            nearer_side: softsign(
                2.0 * frame.sounding * (from(&before_voice) - from(&onward_voice)),
            ),
        }
    };
    let sides = sums::before(&terms).into_iter().zip(sums::onward(&terms));
    frames.iter().zip(sides).map(contrast).collect()
}

pub(super) fn of(frames: &[UnpackedFrame]) -> Vec<[f32; FEATURES]> {
    let [short, middle, long] = SPANS.map(|span| contrasts(frames, span));
    let features = |index: usize| {
        let UnpackedFrame { sound, listener, sounding, .. } = frames[index];
        let (before, after) = neighbours(frames, index);
        let excess_db = sound.level_db - listener.estimate_db;
        [
            excess_db.clamp(-40.0, 25.0) / 12.0,
            softsign(excess_db / 5.0),
            softsign(listener.estimate_db - before.listener.estimate_db),
            softsign(after.listener.estimate_db - listener.estimate_db),
            (sound.level_db - before.sound.level_db).clamp(-30.0, 30.0) / 10.0,
            listener.programme,
            sound.speech,
            sound.music,
            sounding,
            short[index].level,
            short[index].voice,
            middle[index].level,
            middle[index].voice,
            middle[index].nearer_side,
            long[index].level,
            long[index].voice,
        ]
    };
    (0..frames.len()).map(features).collect()
}

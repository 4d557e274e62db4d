//! Measures each segment, which is a stretch in which the first pass finds one source.

use super::bigru::BiGruOutput;
use super::features::{LEAST_WEIGHT, UnpackedFrame};
use super::sums::{self, LeakyTerm};
use crate::decibels;
use crate::listener::maths::{concat, sigmoid};
use crate::programme::stored_frame::{VOICE_TERMS, Voice};

/// The means over the segment that one frame belongs to.
#[derive(Clone, Copy)]
pub(super) struct Segment {
    /// The weight of the frame itself.
    pub(super) weight: f32,
    /// The probability that the frame before it belongs to the same segment.
    pub(super) kept: f32,
    /// How many audible frames the segment has.
    pub(super) count: f32,
    pub(super) level_db: f32,
    pub(super) estimate_db: f32,
    pub(super) voice: Voice,
}

pub(super) fn measure(frames: &[UnpackedFrame], outputs: &[BiGruOutput]) -> Vec<Segment> {
    let leaky =
        |(frame, output): (&UnpackedFrame, &BiGruOutput)| -> LeakyTerm<{ 4 + VOICE_TERMS }> {
            let [boundary_logit, weight_logit, ..] = output.outputs;
            let weight = sigmoid(2.0 * weight_logit) * f32::from(frame.is_open) + LEAST_WEIGHT;
            let power = decibels::to_power(frame.sound.level_db);
            let levels = [1.0, power, frame.listener.estimate_db].map(|value| weight * value);
            let voice: [f32; 1 + VOICE_TERMS] = concat(&[1.0], &frame.sound.voice);
            let voice = voice.map(|value| weight * (frame.sounding + LEAST_WEIGHT) * value);
            LeakyTerm { kept: sums::kept(boundary_logit), values: concat(&levels, &voice) }
        };
    let terms: Vec<_> = frames.iter().zip(outputs).map(leaky).collect();
    let segment = |(term, sums): (&LeakyTerm<_>, [f32; 4 + VOICE_TERMS])| {
        let [weight, power, estimate_db, count, voice @ ..] = sums;
        Segment {
            weight: term.values[0],
            kept: term.kept,
            count,
            level_db: decibels::from_power(power / weight),
            estimate_db: estimate_db / weight,
            voice: voice.map(|term| term / count),
        }
    };
    terms.iter().zip(sums::around(&terms)).map(segment).collect()
}

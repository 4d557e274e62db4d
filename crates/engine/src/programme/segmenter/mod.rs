//! The segmenter, which is the fourth network: from a programme's stored frames to the level of the
//! source in each.
//!
//! The network never gives a level itself. A first pass says where segments begin and which frames
//! count, and each segment's loudness is then measured. Segments that sound alike are clustered as
//! one source. A second pass chooses between those measurements. `training/listener/segmenter.py`
//! repeats this arithmetic.

mod bigru;
mod clusters;
mod features;
mod segments;
mod sums;

use super::stored_frame::StoredFrame;
use crate::kernels::Cpu;
use crate::listener::SegmenterWeights;
use crate::listener::maths::{concat, sigmoid, softmax, softsign};
use clusters::Clusters;
use features::{FEATURES, UnpackedFrame};
use segments::Segment;
use sums::LeakyTerm;

/// The segmenter's output for one frame.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct SourceEstimate {
    /// The loudness of the source that plays, or that last played.
    pub(super) source_db: f32,
    /// How far the frame may exceed that level before it is turned down as a bang.
    pub(super) headroom_db: f32,
    /// Whether the source sounds more like speech than like music.
    pub(super) is_speech: bool,
}

/// What the second pass is told about a frame's segment and its clusters.
fn segment_features(
    frame: &UnpackedFrame,
    segments: &[Segment],
    index: usize,
    clusters: &Clusters,
) -> [f32; FEATURES] {
    let segment = &segments[index];
    let (before, after) = features::neighbours(segments, index);
    let [near, far] = clusters.map(|cluster| {
        [
            softsign(cluster.louder_db / 2.0),
            softsign(cluster.spread_db / 2.0),
            softsign(cluster.count / 200.0),
            softsign(cluster.count / (segment.count + 1.0) / 3.0),
        ]
    });
    let own = [
        softsign((segment.level_db - frame.listener.estimate_db) / 2.0),
        softsign((segment.level_db - segment.estimate_db) / 2.0),
        softsign(segment.level_db - before.level_db),
        softsign(after.level_db - segment.level_db),
        (frame.sound.level_db - segment.level_db).clamp(-40.0, 25.0) / 12.0,
        segment.weight,
        segment.count.ln_1p() / 2.0 - 1.5,
        segment.kept,
    ];
    concat(&own, &concat::<4, 4, 8>(&near, &far))
}

/// The time that this takes grows with the square of the length, so it is given only minutes at
/// once.
pub(super) fn estimate_sources(
    weights: &SegmenterWeights,
    stored_frames: &[StoredFrame],
    gate_db: f32,
) -> Vec<SourceEstimate> {
    let cpu = Cpu::detect();
    let frames: Vec<_> =
        stored_frames.iter().map(|&stored| UnpackedFrame::new(stored, gate_db)).collect();
    let features = features::of(&frames);
    let first = bigru::run(cpu, &weights.first, &features);
    let segments = segments::measure(&frames, &first);
    let clusters = clusters::find(cpu, weights, &segments, &first);

    let inputs = |index: usize| -> [f32; 80] {
        let of_segment = segment_features(&frames[index], &segments, index, &clusters[index]);
        concat(&concat::<_, _, 32>(&features[index], &of_segment), &first[index].hidden)
    };
    let inputs: Vec<_> = (0..stored_frames.len()).map(inputs).collect();
    let second = bigru::run(cpu, &weights.second, &inputs);

    let choose = |index: usize| {
        let [boundary_logit, weight_logit, logits @ .., offset_db, _] = second[index].outputs;
        let UnpackedFrame { sound, listener, sounding, .. } = frames[index];
        let segment_db = segments[index].level_db;
        let [near_db, far_db] = clusters[index].map(|cluster| segment_db + cluster.louder_db);
        let candidates_db = [listener.estimate_db, segment_db, near_db, far_db];
        let shares = softmax(logits.map(|logit| 2.0 * logit));
        let chosen_db: f32 = shares.iter().zip(candidates_db).map(|(share, db)| share * db).sum();
        let weight = sigmoid(3.0 * weight_logit) + features::LEAST_WEIGHT.powi(2);
        let [speech, music] =
            [sound.speech, sound.music].map(|probability| probability * sounding + 1e-3);
        let values = [1.0, chosen_db + offset_db, speech, music].map(|value| weight * value);
        LeakyTerm { kept: sums::kept(boundary_logit), values }
    };
    let totals = sums::around(&(0..stored_frames.len()).map(choose).collect::<Vec<_>>());
    let estimate = |(total, output): ([f32; 4], bigru::BiGruOutput)| {
        let [weight, level_db, speech, music] = total;
        let headroom_db = 18.0 * sigmoid(output.outputs[7]);
        SourceEstimate { source_db: level_db / weight, headroom_db, is_speech: speech > music }
    };
    totals.into_iter().zip(second).map(estimate).collect()
}

//! Soft clustering: finds the segments that resemble each frame's own in voice and level, and so
//! may be the same source.

use super::bigru::BiGruOutput;
use super::segments::Segment;
use crate::kernels::{LANES, kernel};
use crate::listener::SegmenterWeights;
use crate::listener::maths::{each, exp, sigmoid, sum};

/// A frame's segment is compared with the segment at every so many frames.
const FRAMES_PER_CANDIDATE: usize = 10;
const PROJECTED_TERMS: usize = 16;

/// The segments that resemble one frame's own.
#[derive(Clone, Copy, Default)]
pub(super) struct Cluster {
    /// How much louder than its own they are on average, and the spread of that.
    pub(super) louder_db: f32,
    pub(super) spread_db: f32,
    /// Their total length in frames.
    pub(super) count: f32,
}

/// There are two learnt measures of similarity, and each gives a frame a cluster.
pub(super) type Clusters = [Cluster; 2];

/// As many segments as a SIMD vector holds. Unused lanes have no weight.
#[derive(Clone, Copy, Default)]
struct Candidates {
    weight: [f32; LANES],
    level_db: [f32; LANES],
    uncertainty: [f32; LANES],
    voice: [[f32; LANES]; PROJECTED_TERMS],
}

/// The means of a short segment are less certain.
#[inline(always)]
fn uncertainty(segment: &Segment) -> f32 {
    (segment.count + 1.0).recip()
}

/// Sums up one frame's cluster, by one measure of similarity.
struct Affinity {
    bias: f32,
    /// For voice and then for level: how far a member may differ, and how much uncertainty adds to
    /// that.
    widths: [f32; 4],
    count: [f32; LANES],
    louder_db: [f32; LANES],
    squares: [f32; LANES],
}

impl Affinity {
    #[inline(always)]
    fn new(controls: &[f32]) -> Self {
        Self {
            bias: controls[0],
            widths: each(|index| exp(controls[1 + index])),
            count: [0.0; LANES],
            louder_db: [0.0; LANES],
            squares: [0.0; LANES],
        }
    }

    #[inline(always)]
    fn add(&mut self, segment: &Segment, candidates: &Candidates, voice_distances: &[f32; LANES]) {
        let [voice_width, voice_widening, level_width, level_widening] = self.widths;
        let own_uncertainty = uncertainty(segment);
        for (lane, voice_distance) in voice_distances.iter().enumerate() {
            let uncertainties = own_uncertainty + candidates.uncertainty[lane];
            let louder_db = candidates.level_db[lane] - segment.level_db;
            let distance = voice_distance / (voice_width + voice_widening * uncertainties)
                + louder_db * louder_db / (level_width + level_widening * uncertainties);
            let weight = candidates.weight[lane] * sigmoid(self.bias - distance);
            self.count[lane] += weight;
            self.louder_db[lane] += weight * louder_db;
            self.squares[lane] += weight * louder_db * louder_db;
        }
    }

    #[inline(always)]
    fn cluster(&self) -> Cluster {
        let count = sum(&self.count) + 1.0;
        let louder_db = sum(&self.louder_db) / count;
        let variance = (sum(&self.squares) / count - louder_db * louder_db).max(0.0);
        Cluster { louder_db, spread_db: (variance + 0.01).sqrt(), count }
    }
}

kernel!(
    pub(super) fn find<S>(
        simd: S,
        weights: &SegmenterWeights,
        segments: &[Segment],
        outputs: &[BiGruOutput],
    ) -> Vec<Clusters> {
        let mut all_candidates =
            vec![Candidates::default(); segments.len().div_ceil(FRAMES_PER_CANDIDATE * LANES)];
        for (index, second) in segments.chunks(FRAMES_PER_CANDIDATE).enumerate() {
            let candidates = &mut all_candidates[index / LANES];
            let lane = index % LANES;
            let middle = &second[second.len() / 2];
            candidates.weight[lane] = second.iter().map(|segment| segment.weight).sum();
            candidates.level_db[lane] = middle.level_db;
            candidates.uncertainty[lane] = uncertainty(middle);
            for (terms, term) in
                candidates.voice.iter_mut().zip(weights.voice.apply(simd, &middle.voice))
            {
                terms[lane] = term;
            }
        }

        let mut found = Vec::with_capacity(segments.len());
        for (segment, output) in segments.iter().zip(outputs) {
            let voice = weights.voice.apply(simd, &segment.voice);
            let controls = weights.affinity.apply(simd, &output.hidden);
            let mut affinities = [Affinity::new(&controls[..8]), Affinity::new(&controls[8..])];
            for candidates in &all_candidates {
                let mut voice_distance = [0.0; LANES];
                for (own, theirs) in voice.iter().zip(&candidates.voice) {
                    voice_distance = each(|lane| {
                        voice_distance[lane] + (own - theirs[lane]) * (own - theirs[lane])
                    });
                }
                for affinity in &mut affinities {
                    affinity.add(segment, candidates, &voice_distance);
                }
            }
            found.push([affinities[0].cluster(), affinities[1].cluster()]);
        }
        found
    }
);

//! Turns the timestamps of decoded frames into the segments that put each in its place.

use std::collections::VecDeque;
use std::ops::Range;

/// Sound that is nearer than this to its timestamp is left where it is.
pub const TOLERANCE_S: f64 = 0.008;
/// Timestamps jitter, and a single one may be corrupt. An error counts once it has lasted so long.
const LASTING_S: f64 = 0.5;
/// The timestamps of the first and last frames are the least exact, since they hold a codec's
/// lead-in and padding. A small error after the first is taken to be theirs.
const FIRST_FRAMES_S: f64 = 0.05;
const MOST_FIRST_ERROR_S: f64 = 0.1;
const LAST_FRAMES_S: f64 = 0.1;
/// A clock that runs fast or slow by up to this share is followed by resampling.
const MOST_CLOCK_ERROR: f64 = 0.01;
/// Overlaps that follow one another within this time are one.
const SAME_OVERLAP_S: f64 = 0.2;
/// A longer overlap than this cannot come from a slipping clock, and dropping it would lose whole
/// words.
const LONGEST_OVERLAP_S: f64 = 1.0;

/// A stretch of decoded sound, and how long it is to last. For a hole the stretch is empty. Sound
/// that is dropped as an overlap is in no segment.
#[derive(Clone, Debug, PartialEq)]
pub struct Segment {
    pub decoded_s: Range<f64>,
    pub length_s: f64,
}

impl Segment {
    fn unchanged(decoded_s: Range<f64>) -> Self {
        Self { length_s: decoded_s.end - decoded_s.start, decoded_s }
    }

    pub fn silence(at_s: f64, length_s: f64) -> Self {
        Self { decoded_s: at_s..at_s, length_s }
    }
}

/// A place where the timestamps leave a hole or overlap. Its time is from the start of the sound.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Break {
    pub time_s: f64,
    pub length_s: f64,
}

#[derive(Debug, Default)]
pub struct Breaks {
    /// Silence stands in for these.
    pub holes: Vec<Break>,
    /// These are dropped, to stay in step with the other streams.
    pub overlaps: Vec<Break>,
    /// These are played through, so the sound that follows is out of step.
    pub long_overlaps: Vec<Break>,
}

/// An overlap, with its times counted in decoded sound.
struct Overlap {
    first_s: f64,
    latest_s: f64,
    length_s: f64,
}

/// Makes the segments of one part.
#[derive(Default)]
pub struct Planner {
    /// Whether there are other streams. Without them, an overlap is played through.
    must_stay_in_step: bool,
    /// For each frame that is not yet placed: its decoded time, and its timestamp less that.
    window: VecDeque<(f64, f64)>,
    /// The timestamp of the first sound.
    pub start_s: Option<f64>,
    /// Timestamp less decoded time, as the segments so far allow for it.
    offset_s: f64,
    /// The lasting error of the frame before.
    last_error_s: f64,
    /// An overlap that may yet grow. Muxers turn one into a run of packets with equal timestamps.
    overlap: Option<Overlap>,
    /// The decoded time at which the next segment starts.
    open_s: f64,
    pub segments: Vec<Segment>,
    pub length_s: f64,
    pub breaks: Breaks,
}

impl Planner {
    pub fn new(must_stay_in_step: bool) -> Self {
        Self { must_stay_in_step, ..Self::default() }
    }

    /// The decoded time of a timestamp near the latest frame.
    pub fn decoded_time_s(&self, timestamp_s: f64) -> Option<f64> {
        self.window.back().map(|(_, offset_s)| timestamp_s - offset_s)
    }

    /// Takes the next frame, which starts after `decoded_s` of sound.
    pub fn add(&mut self, decoded_s: f64, timestamp_s: f64) {
        if self.start_s.is_none() {
            self.offset_s = timestamp_s - decoded_s;
            self.start_s = Some(self.offset_s);
        }
        self.window.push_back((decoded_s, timestamp_s - decoded_s));
        self.place_up_to(decoded_s - LASTING_S);
    }

    fn place_up_to(&mut self, limit_s: f64) {
        while let Some(&(decoded_s, _)) = self.window.front().filter(|(at_s, _)| *at_s <= limit_s) {
            // The part of the error that every frame in the window shares.
            let errors_s = || self.window.iter().map(|(_, offset_s)| offset_s - self.offset_s);
            let lasting_s = errors_s().fold(f64::MAX, f64::min).max(0.0)
                + errors_s().fold(f64::MIN, f64::max).min(0.0);
            if lasting_s.abs() > TOLERANCE_S {
                self.correct(decoded_s, lasting_s);
                self.last_error_s = 0.0;
            } else {
                self.last_error_s = lasting_s;
            }
            self.window.pop_front();
        }
    }

    fn push(&mut self, segment: Segment) {
        self.open_s = segment.decoded_s.end;
        self.length_s += segment.length_s;
        self.segments.push(segment);
    }

    /// From `decoded_s` on, the sound belongs `error_s` later than it would come.
    fn correct(&mut self, decoded_s: f64, error_s: f64) {
        self.offset_s += error_s;
        if decoded_s < FIRST_FRAMES_S && error_s.abs() < MOST_FIRST_ERROR_S {
            self.start_s = self.start_s.map(|start_s| start_s + error_s);
            return;
        }
        if let Some(overlap) = &mut self.overlap
            && error_s < 0.0
            && decoded_s - overlap.latest_s < SAME_OVERLAP_S
        {
            overlap.latest_s = decoded_s;
            overlap.length_s -= error_s;
            return;
        }
        self.end_overlap();
        let before = self.sound_up_to(decoded_s);
        let has_crept = (error_s - self.last_error_s).abs() < TOLERANCE_S / 2.0
            && error_s.abs() < MOST_CLOCK_ERROR * before.length_s;
        if !self.must_stay_in_step && (has_crept || error_s < 0.0) {
            return;
        }
        if has_crept {
            self.push(Segment { length_s: before.length_s + error_s, ..before });
        } else if error_s > 0.0 {
            self.push(before);
            self.breaks.holes.push(Break { time_s: self.length_s, length_s: error_s });
            self.push(Segment::silence(self.open_s, error_s));
        } else {
            self.overlap =
                Some(Overlap { first_s: decoded_s, latest_s: decoded_s, length_s: -error_s });
        }
    }

    fn sound_up_to(&self, decoded_s: f64) -> Segment {
        Segment::unchanged(self.open_s..decoded_s.max(self.open_s))
    }

    fn end_overlap(&mut self) {
        let Some(Overlap { first_s, length_s, .. }) = self.overlap.take() else { return };
        self.push(self.sound_up_to(first_s));
        let found = Break { time_s: self.length_s, length_s };
        if length_s <= LONGEST_OVERLAP_S {
            self.breaks.overlaps.push(found);
            self.open_s += length_s;
        } else {
            self.breaks.long_overlaps.push(found);
        }
    }

    pub fn finish(&mut self, decoded_end_s: f64) {
        self.place_up_to(decoded_end_s - LAST_FRAMES_S);
        self.end_overlap();
        self.open_s = self.open_s.min(decoded_end_s);
        self.push(self.sound_up_to(decoded_end_s));
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const FRAME_S: f64 = 0.02;

    /// The plan for a minute of frames whose timestamps are off by `error_s` of their time.
    fn plan(mut error_s: impl FnMut(f64) -> f64) -> Planner {
        let mut planner = Planner::new(true);
        for frame in 0..3000 {
            let decoded_s = f64::from(frame) * FRAME_S;
            planner.add(decoded_s, 100.0 + decoded_s + error_s(decoded_s));
        }
        planner.finish(60.0);
        planner
    }

    #[test]
    fn jitter_and_a_single_corrupt_timestamp_change_nothing() {
        let mut rng = fastrand::Rng::with_seed(1);
        let jitter = plan(|time_s| if time_s > 0.0 { 0.04 * (rng.f64() - 0.5) } else { 0.0 });
        let corrupt = plan(|time_s| if (30.0..30.01).contains(&time_s) { 5000.0 } else { 0.0 });
        for planner in [jitter, corrupt] {
            assert_eq!(planner.segments, [Segment::unchanged(0.0..60.0)]);
        }
    }

    #[test]
    fn a_clock_that_runs_fast_or_slow_is_followed_without_a_break() {
        for share in [0.001, -0.001] {
            let planner = plan(|time_s| share * time_s);
            assert!(planner.breaks.holes.is_empty() && planner.breaks.overlaps.is_empty());
            assert!((planner.length_s - 60.0 * (1.0 + share)).abs() <= TOLERANCE_S + 0.001);
            let follows = |pair: &[Segment]| pair[0].decoded_s.end == pair[1].decoded_s.start;
            assert!(planner.segments.windows(2).all(follows));
        }
    }

    #[test]
    fn a_hole_is_filled_a_short_overlap_is_dropped_and_a_long_one_is_played() {
        let steps = [(10.0, 0.5), (20.0, -0.25), (30.0, -5.0)];
        let planner = plan(|time_s| {
            steps.iter().filter(|(at_s, _)| time_s >= *at_s).map(|(_, step_s)| step_s).sum()
        });
        let Breaks { holes, overlaps, long_overlaps } = &planner.breaks;
        for (found, time_s, length_s) in
            [(holes, 10.0, 0.5), (overlaps, 20.5, 0.25), (long_overlaps, 30.25, 5.0)]
        {
            assert_eq!(found.len(), 1);
            assert!((found[0].time_s - time_s).abs() + (found[0].length_s - length_s).abs() < 1e-6);
        }
        assert!((planner.length_s - 60.25).abs() < 1e-6);
    }
}

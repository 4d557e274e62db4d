//! Follows a track's timestamps: where each stretch of its decoded sound belongs.
//!
//! A decoder gives its samples end to end, whatever their timestamps say. So the track is decoded
//! once for its times alone, and the plan that comes of it is applied at every reading.

use anyhow::{Context, Result, ensure};

use super::planner::{Break, Breaks, Planner, Segment, TOLERANCE_S};
use crate::ffmpeg::{self, Frame, Stream};
use crate::inventory::{Inventory, Part};

const LONGEST_HOLE_S: f64 = 3600.0;

/// Counts decoded time exactly, through changes of rate.
#[derive(Default)]
struct Clock {
    earlier_s: f64,
    samples: u64,
    rate_hz: u32,
}

impl Clock {
    fn seconds(&self) -> f64 {
        self.earlier_s + self.samples as f64 / f64::from(self.rate_hz.max(1))
    }

    fn add(&mut self, frame: &Frame) {
        if frame.rate_hz != self.rate_hz {
            *self = Self { earlier_s: self.seconds(), samples: 0, rate_hz: frame.rate_hz };
        }
        self.samples += frame.samples;
    }
}

/// The widest layout and the highest rate in a track.
#[derive(Clone, Debug, Default)]
pub struct Widest {
    pub layout: String,
    channels: usize,
    pub rate_hz: u32,
    /// Whether any frame has another.
    pub has_changes: bool,
}

impl Widest {
    fn add(&mut self, frame: &Frame) {
        let differs = frame.rate_hz != self.rate_hz || frame.layout != self.layout;
        self.has_changes |= differs && self.channels > 0;
        self.rate_hz = self.rate_hz.max(frame.rate_hz);
        if frame.channels > self.channels {
            self.channels = frame.channels;
            self.layout = frame.layout.into();
        }
    }
}

/// How one track of a file is to be read.
#[derive(Debug, Default)]
pub struct Timing {
    /// For each part of the file.
    pub segments: Vec<Vec<Segment>>,
    /// When the first sample is played, on the clock of the inventory.
    pub start_s: f64,
    pub length_s: f64,
    pub widest: Widest,
    pub breaks: Breaks,
}

impl Timing {
    pub fn of(inventory: &Inventory, track_number: usize) -> Result<Self> {
        let mut timing = Self::default();
        let must_stay_in_step = inventory.probe().has_several_timed_streams();
        for (number, part) in (1..).zip(&inventory.parts) {
            let is_last = number == inventory.parts.len();
            let added = timing.add_part(part, track_number, must_stay_in_step, is_last);
            match inventory.parts.len() {
                1 => added?,
                all => added.with_context(|| format!("part {number} of the {all} joined in it"))?,
            }
        }
        let longest = timing.breaks.holes.iter().find(|hole| hole.length_s > LONGEST_HOLE_S);
        ensure!(
            longest.is_none(),
            "its timestamps leave a hole of over an hour at {:.2} s, which is not supported",
            longest.map_or(0.0, |hole| hole.time_s)
        );
        Ok(timing)
    }

    fn add_part(
        &mut self,
        part: &Part,
        track_number: usize,
        must_stay_in_step: bool,
        is_last: bool,
    ) -> Result<()> {
        let track = part.probe.track(track_number)?;
        let has_timestamps = part.probe.has_timestamps();
        let mut planner = Planner::new(must_stay_in_step);
        let mut clock = Clock::default();
        let mut last_frame_s = 0.0;
        ffmpeg::for_each_frame(&part.input, track, |frame| {
            last_frame_s = clock.seconds();
            if let Some(time_s) = frame.time_s.filter(|_| has_timestamps) {
                planner.add(last_frame_s, time_s);
            }
            clock.add(&frame);
            self.widest.add(&frame);
        })?;
        // MP4 says how much of the last frame is sound, but older versions of ffmpeg give it all.
        // The padding would overlap the next part, or outlast the picture.
        let is_trimmed = part.probe.container() == "mov"
            && (!is_last || part.probe.streams.iter().any(Stream::is_picture));
        let is_in_last_frame = |end_s: &f64| (last_frame_s..clock.seconds()).contains(end_s);
        let stated_end_s = planner.decoded_time_s(track.span.end_s).filter(is_in_last_frame);
        planner.finish(stated_end_s.filter(|_| is_trimmed).unwrap_or(clock.seconds()));

        let start_s = planner.start_s.unwrap_or(part.probe.start_s()) + part.shift_s;
        let gap_s = start_s - (self.start_s + self.length_s);
        if self.segments.is_empty() {
            self.start_s = start_s;
        } else if must_stay_in_step && gap_s > 0.0 {
            planner.segments.insert(0, Segment::silence(0.0, gap_s));
            self.length_s += gap_s;
        } else if must_stay_in_step && gap_s < -TOLERANCE_S {
            let first = &mut planner.segments[0];
            let overlap_s = first.length_s.min(-gap_s);
            *first = Segment {
                decoded_s: first.decoded_s.end.min(overlap_s)..first.decoded_s.end,
                length_s: first.length_s - overlap_s,
            };
            self.breaks.overlaps.push(Break { time_s: self.length_s, length_s: overlap_s });
            self.length_s -= overlap_s;
        }
        let moved = |found: Break| Break { time_s: found.time_s + self.length_s, ..found };
        self.breaks.holes.extend(planner.breaks.holes.into_iter().map(moved));
        self.breaks.overlaps.extend(planner.breaks.overlaps.into_iter().map(moved));
        self.breaks.long_overlaps.extend(planner.breaks.long_overlaps.into_iter().map(moved));
        self.length_s += planner.length_s;
        self.segments.push(planner.segments);
        Ok(())
    }
}

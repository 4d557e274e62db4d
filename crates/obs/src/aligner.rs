//! Keeps sound and picture in step. OBS has no notion of latency: it places audio by its timestamp,
//! and waits for what is late. So each frame leaves with the timestamp that it came with.

const NS_PER_S: u64 = 1_000_000_000;
/// OBS takes a smaller jump in the timestamps for jitter, and closes it.
pub(crate) const JUMP_NS: u64 = 70_000_000;
/// So a change of latency leaves a gap at least this long, after which OBS places the audio anew.
const GAP_NS: u64 = 80_000_000;

/// What to pass on of a buffer that has been through the engine.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Plan {
    /// This many frames at its start are from before a stall, and are too late to be played.
    pub(crate) stale_frames: usize,
    /// This many frames are left out from its start.
    pub(crate) skipped_frames: usize,
    pub(crate) timestamp_ns: u64,
}

pub(crate) struct Aligner {
    rate_hz: u64,
    /// With fixed buffering OBS drops late audio instead of waiting for it, so the timestamps stay
    /// as they are.
    has_fixed_buffering: bool,
    latency_frames: usize,
    stale_frames: usize,
    frames_to_skip: usize,
    expected_ns: Option<u64>,
}

impl Aligner {
    pub(crate) fn new(rate_hz: u32, has_fixed_buffering: bool) -> Self {
        Self {
            rate_hz: rate_hz.into(),
            has_fixed_buffering,
            latency_frames: 0,
            stale_frames: 0,
            frames_to_skip: 0,
            expected_ns: None,
        }
    }

    fn ns(&self, frames: usize) -> u64 {
        frames as u64 * NS_PER_S / self.rate_hz
    }

    pub(crate) fn plan(&mut self, timestamp_ns: u64, frames: usize, latency_frames: usize) -> Plan {
        let starts = self.expected_ns.is_none_or(|ns| ns.abs_diff(timestamp_ns) >= JUMP_NS);
        if starts {
            self.stale_frames = latency_frames;
            self.frames_to_skip = 0;
        } else if latency_frames != self.latency_frames {
            self.frames_to_skip = latency_frames + (GAP_NS * self.rate_hz / NS_PER_S) as usize;
        }
        self.latency_frames = latency_frames;
        self.expected_ns = Some(timestamp_ns.wrapping_add(self.ns(frames)));

        let stale_frames = self.stale_frames.min(frames);
        self.stale_frames -= stale_frames;
        if self.has_fixed_buffering {
            return Plan { stale_frames, skipped_frames: 0, timestamp_ns };
        }
        let skipped_frames = self.frames_to_skip.min(frames);
        self.frames_to_skip -= skipped_frames;
        // OBS may set a source's clock by its first buffer, and would so undo an earlier timestamp.
        // That buffer is silent, and if OBS will heed the jump to the next, it keeps its own.
        let sets_clock = starts && stale_frames == frames && self.ns(latency_frames) >= JUMP_NS;
        let earlier_ns = if sets_clock { 0 } else { self.ns(latency_frames) };
        let start_ns = timestamp_ns.wrapping_add(self.ns(skipped_frames));
        Plan { stale_frames, skipped_frames, timestamp_ns: start_ns.saturating_sub(earlier_ns) }
    }
}

#[cfg(test)]
mod tests {
    use std::collections::VecDeque;

    use super::*;

    /// At this rate a frame is a whole number of nanoseconds.
    const RATE: u32 = 50_000;
    const FRAME_NS: u64 = 20_000;

    /// Each frame is its own time, so a frame that is passed on shows where it belongs.
    #[test]
    fn every_frame_leaves_with_the_time_that_it_came_with() {
        let mut rng = fastrand::Rng::with_seed(1);
        let mut aligner = Aligner::new(RATE, false);
        let mut delay: VecDeque<Option<u64>> = vec![None; 500].into();
        let mut now_ns = 5 * NS_PER_S;
        let mut passed_on = 0;
        for _ in 0..5000 {
            let latency_frames = rng.choice([0, 250, 500, 3000, 30_000]).unwrap();
            match rng.u8(..100) {
                0 => now_ns += rng.u64(4000..200_000) * FRAME_NS,
                // A change of latency empties the engine's delay.
                1 if latency_frames != delay.len() => delay = vec![None; latency_frames].into(),
                _ => {}
            }
            let frames = rng.usize(1..2000);
            delay.extend((0..frames as u64).map(|frame| Some(now_ns + frame * FRAME_NS)));
            let output: Vec<_> = delay.drain(..frames).collect();
            let plan = aligner.plan(now_ns, frames, delay.len());
            for (frame, &time_ns) in
                output.iter().enumerate().skip(plan.stale_frames.max(plan.skipped_frames))
            {
                let place = (frame - plan.skipped_frames) as u64;
                assert_eq!(time_ns, Some(plan.timestamp_ns + place * FRAME_NS));
                passed_on += 1;
            }
            now_ns += frames as u64 * FRAME_NS;
        }
        assert!(passed_on > 4_000_000, "{passed_on}");
    }
}

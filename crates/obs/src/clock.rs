//! Puts a source's audio on OBS's own clock, by which the members of a group line their sound up.
//!
//! A filter gets the timestamps as the source made them. OBS corrects them only afterwards, so this
//! follows the same two rules.

use crate::aligner::JUMP_NS;

const NS_PER_S: i128 = 1_000_000_000;
/// OBS takes a timestamp that is this near its own time as it is. Any other is of a clock that the
/// source keeps for itself.
const DIRECT_NS: u64 = 2_000_000_000;

pub(crate) struct SharedClock {
    rate_hz: i128,
    /// What must be added to the timestamps of a source with a clock of its own.
    offset_ns: u64,
    next_frame: Option<i64>,
}

impl SharedClock {
    pub(crate) fn new(rate_hz: u32) -> Self {
        Self { rate_hz: rate_hz.into(), offset_ns: 0, next_frame: None }
    }

    fn frames_in(&self, ns: u64) -> i64 {
        (i128::from(ns) * self.rate_hz / NS_PER_S) as i64
    }

    /// The time of a buffer's first frame, counted in frames. Jitter is left out.
    pub(crate) fn place(&mut self, timestamp_ns: u64, now_ns: u64, frames: usize) -> i64 {
        if timestamp_ns.abs_diff(now_ns) < DIRECT_NS {
            self.offset_ns = 0;
        } else if timestamp_ns.wrapping_add(self.offset_ns).abs_diff(now_ns) >= DIRECT_NS {
            self.offset_ns = now_ns.wrapping_sub(timestamp_ns);
        }
        let stamped = self.frames_in(timestamp_ns.wrapping_add(self.offset_ns));
        let follows_on = |next: &i64| (next - stamped).abs() < self.frames_in(JUMP_NS);
        let frame = self.next_frame.filter(follows_on).unwrap_or(stamped);
        self.next_frame = Some(frame + frames as i64);
        frame
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const MS: u64 = 1_000_000;
    const NOW_NS: u64 = 500_000 * MS;

    #[test]
    fn jitter_is_closed_a_stall_is_not_and_a_private_clock_is_set_by_ours() {
        let mut clock = SharedClock::new(1000);
        let mut place =
            |stamp_ms: u64, now_ms: u64| clock.place(stamp_ms * MS, NOW_NS + now_ms * MS, 10);
        assert_eq!(place(499_980, 0), 499_980);
        assert_eq!(place(499_997, 10), 499_990);
        assert_eq!(place(500_300, 320), 500_300);
        assert_eq!(place(7, 1000), 501_000);
        assert_eq!(place(17, 1035), 501_010);
    }
}

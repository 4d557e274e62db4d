//! How long ago the reports are that a member reads.
//!
//! A member that the host runs first cannot know the others' present buffer. So every member reads
//! the others a fixed time late, and then the order and the threads make no difference at all.

/// This covers a buffer of 1024 frames at 44.1 kHz, and the chunk that it leaves unfinished.
pub(super) const USUAL_LAG_TICKS: usize = 3;
/// A member that is further behind than this counts as absent.
pub(super) const LONGEST_LAG_TICKS: usize = 40;
/// A longer lag is kept for at least this long, so that it is steady from buffer to buffer.
const HELD_TICKS: usize = 300;

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Lag {
    /// The most that was needed in the present stretch of time, and in the one before.
    needed_ticks: [usize; 2],
    age_ticks: usize,
    present: u32,
}

impl Lag {
    /// `present` has a bit for each member that counts, and `needed_ticks` is how far the last of
    /// them is behind.
    pub(super) fn next(&mut self, present: u32, needed_ticks: usize) -> usize {
        // A member that stops falls further and further behind before it counts as absent.
        if std::mem::replace(&mut self.present, present) & !present != 0 {
            self.needed_ticks = [0; 2];
        }
        self.age_ticks += 1;
        if self.age_ticks == HELD_TICKS {
            (self.needed_ticks, self.age_ticks) = ([0, self.needed_ticks[0]], 0);
        }
        self.needed_ticks[0] = self.needed_ticks[0].max(needed_ticks);
        self.needed_ticks[0].max(self.needed_ticks[1]).max(USUAL_LAG_TICKS)
    }
}

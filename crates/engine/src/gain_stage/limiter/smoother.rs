//! The limiter's release, and the average that smooths its attack.

/// A release that is this near its goal jumps to it, so that the gain comes back to exactly 1.
const ARRIVED: f64 = 1e-5;

#[derive(Debug)]
pub(super) struct Smoother {
    release: f64,
    level: f64,
    /// A ring of the latest levels.
    released: Vec<f32>,
    newest: usize,
    /// Once the level has been 1 for `hold_blocks`, there is nothing to do.
    blocks_at_unity: usize,
    hold_blocks: usize,
}

impl Smoother {
    /// `release` is the share of the way that the gain may rise in a block.
    pub(super) fn new(attack_blocks: usize, hold_blocks: usize, release: f32) -> Self {
        Self {
            release: release.into(),
            level: 1.0,
            released: vec![1.0; attack_blocks],
            newest: 0,
            blocks_at_unity: hold_blocks,
            hold_blocks,
        }
    }

    pub(super) fn set_release(&mut self, release: f32) {
        self.release = release.into();
    }

    pub(super) fn reset(&mut self) {
        self.level = 1.0;
        self.released.fill(1.0);
        self.newest = 0;
        self.blocks_at_unity = self.hold_blocks;
    }

    pub(super) fn is_idle(&self) -> bool {
        self.blocks_at_unity >= self.hold_blocks
    }

    pub(super) fn next(&mut self, held: f32) -> f32 {
        let held = f64::from(held);
        let gap = held - self.level;
        self.level = if gap < ARRIVED { held } else { self.level + gap * self.release };
        self.blocks_at_unity = if self.level == 1.0 { self.blocks_at_unity + 1 } else { 0 };
        self.newest = if self.newest + 1 == self.released.len() { 0 } else { self.newest + 1 };
        self.released[self.newest] = self.level as f32;
        self.released.iter().sum::<f32>() / self.released.len() as f32
    }
}

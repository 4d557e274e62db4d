//! A sliding minimum of the gain that the latest blocks need.
//!
//! Finding a block's true peak is most of a limiter's work. For most blocks, a cheap bound shows
//! that another block needs a lower gain anyway. So the true peak is found only for a block whose
//! bound has become the minimum.

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Need {
    Exactly(f32),
    AtLeast { gain: f32, ceiling: f32 },
}

impl Need {
    pub(super) const NONE: Self = Self::Exactly(1.0);
}

#[derive(Debug)]
pub(super) struct Hold {
    /// A ring buffer of gains. Where a gain is only a bound, `ceilings` has the ceiling that
    /// applied then.
    gains: Vec<f32>,
    ceilings: Vec<Option<f32>>,
    newest: usize,
    /// The slot of the least gain, which is always exact.
    least: usize,
}

impl Hold {
    pub(super) fn new(blocks: usize) -> Self {
        Self { gains: vec![1.0; blocks], ceilings: vec![None; blocks], newest: 0, least: 0 }
    }

    pub(super) fn reset(&mut self) {
        self.gains.fill(1.0);
        self.ceilings.fill(None);
    }

    /// Adds a block, and gives the minimum. `exact_gain` takes a block's age in blocks, and its
    /// ceiling.
    pub(super) fn least_after(
        &mut self,
        need: Need,
        exact_gain: impl Fn(usize, f32) -> f32,
    ) -> f32 {
        let blocks = self.gains.len();
        self.newest = if self.newest + 1 == blocks { 0 } else { self.newest + 1 };
        (self.gains[self.newest], self.ceilings[self.newest]) = match need {
            Need::Exactly(gain) => (gain, None),
            Need::AtLeast { gain, ceiling } => (gain, Some(ceiling)),
        };
        if self.least != self.newest {
            if self.gains[self.newest] < self.gains[self.least] {
                self.make_exact(self.newest, &exact_gain);
            }
            if self.gains[self.newest] < self.gains[self.least] {
                self.least = self.newest;
            }
            return self.gains[self.least];
        }
        // The minimum has just left the window, so the next one must be found.
        loop {
            // Positive numbers sort as their bit patterns do, and an integer minimum vectorises.
            let bits = self.gains.iter().fold(u32::MAX, |least, gain| gain.to_bits().min(least));
            self.least = self.gains.iter().position(|gain| gain.to_bits() == bits).unwrap_or(0);
            if self.ceilings[self.least].is_none() {
                return self.gains[self.least];
            }
            self.make_exact(self.least, &exact_gain);
        }
    }

    fn make_exact(&mut self, slot: usize, exact_gain: impl Fn(usize, f32) -> f32) {
        if let Some(ceiling) = self.ceilings[slot].take() {
            let blocks_ago = (self.newest + self.gains.len() - slot) % self.gains.len();
            self.gains[slot] = exact_gain(blocks_ago, ceiling);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn it_gives_the_least_exact_need_however_loose_the_bounds() {
        let mut rng = fastrand::Rng::with_seed(1);
        let exact: Vec<f32> = (0..5000).map(|_| (0.2 + rng.f32()).min(1.0)).collect();
        let mut hold = Hold::new(9);
        for (block, gain) in exact.iter().enumerate() {
            let need = Need::AtLeast { gain: gain * (1.0 - 0.5 * rng.f32()), ceiling: 1.0 };
            let expected = exact[block.saturating_sub(8)..=block].iter().fold(1.0, |a, b| b.min(a));
            assert_eq!(hold.least_after(need, |ago, _| exact[block - ago]), expected);
        }
    }
}

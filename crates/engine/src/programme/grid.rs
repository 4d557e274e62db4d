//! Where stored frames lie in the audio.

/// Stored frames lie on a grid of time and not of samples, so they serve at any sample rate.
pub const STORED_FRAMES_PER_S: u32 = 10;

/// Converts between positions in the audio, which count sample frames, and stored frames.
#[derive(Clone, Copy, Debug)]
pub struct Grid {
    pub(super) rate_hz: u64,
    per_s: u64,
}

impl Grid {
    /// The grid for audio at this rate.
    pub fn new(rate_hz: u32) -> Self {
        Self { rate_hz: rate_hz.into(), per_s: STORED_FRAMES_PER_S.into() }
    }

    /// A grid with another number of frames in a second.
    pub(super) fn with_density(self, per_s: u32) -> Self {
        Self { per_s: per_s.into(), ..self }
    }

    /// The index of the stored frame that covers a position.
    pub fn index_at(self, position: u64) -> usize {
        (position * self.per_s / self.rate_hz) as usize
    }

    /// The first position that a stored frame covers.
    pub fn start_of(self, index: usize) -> u64 {
        (index as u64 * self.rate_hz).div_ceil(self.per_s)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn edges_and_indices_agree_where_a_frame_is_no_whole_number_of_samples() {
        let grid = Grid::new(11_025);
        assert_eq!([1, 2, 10].map(|index| grid.start_of(index)), [1103, 2205, 11_025]);
        for index in 1..100 {
            let start = grid.start_of(index);
            assert_eq!([grid.index_at(start - 1), grid.index_at(start)], [index - 1, index]);
        }
    }
}

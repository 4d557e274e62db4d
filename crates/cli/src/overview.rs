//! A curve of any length in fixed memory, for drawing.

/// The lowest and highest value in a stretch. With no values, `low` is above `high`.
#[derive(Clone, Copy, Debug)]
pub struct Extent {
    pub low: f32,
    pub high: f32,
}

impl Extent {
    pub const EMPTY: Self = Self { low: f32::INFINITY, high: f32::NEG_INFINITY };

    /// The extent of one value; empty for NaN.
    pub fn of(value: f32) -> Self {
        Self::EMPTY.join(Self { low: value, high: value })
    }

    pub fn join(self, other: Self) -> Self {
        Self { low: self.low.min(other.low), high: self.high.max(other.high) }
    }
}

/// Columns that each cover the same number of values. Once there are too many, neighbours merge.
#[derive(Clone, Debug)]
pub struct Overview {
    pub columns: Vec<Extent>,
    pub values_per_column: u64,
    pub values: u64,
    max_columns: usize,
}

impl Overview {
    /// `max_columns` must be even.
    pub fn new(max_columns: usize) -> Self {
        Self { columns: Vec::new(), values_per_column: 1, values: 0, max_columns }
    }

    pub fn push(&mut self, extent: Extent) {
        if self.values.is_multiple_of(self.values_per_column) {
            if self.columns.len() == self.max_columns {
                self.columns = self.columns.chunks(2).map(|pair| pair[0].join(pair[1])).collect();
                self.values_per_column *= 2;
            }
            self.columns.push(Extent::EMPTY);
        }
        if let Some(last) = self.columns.last_mut() {
            *last = last.join(extent);
        }
        self.values += 1;
    }
}

//! The values that a parameter can take.

/// What a number measures, and so which unit it has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Quantity {
    /// In LUFS with K weighting, and otherwise in weighted dBFS.
    Loudness,
    /// A level or a gain, in decibels.
    Level,
    /// In milliseconds.
    Time,
    /// In per cent.
    Share,
    /// In hertz.
    Frequency,
    /// A difference in loudness, in LU.
    Difference,
    /// A plain number, without a unit.
    Count,
}

impl Quantity {
    /// How its unit is written.
    pub fn symbol(self) -> &'static str {
        match self {
            Self::Loudness => "LUFS",
            Self::Level => "dB",
            Self::Time => "ms",
            Self::Share => "%",
            Self::Frequency => "Hz",
            Self::Difference => "LU",
            Self::Count => "",
        }
    }
}

/// The values that a parameter can take. Each is held as an `f32`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub enum Domain {
    /// 0 for off, and 1 for on.
    Switch,
    /// An index into these names.
    Choice(&'static [&'static str]),
    /// A whole number within [`Param::range`](super::Param::range). Hosts show it as stepped.
    Integer(Quantity),
    /// Any number within that range.
    Real(Quantity),
}

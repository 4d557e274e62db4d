//! The weightings, by name.

/// A frequency weighting.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Weighting {
    /// ITU-R BS.1770, the basis of LUFS.
    K,
    /// Flat.
    Z,
    /// IEC 61672-1 A.
    A,
    /// IEC 61672-1 C.
    C,
    /// The high-pass of the K filter alone.
    Rlb,
    /// The curve of ITU-R BS.468-4, with 0 dB at 1 kHz.
    Itu468,
}

impl Weighting {
    /// Every weighting, in the order of the `weighting` parameter.
    pub const ALL: [Self; 6] = [Self::K, Self::Z, Self::A, Self::C, Self::Rlb, Self::Itu468];
    pub(crate) const IDS: [&'static str; 6] = ["k", "z", "a", "c", "rlb", "itu468"];
}

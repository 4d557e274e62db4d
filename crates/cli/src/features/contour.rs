//! The contours on offer, and their columns.

use evenkeel_dsp::features::CRITICAL_BANDS;

#[derive(Clone, Copy, Debug, PartialEq, Eq, clap::ValueEnum)]
pub enum Contour {
    /// RMS of the block that ends at the row
    Rms,
    /// The same from a running sum, at a cost that does not depend on the block
    SlidingRms,
    /// RMS through a one-pole filter
    OnePoleRms,
    /// The largest magnitude in the block
    Peak,
    /// A peak programme meter
    Ppm,
    /// K-weighted RMS centred on the row, divided by its maximum
    Envelope,
    /// The same, not divided
    EnvelopeRaw,
    /// Loudness over the last 400 ms
    Momentary,
    /// Loudness over the last 3 s
    ShortTerm,
    /// Zwicker loudness
    Sone,
    /// Zwicker loudness in each of the 24 critical bands
    SpecificLoudness,
}

/// What a column is measured in. Columns of one scale share a panel of the plot.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Scale {
    Amplitude,
    Dbfs,
    Lufs,
    Sone,
    SonePerBark,
}

impl Scale {
    pub fn decimals(self) -> usize {
        match self {
            Self::Amplitude => 7,
            Self::Dbfs | Self::Lufs | Self::Sone => 3,
            Self::SonePerBark => 4,
        }
    }
}

#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub scale: Scale,
}

impl Contour {
    pub fn columns(self, linear: bool) -> Vec<Column> {
        let one = |name: &str, scale| vec![Column { name: name.into(), scale }];
        let level = |name: &str| {
            if linear {
                one(name, Scale::Amplitude)
            } else {
                one(&format!("{name}_db"), Scale::Dbfs)
            }
        };
        match self {
            Self::Rms => level("rms"),
            Self::SlidingRms => level("sliding_rms"),
            Self::OnePoleRms => level("one_pole_rms"),
            Self::Peak => level("peak"),
            Self::Ppm => level("ppm"),
            Self::Envelope => one("envelope", Scale::Amplitude),
            Self::EnvelopeRaw => one("envelope_raw", Scale::Amplitude),
            Self::Momentary => one("momentary_lufs", Scale::Lufs),
            Self::ShortTerm => one("short_term_lufs", Scale::Lufs),
            Self::Sone => one("loudness_sone", Scale::Sone),
            Self::SpecificLoudness => (1..=CRITICAL_BANDS)
                .flat_map(|bark| one(&format!("bark_{bark:02}_sone"), Scale::SonePerBark))
                .collect(),
        }
    }
}

//! The first released description of a parameter's values.
//!
//! These two enums are closed, so a new variant would break programs that match on them. They stay
//! as a view of [`Domain`], which is open.

use super::{Domain, Param, Quantity};

/// The unit of a [`Kind::Number`]. [`Quantity`] has more.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Unit {
    /// LUFS with K weighting, and weighted dBFS otherwise.
    Lufs,
    /// Decibels.
    Decibels,
    /// Milliseconds.
    Milliseconds,
    /// Per cent.
    Percent,
}

impl Unit {
    /// How the unit is written.
    pub fn symbol(self) -> &'static str {
        ["LUFS", "dB", "ms", "%"][self as usize]
    }
}

/// The values that a parameter takes. New code should use [`Domain`].
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Kind {
    /// 0 for off, 1 for on.
    Switch,
    /// An index into these names.
    Choice(&'static [&'static str]),
    /// A number in a closed range.
    Number {
        /// The lowest value.
        min: f32,
        /// The highest value.
        max: f32,
        /// What it measures.
        unit: Unit,
    },
}

/// The whole numbers as text, each at its own index. `build.rs` writes them out, because
/// [`Param::kind`] may be called on an audio thread, and so must not allocate.
static NUMERALS: [&str; 256] = include!(concat!(env!("OUT_DIR"), "/numerals"));

impl Param {
    /// Its [domain](Self::domain), as far as [`Kind`] can say it. A parameter in a unit that [`Unit`]
    /// lacks is given as a choice among whole numbers.
    pub fn kind(self) -> Kind {
        let (min, max) = self.range();
        let unit = match self.domain() {
            Domain::Switch => return Kind::Switch,
            Domain::Choice(names) => return Kind::Choice(names),
            Domain::Integer(quantity) | Domain::Real(quantity) => match quantity {
                Quantity::Loudness => Unit::Lufs,
                Quantity::Level | Quantity::Difference => Unit::Decibels,
                Quantity::Time => Unit::Milliseconds,
                Quantity::Share => Unit::Percent,
                Quantity::Frequency | Quantity::Count => {
                    return Kind::Choice(&NUMERALS[..=max as usize]);
                }
            },
        };
        Kind::Number { min, max, unit }
    }
}

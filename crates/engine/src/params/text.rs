//! Values as people type and read them.

use super::{Domain, Param, Quantity};

/// Text that is no legal value of a parameter. The message says what is.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[error("{} must be {}, not {text:?}", param.id(), param.expected())]
pub struct ValueError {
    param: Param,
    text: String,
}

impl Param {
    /// Reads a value, and refuses one that is out of range.
    ///
    /// Letter case, a unit, a decimal comma and a Unicode minus are all fine. A time may also be
    /// given in seconds (`2 s`) or as a multiple of its default (`2x`).
    ///
    /// ```
    /// # use evenkeel_engine as evenkeel_dsp;
    /// use evenkeel_dsp::Param;
    ///
    /// assert_eq!(Param::Target.parse("−14,5 LUFS"), Ok(-14.5));
    /// assert_eq!(Param::Release.parse("2 s"), Ok(2000.0));
    /// assert!(Param::Target.parse("14").is_err());
    /// ```
    pub fn parse(self, text: &str) -> Result<f32, ValueError> {
        let (min, max) = self.range();
        self.read(text)
            .filter(|value| (min..=max).contains(value))
            .map(|value| self.sanitise(value))
            .ok_or_else(|| ValueError { param: self, text: text.chars().take(40).collect() })
    }

    /// As [`Param::parse`], but a number out of range gives the nearest end, as a knob would.
    pub fn parse_nearest(self, text: &str) -> Option<f32> {
        self.read(text).map(|value| self.sanitise(value))
    }

    /// A value for people to read, rounded and with its unit.
    pub fn display(self, value: f32) -> String {
        let value = self.sanitise(value);
        match self.domain() {
            Domain::Switch => if value == 0.0 { "off" } else { "on" }.into(),
            _ if self.is_off_at_zero() && value == 0.0 => "off".into(),
            Domain::Integer(Quantity::Count) => value.to_string(),
            Domain::Integer(quantity) => format!("{value} {}", quantity.symbol()),
            Domain::Choice(names) => names[value as usize].into(),
            Domain::Real(Quantity::Time) => match value {
                0.0 => "0 ms".into(),
                ..99.95 => format!("{value:.1} ms"),
                ..999.5 => format!("{value:.0} ms"),
                _ => format!("{:.2} s", value / 1000.0),
            },
            Domain::Real(Quantity::Share) => format!("{value:.0} %"),
            Domain::Real(quantity) => {
                format!("{:.1} {}", (value * 10.0).round() / 10.0 + 0.0, quantity.symbol())
            }
        }
    }

    /// A value as a preset or a flag has it, which [`Param::parse`] reads back exactly.
    pub fn literal(self, value: f32) -> String {
        let value = self.sanitise(value);
        match self.domain() {
            Domain::Switch => (value != 0.0).to_string(),
            Domain::Choice(names) => names[value as usize].into(),
            Domain::Integer(_) | Domain::Real(_) => value.to_string(),
        }
    }

    /// The legal values, in words.
    pub fn expected(self) -> String {
        let (min, max) = self.range();
        match (self.symbol(), self.domain()) {
            (Some(symbol), _) => format!("from {min} to {max} {symbol}"),
            (None, Domain::Choice(names)) => format!("one of {}", names.join(", ")),
            (None, Domain::Integer(_)) => format!("a whole number from {min} to {max}"),
            (None, _) => "true or false".into(),
        }
    }

    fn read(self, text: &str) -> Option<f32> {
        let text = text.trim().to_lowercase().replace(['−', '–', '‑'], "-");
        match self.domain() {
            Domain::Switch => match text.as_str() {
                "true" | "on" | "yes" | "1" => Some(1.0),
                "false" | "off" | "no" | "0" => Some(0.0),
                _ => None,
            },
            _ if self.is_off_at_zero() && text == "off" => Some(0.0),
            Domain::Choice(names) => {
                let bare = |name: &str| name.replace(['-', '_', ' '], "");
                names.iter().position(|name| bare(name) == bare(&text)).map(|index| index as f32)
            }
            Domain::Integer(quantity) | Domain::Real(quantity) => self.read_number(&text, quantity),
        }
    }

    fn read_number(self, text: &str, quantity: Quantity) -> Option<f32> {
        let digits = text.trim_end_matches(|c: char| !c.is_ascii_digit() && c != '.');
        let scale = match (quantity, text[digits.len()..].trim()) {
            (_, "")
            | (
                Quantity::Loudness | Quantity::Level | Quantity::Difference,
                "db" | "dbfs" | "dbtp" | "lufs" | "lkfs" | "lu",
            )
            | (Quantity::Time, "ms")
            | (Quantity::Frequency, "hz")
            | (Quantity::Share, "%") => 1.0,
            (Quantity::Time, "s" | "sec") => 1000.0,
            (Quantity::Time, "x" | "×") if self.default_value() > 0.0 => self.default_value(),
            _ => return None,
        };
        // "2,500" milliseconds is two and a half to some people and thousands to others.
        let grouped = digits.split_once(',').is_some_and(|(_, rest)| rest.len() == 3);
        if grouped && quantity == Quantity::Time && scale == 1.0 {
            return None;
        }
        let number: f64 = digits.replace(',', ".").parse().ok()?;
        // Rounding a group's number would put a track among the wrong ones.
        let is_legal = quantity != Quantity::Count || number.fract() == 0.0;
        is_legal.then_some((number * f64::from(scale)) as f32)
    }
}

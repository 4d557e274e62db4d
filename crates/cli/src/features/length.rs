//! A length as it is typed: in time or in frames.

use evenkeel_dsp::Format;

#[derive(Clone, Copy, Debug)]
pub enum Length {
    Seconds(f64),
    Frames(usize),
}

impl Length {
    /// A bare number is in milliseconds.
    pub fn parse_ms(text: &str) -> Result<Self, String> {
        Self::parse(text, "ms")
    }

    /// A bare number is in frames.
    pub fn parse_frames(text: &str) -> Result<Self, String> {
        Self::parse(text, "frames")
    }

    fn parse(text: &str, bare_unit: &str) -> Result<Self, String> {
        let text = text.trim().to_lowercase();
        let number = text.trim_end_matches(char::is_alphabetic);
        let unit = if number.len() == text.len() { bare_unit } else { &text[number.len()..] };
        match unit {
            "ms" => number.trim().parse().ok().map(|ms: f64| Self::Seconds(ms / 1000.0)),
            "s" => number.trim().parse().ok().map(Self::Seconds),
            "frames" | "frame" | "samples" => number.trim().parse().ok().map(Self::Frames),
            _ => None,
        }
        .ok_or_else(|| "expected a length like 10ms, 0.5s or 512frames".into())
    }

    pub fn frames(self, format: Format) -> usize {
        match self {
            Self::Seconds(seconds) => format.frames(seconds),
            Self::Frames(frames) => frames,
        }
    }
}

//! Every parameter, written once. Plugin parameters, flags, preset keys and LADSPA ports all
//! derive from this table.

mod settings;
mod text;

pub use settings::{LimiterKind, Memory, Mode, Settings};
pub use text::ValueError;

pub(crate) use settings::{Input, ListenTo};

use crate::Weighting;

/// A parameter. The order is public contract, since LADSPA ports follow it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
#[allow(missing_docs, reason = "`Param::help` describes each")]
pub enum Param {
    Bypass,
    Mode,
    Target,
    Weighting,
    Attack,
    Release,
    GainAttack,
    GainRelease,
    Gate,
    MaxBoost,
    MaxCut,
    Amount,
    Freeze,
    StartGain,
    Chunk,
    HostChunk,
    Lookahead,
    Limiter,
    Ceiling,
    DualMono,
    ListenTo,
    PauseCut,
    Input,
    LowCut,
    Memory,
}

/// The unit of a number.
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

/// The values that a parameter takes. Each is held as an `f32`.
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

struct Row {
    id: &'static str,
    name: &'static str,
    kind: Kind,
    default: f32,
    help: &'static str,
}

const fn number(min: f32, max: f32, unit: Unit) -> Kind {
    Kind::Number { min, max, unit }
}

/// [`Unit`] is public and closed, and has no hertz. So `low-cut` is a choice among whole numbers,
/// each of which is its own index.
#[rustfmt::skip]
const WHOLE_HERTZ: [&str; 121] = [
    "0", "1", "2", "3", "4", "5", "6", "7", "8", "9", "10", "11", "12", "13", "14", "15", "16",
    "17", "18", "19", "20", "21", "22", "23", "24", "25", "26", "27", "28", "29", "30", "31",
    "32", "33", "34", "35", "36", "37", "38", "39", "40", "41", "42", "43", "44", "45", "46",
    "47", "48", "49", "50", "51", "52", "53", "54", "55", "56", "57", "58", "59", "60", "61",
    "62", "63", "64", "65", "66", "67", "68", "69", "70", "71", "72", "73", "74", "75", "76",
    "77", "78", "79", "80", "81", "82", "83", "84", "85", "86", "87", "88", "89", "90", "91",
    "92", "93", "94", "95", "96", "97", "98", "99", "100", "101", "102", "103", "104", "105",
    "106", "107", "108", "109", "110", "111", "112", "113", "114", "115", "116", "117", "118",
    "119", "120",
];

const COUNT: usize = 25;

#[rustfmt::skip]
static TABLE: [Row; COUNT] = [
    Row { id: "bypass", name: "Bypass", kind: Kind::Switch, default: 0.0,
        help: "Pass the sound on unchanged, with the same delay. The leveller keeps listening." },
    Row { id: "mode", name: "Mode", kind: Kind::Choice(&["adaptive", "classic"]), default: 0.0,
        help: "Adaptive finds each source's level, then leaves its dynamics alone. Classic follows the level with fixed times." },
    Row { id: "target", name: "Target", kind: number(-40.0, -3.0, Unit::Lufs), default: -16.0,
        help: "The loudness to keep: LUFS with K weighting, otherwise weighted dBFS RMS." },
    Row { id: "weighting", name: "Weighting", kind: Kind::Choice(&Weighting::IDS), default: 0.0,
        help: "The filter that the leveller listens through. It does not colour the sound." },
    Row { id: "attack", name: "Attack", kind: number(1.0, 2000.0, Unit::Milliseconds), default: 38.572,
        help: "How long it takes to believe that the source has become louder." },
    Row { id: "release", name: "Release", kind: number(50.0, 60000.0, Unit::Milliseconds), default: 4620.7,
        help: "How long it takes to believe that the source has become quieter." },
    Row { id: "gain-attack", name: "Gain attack", kind: number(1.0, 2000.0, Unit::Milliseconds), default: 38.572,
        help: "How long the gain takes to fall." },
    Row { id: "gain-release", name: "Gain release", kind: number(50.0, 60000.0, Unit::Milliseconds), default: 2298.7,
        help: "How long the gain takes to rise." },
    Row { id: "gate", name: "Gate", kind: number(-90.0, -20.0, Unit::Decibels), default: -60.0,
        help: "At or below this level the sound counts as silence, and the gain holds." },
    Row { id: "max-boost", name: "Max boost", kind: number(0.0, 40.0, Unit::Decibels), default: 20.0,
        help: "The most that a quiet source is turned up." },
    Row { id: "max-cut", name: "Max cut", kind: number(0.0, 40.0, Unit::Decibels), default: 20.0,
        help: "The most that a loud source is turned down." },
    Row { id: "amount", name: "Amount", kind: number(0.0, 100.0, Unit::Percent), default: 100.0,
        help: "The share of the correction, in dB, that is applied." },
    Row { id: "freeze", name: "Freeze", kind: Kind::Switch, default: 0.0,
        help: "Hold the gain where it is. The limiter still works." },
    Row { id: "start-gain", name: "Start gain", kind: number(-40.0, 40.0, Unit::Decibels), default: 0.0,
        help: "Adaptive: the gain before anything has been heard." },
    Row { id: "chunk", name: "Chunk", kind: number(5.0, 400.0, Unit::Milliseconds), default: 46.44,
        help: "Classic: how much sound is measured at a time. It adds as much latency." },
    Row { id: "host-chunk", name: "Host chunk", kind: Kind::Switch, default: 0.0,
        help: "Classic: measure each of the host's buffers instead, which adds no latency." },
    Row { id: "lookahead", name: "Look-ahead", kind: number(0.0, 3000.0, Unit::Milliseconds), default: 0.0,
        help: "Adaptive: delay the sound by this much, so that the gain is right when a new source starts." },
    Row { id: "limiter", name: "Limiter", kind: Kind::Choice(&["true-peak", "clip", "off"]), default: 0.0,
        help: "How peaks are kept under the ceiling: by a true-peak limiter, by clipping, or not at all." },
    Row { id: "ceiling", name: "Ceiling", kind: number(-12.0, 0.0, Unit::Decibels), default: -1.0,
        help: "The highest peak that may leave: dBTP with the true-peak limiter, dBFS when clipping." },
    Row { id: "dual-mono", name: "Dual mono", kind: Kind::Switch, default: 0.0,
        help: "Count a mono signal as heard from two speakers, which is 3 LU louder." },
    Row { id: "listen-to", name: "Listen to", kind: Kind::Choice(&["any", "speech", "music"]), default: 0.0,
        help: "Adaptive: what sets the gain. Other sound rides along unchanged, but may not blast." },
    Row { id: "pause-cut", name: "Pause cut", kind: number(0.0, 30.0, Unit::Decibels), default: 0.0,
        help: "Adaptive: how far the gain falls back after a second of only background. The first syllable undoes it." },
    Row { id: "input", name: "Input", kind: Kind::Choice(&["as-is", "left", "right", "sum"]), default: 0.0,
        help: "Stereo: send this channel, or the mean of the two, to both sides." },
    Row { id: "low-cut", name: "Low cut", kind: Kind::Choice(&WHOLE_HERTZ), default: 0.0,
        help: "Take rumble and DC offset out of the sound, below this frequency. 0 is off." },
    Row { id: "memory", name: "Memory", kind: Kind::Choice(&["none", "sources", "timeline"]), default: 1.0,
        help: "In a DAW: what a stop, seek or loop keeps. Sources is the gain and the voices heard; timeline is the best gain for all that has been played once." },
];

impl Param {
    /// Every parameter, in order.
    pub const ALL: &'static [Self] = &[
        Self::Bypass,
        Self::Mode,
        Self::Target,
        Self::Weighting,
        Self::Attack,
        Self::Release,
        Self::GainAttack,
        Self::GainRelease,
        Self::Gate,
        Self::MaxBoost,
        Self::MaxCut,
        Self::Amount,
        Self::Freeze,
        Self::StartGain,
        Self::Chunk,
        Self::HostChunk,
        Self::Lookahead,
        Self::Limiter,
        Self::Ceiling,
        Self::DualMono,
        Self::ListenTo,
        Self::PauseCut,
        Self::Input,
        Self::LowCut,
        Self::Memory,
    ];

    fn row(self) -> &'static Row {
        &TABLE[self as usize]
    }

    /// The parameter with exactly this ID.
    pub fn from_id(id: &str) -> Option<Self> {
        Self::ALL.iter().copied().find(|param| param.id() == id)
    }

    /// The stable name used in presets, flags and saved state.
    pub fn id(self) -> &'static str {
        self.row().id
    }

    /// The name to show.
    pub fn name(self) -> &'static str {
        self.row().name
    }

    /// What it does, in plain words.
    pub fn help(self) -> &'static str {
        self.row().help
    }

    /// The values it takes.
    pub fn kind(self) -> Kind {
        self.row().kind
    }

    /// How its unit is written, if its values are amounts. Those of one choice are: `low-cut` takes
    /// whole hertz.
    pub fn symbol(self) -> Option<&'static str> {
        match self.kind() {
            Kind::Number { unit, .. } => Some(unit.symbol()),
            _ => (self == Self::LowCut).then_some("Hz"),
        }
    }

    /// Its value unless set.
    pub fn default_value(self) -> f32 {
        self.row().default
    }

    /// Its lowest and highest value.
    pub fn range(self) -> (f32, f32) {
        match self.kind() {
            Kind::Switch => (0.0, 1.0),
            Kind::Choice(names) => (0.0, (names.len() - 1) as f32),
            Kind::Number { min, max, .. } => (min, max),
        }
    }

    /// Whether changing it can change the latency, which a running stream cannot follow.
    pub fn changes_latency(self) -> bool {
        matches!(self, Self::Mode | Self::Chunk | Self::HostChunk | Self::Lookahead | Self::Limiter)
    }

    /// The nearest legal value; the default for NaN.
    ///
    /// Numbers are rounded far below what can be heard, so that a value which has been through a
    /// host's 0 to 1 scale gives the same samples as the one that was typed.
    pub fn sanitise(self, value: f32) -> f32 {
        if value.is_nan() {
            return self.default_value();
        }
        let (min, max) = self.range();
        let value = f64::from(value.clamp(min, max));
        let steps_per_unit = match self.kind() {
            Kind::Switch | Kind::Choice(_) => 1.0,
            Kind::Number { unit: Unit::Milliseconds, .. } => match value {
                ..100.0 => 1e3,
                ..1000.0 => 1e2,
                _ => 1e1,
            },
            Kind::Number { .. } => 1e4,
        };
        // Adding zero turns −0 into 0.
        ((value * steps_per_unit).round() / steps_per_unit) as f32 + 0.0
    }
}

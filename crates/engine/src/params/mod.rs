//! Every parameter, written once. Plugin parameters, flags, preset keys and LADSPA ports all
//! derive from this table.

mod domain;
mod kind;
mod settings;
mod text;

pub use domain::{Domain, Quantity};
pub use kind::{Kind, Unit};
pub use settings::{LimiterKind, Memory, Mode, Settings};
pub use text::ValueError;

pub(crate) use settings::{Input, ListenTo};

use crate::Weighting;
use Quantity::{Frequency, Level, Loudness, Share, Time};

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

struct Row {
    id: &'static str,
    name: &'static str,
    values: Values,
    default: f32,
    help: &'static str,
}

/// A domain, with its lowest and its highest value.
struct Values(Domain, f32, f32);

const SWITCH: Values = Values(Domain::Switch, 0.0, 1.0);

const fn choice(names: &'static [&'static str]) -> Values {
    Values(Domain::Choice(names), 0.0, (names.len() - 1) as f32)
}

const fn real(min: f32, max: f32, quantity: Quantity) -> Values {
    Values(Domain::Real(quantity), min, max)
}

const COUNT: usize = 25;

#[rustfmt::skip]
static TABLE: [Row; COUNT] = [
    Row { id: "bypass", name: "Bypass", values: SWITCH, default: 0.0,
        help: "Pass the sound on unchanged, with the same delay. The leveller keeps listening." },
    Row { id: "mode", name: "Mode", values: choice(&["adaptive", "classic"]), default: 0.0,
        help: "Adaptive finds each source's level, then leaves its dynamics alone. Classic follows the level with fixed times." },
    Row { id: "target", name: "Target", values: real(-40.0, -3.0, Loudness), default: -16.0,
        help: "The loudness to keep: LUFS with K weighting, otherwise weighted dBFS RMS." },
    Row { id: "weighting", name: "Weighting", values: choice(&Weighting::IDS), default: 0.0,
        help: "The filter that the leveller listens through. It does not colour the sound." },
    Row { id: "attack", name: "Attack", values: real(1.0, 2000.0, Time), default: 38.572,
        help: "How long it takes to believe that the source has become louder." },
    Row { id: "release", name: "Release", values: real(50.0, 60000.0, Time), default: 4620.7,
        help: "How long it takes to believe that the source has become quieter." },
    Row { id: "gain-attack", name: "Gain attack", values: real(1.0, 2000.0, Time), default: 38.572,
        help: "How long the gain takes to fall." },
    Row { id: "gain-release", name: "Gain release", values: real(50.0, 60000.0, Time), default: 2298.7,
        help: "How long the gain takes to rise." },
    Row { id: "gate", name: "Gate", values: real(-90.0, -20.0, Level), default: -60.0,
        help: "At or below this level the sound counts as silence, and the gain holds." },
    Row { id: "max-boost", name: "Max boost", values: real(0.0, 40.0, Level), default: 20.0,
        help: "The most that a quiet source is turned up." },
    Row { id: "max-cut", name: "Max cut", values: real(0.0, 40.0, Level), default: 20.0,
        help: "The most that a loud source is turned down." },
    Row { id: "amount", name: "Amount", values: real(0.0, 100.0, Share), default: 100.0,
        help: "The share of the correction, in dB, that is applied." },
    Row { id: "freeze", name: "Freeze", values: SWITCH, default: 0.0,
        help: "Hold the gain where it is. The limiter still works." },
    Row { id: "start-gain", name: "Start gain", values: real(-40.0, 40.0, Level), default: 0.0,
        help: "Adaptive: the gain before anything has been heard." },
    Row { id: "chunk", name: "Chunk", values: real(5.0, 400.0, Time), default: 46.44,
        help: "Classic: how much sound is measured at a time. It adds as much latency." },
    Row { id: "host-chunk", name: "Host chunk", values: SWITCH, default: 0.0,
        help: "Classic: measure each of the host's buffers instead, which adds no latency." },
    Row { id: "lookahead", name: "Look-ahead", values: real(0.0, 3000.0, Time), default: 0.0,
        help: "Adaptive: delay the sound by this much, so that the gain is right when a new source starts." },
    Row { id: "limiter", name: "Limiter", values: choice(&["true-peak", "clip", "off"]), default: 0.0,
        help: "How peaks are kept under the ceiling: by a true-peak limiter, by clipping, or not at all." },
    Row { id: "ceiling", name: "Ceiling", values: real(-12.0, 0.0, Level), default: -1.0,
        help: "The highest peak that may leave: dBTP with the true-peak limiter, dBFS when clipping." },
    Row { id: "dual-mono", name: "Dual mono", values: SWITCH, default: 0.0,
        help: "Count a mono signal as heard from two speakers, which is 3 LU louder." },
    Row { id: "listen-to", name: "Listen to", values: choice(&["any", "speech", "music"]), default: 0.0,
        help: "Adaptive: what sets the gain. Other sound rides along unchanged, but may not blast." },
    Row { id: "pause-cut", name: "Pause cut", values: real(0.0, 30.0, Level), default: 0.0,
        help: "Adaptive: how far the gain falls back after a second of only background. The first syllable undoes it." },
    Row { id: "input", name: "Input", values: choice(&["as-is", "left", "right", "sum"]), default: 0.0,
        help: "Stereo: send this channel, or the mean of the two, to both sides." },
    Row { id: "low-cut", name: "Low cut", values: Values(Domain::Integer(Frequency), 0.0, 120.0), default: 0.0,
        help: "Take rumble and DC offset out of the sound, below this frequency. 0 is off." },
    Row { id: "memory", name: "Memory", values: choice(&["none", "sources", "timeline"]), default: 1.0,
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

    /// The values that it can take.
    pub fn domain(self) -> Domain {
        self.row().values.0
    }

    /// How its unit is written, if its values are numbers.
    pub fn symbol(self) -> Option<&'static str> {
        match self.domain() {
            Domain::Integer(quantity) | Domain::Real(quantity) => Some(quantity.symbol()),
            Domain::Switch | Domain::Choice(_) => None,
        }
    }

    /// Whether the value 0 turns it off, and so is shown and typed as "off".
    fn is_off_at_zero(self) -> bool {
        self == Self::LowCut
    }

    /// Its value unless set.
    pub fn default_value(self) -> f32 {
        self.row().default
    }

    /// Its lowest and highest value.
    pub fn range(self) -> (f32, f32) {
        let Values(_, min, max) = self.row().values;
        (min, max)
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
        let steps_per_unit = match self.domain() {
            Domain::Switch | Domain::Choice(_) | Domain::Integer(_) => 1.0,
            Domain::Real(Quantity::Time) => match value {
                ..100.0 => 1e3,
                ..1000.0 => 1e2,
                _ => 1e1,
            },
            Domain::Real(_) => 1e4,
        };
        // Adding zero turns −0 into 0.
        ((value * steps_per_unit).round() / steps_per_unit) as f32 + 0.0
    }
}

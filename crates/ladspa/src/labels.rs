//! The plugins in the library.

use std::ffi::{CStr, c_ulong};

use evenkeel_dsp::Param;

/// PulseAudio wants a value for every control, so a label's ports can never change. What is new
/// comes under new labels.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Generation {
    /// Audio, then `latency`, then the controls. `activate` forgets all that was heard.
    First,
    /// The controls, then audio, then `latency`, as MLT needs. `activate` keeps what was heard,
    /// because PulseAudio calls it at every rewind.
    Second,
}

impl Generation {
    pub(crate) fn params(self) -> &'static [Param] {
        let last = match self {
            Self::First => Param::DualMono,
            Self::Second => Param::LowCut,
        };
        &Param::ALL[..=last as usize]
    }
}

pub(crate) struct Label {
    /// The plugin's unique ID, made of "EK", the generation and the channel count. It is not
    /// registered, but lies far above the IDs that are.
    pub(crate) id: c_ulong,
    pub(crate) label: &'static CStr,
    pub(crate) name: &'static CStr,
    pub(crate) generation: Generation,
    /// What follows `in` and `out` in the name of each channel's ports.
    pub(crate) channels: &'static [&'static str],
}

const MONO: &[&str] = &[""];
const STEREO: &[&str] = &["-left", "-right"];
const SURROUND: &[&str] =
    &["-left", "-right", "-centre", "-lfe", "-left-surround", "-right-surround"];

pub(crate) static LABELS: [Label; 5] = [
    Label {
        id: 0x45_4B01,
        label: c"evenkeel_mono",
        name: c"Evenkeel (mono)",
        generation: Generation::First,
        channels: MONO,
    },
    Label {
        id: 0x45_4B02,
        label: c"evenkeel_stereo",
        name: c"Evenkeel (stereo)",
        generation: Generation::First,
        channels: STEREO,
    },
    Label {
        id: 0x45_4B11,
        label: c"evenkeel2_mono",
        name: c"Evenkeel 2 (mono)",
        generation: Generation::Second,
        channels: MONO,
    },
    Label {
        id: 0x45_4B12,
        label: c"evenkeel2_stereo",
        name: c"Evenkeel 2 (stereo)",
        generation: Generation::Second,
        channels: STEREO,
    },
    Label {
        id: 0x45_4B16,
        label: c"evenkeel2_surround",
        name: c"Evenkeel 2 (5.1)",
        generation: Generation::Second,
        channels: SURROUND,
    },
];

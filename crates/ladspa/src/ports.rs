//! A label's ports, in their fixed order.

use std::ffi::{CString, c_int};

use evenkeel_dsp::{Domain, Param, Quantity};

use crate::abi::*;
use crate::labels::{Generation, Label};

#[derive(Clone, Copy, Debug)]
pub(crate) enum Port {
    Input { channel: usize },
    Output { channel: usize },
    Control(Param),
    Latency,
}

pub(crate) fn of(label: &Label) -> Vec<Port> {
    let channels = 0..label.channels.len();
    let inputs = channels.clone().map(|channel| Port::Input { channel });
    let audio = inputs.chain(channels.map(|channel| Port::Output { channel }));
    let controls = label.generation.params().iter().copied().map(Port::Control);
    match label.generation {
        Generation::First => audio.chain([Port::Latency]).chain(controls).collect(),
        Generation::Second => controls.chain(audio).chain([Port::Latency]).collect(),
    }
}

impl Port {
    pub(crate) fn name(self, label: &Label) -> CString {
        let name = match self {
            Self::Input { channel } => format!("in{}", label.channels[channel]),
            Self::Output { channel } => format!("out{}", label.channels[channel]),
            Self::Control(param) => param.id().into(),
            Self::Latency => "latency".into(),
        };
        CString::new(name).unwrap_or_default()
    }

    pub(crate) fn flags(self) -> c_int {
        match self {
            Self::Input { .. } => PORT_AUDIO | PORT_INPUT,
            Self::Output { .. } => PORT_AUDIO | PORT_OUTPUT,
            Self::Control(_) => PORT_CONTROL | PORT_INPUT,
            Self::Latency => PORT_CONTROL | PORT_OUTPUT,
        }
    }

    pub(crate) fn hint(self) -> RangeHint {
        match self {
            Self::Input { .. } | Self::Output { .. } => RangeHint::default(),
            Self::Control(param) => control_hint(param),
            // sox refuses a control port without a default, even an output.
            Self::Latency => RangeHint { flags: HINT_DEFAULT_0, ..RangeHint::default() },
        }
    }
}

fn control_hint(param: Param) -> RangeHint {
    let (lower, upper) = param.range();
    let flags = match param.domain() {
        Domain::Switch => HINT_TOGGLED | HINT_DEFAULT_0,
        Domain::Choice(_) | Domain::Integer(_) => HINT_BOUNDED | HINT_INTEGER | HINT_DEFAULT_0,
        _ if param.default_value() == 0.0 => HINT_BOUNDED | HINT_DEFAULT_0,
        _ if param.default_value() == upper => HINT_BOUNDED | HINT_DEFAULT_MAXIMUM,
        Domain::Real(Quantity::Time) => {
            let hint = widened(param, f64::ln, f64::exp);
            return RangeHint { flags: hint.flags | HINT_LOGARITHMIC, ..hint };
        }
        _ => return widened(param, |value| value, |place| place),
    };
    RangeHint { flags, lower, upper }
}

/// LADSPA can only name a default at a quarter, a half or three quarters of a port's range. So
/// one bound is moved outwards, as little as will do, until one of those is our default. What a
/// host sends from the added stretch is clamped.
fn widened(param: Param, to_place: fn(f64) -> f64, to_value: fn(f64) -> f64) -> RangeHint {
    let (lower, upper) = param.range();
    let default = to_place(param.default_value().into());
    let below = default - to_place(lower.into());
    let above = to_place(upper.into()) - default;
    let span = |share: f64| (below / share).max(above / (1.0 - share));

    let mut share = 0.25;
    let mut flag = HINT_DEFAULT_LOW;
    for other in [(0.5, HINT_DEFAULT_MIDDLE), (0.75, HINT_DEFAULT_HIGH)] {
        if span(other.0) < span(share) {
            (share, flag) = other;
        }
    }
    RangeHint {
        flags: HINT_BOUNDED | flag,
        lower: lower.min(to_value(default - share * span(share)) as f32),
        upper: upper.max(to_value(default + (1.0 - share) * span(share)) as f32),
    }
}

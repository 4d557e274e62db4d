//! The ports, in their fixed order: audio in, audio out, `latency`, then the parameters.

use std::ffi::{CString, c_int};

use evenkeel_dsp::{Kind, Param, Unit};

use super::abi::*;

/// Those of the first release. PulseAudio wants a value for every port, so there can be no more.
pub(super) const PARAMS: &[Param] = Param::ALL.split_at(20).0;

pub(super) struct Port {
    pub(super) name: CString,
    pub(super) flags: c_int,
    pub(super) hint: RangeHint,
}

/// LADSPA can only name a default at a quarter, a half or three quarters of a port's range. So
/// one bound is moved outwards, as little as will do, until one of those is our default. What a
/// host sends from the added stretch is clamped.
fn hint(param: Param) -> RangeHint {
    let ((lower, upper), default) = (param.range(), param.default_value());
    let flags = match param.kind() {
        Kind::Switch => HINT_TOGGLED | HINT_DEFAULT_0,
        Kind::Choice(_) => HINT_BOUNDED | HINT_INTEGER | HINT_DEFAULT_0,
        _ if default == 0.0 => HINT_BOUNDED | HINT_DEFAULT_0,
        _ if default == upper => HINT_BOUNDED | HINT_DEFAULT_MAXIMUM,
        Kind::Number { unit, .. } => {
            let logarithmic = unit == Unit::Milliseconds;
            let [low, high, goal] = [lower, upper, default]
                .map(f64::from)
                .map(|value| if logarithmic { value.ln() } else { value });
            let places =
                [(0.25, HINT_DEFAULT_LOW), (0.5, HINT_DEFAULT_MIDDLE), (0.75, HINT_DEFAULT_HIGH)];
            let spans = places.map(|(share, flag)| {
                (((goal - low) / share).max((high - goal) / (1.0 - share)), share, flag)
            });
            let (span, share, flag) = spans
                .into_iter()
                .fold(spans[0], |best, next| if next.0 < best.0 { next } else { best });
            let bounds = [goal - share * span, goal + (1.0 - share) * span];
            let [low, high] =
                bounds.map(|bound| if logarithmic { bound.exp() } else { bound } as f32);
            let flags = HINT_BOUNDED | flag | if logarithmic { HINT_LOGARITHMIC } else { 0 };
            return RangeHint { flags, lower: low.min(lower), upper: high.max(upper) };
        }
    };
    RangeHint { flags, lower, upper }
}

pub(super) fn ports(channels: usize) -> Vec<Port> {
    let port = |name: &str, flags, hint| Port {
        name: CString::new(name).unwrap_or_default(),
        flags,
        hint,
    };
    let names: &[&str] = if channels == 1 {
        &["in", "out"]
    } else {
        &["in-left", "in-right", "out-left", "out-right"]
    };
    let audio = names.iter().enumerate().map(|(index, name)| {
        port(
            name,
            PORT_AUDIO | if index < channels { PORT_INPUT } else { PORT_OUTPUT },
            RangeHint::default(),
        )
    });
    // sox refuses a control port without a default, even an output.
    let latency = port(
        "latency",
        PORT_CONTROL | PORT_OUTPUT,
        RangeHint { flags: HINT_DEFAULT_0, ..RangeHint::default() },
    );
    let controls =
        PARAMS.iter().map(|&param| port(param.id(), PORT_CONTROL | PORT_INPUT, hint(param)));
    audio.chain([latency]).chain(controls).collect()
}

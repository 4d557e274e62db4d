//! The engine's parameters as hosts see them.

use std::sync::Arc;

use evenkeel_dsp::{Kind, Param, Settings, Unit};
use nice_plug::prelude::{
    BoolParam, FloatParam, FloatRange, IntParam, IntRange, Param as _, ParamPtr, ParamSetter,
};
use nice_plug_core::params::InternalParamMut;

pub(crate) enum HostParam {
    Switch(BoolParam),
    Choice(IntParam),
    Number(FloatParam),
}

/// Runs the same code on whichever kind of parameter it is.
macro_rules! each {
    ($param:expr, $inner:ident => $body:expr) => {
        match $param {
            HostParam::Switch($inner) => $body,
            HostParam::Choice($inner) => $body,
            HostParam::Number($inner) => $body,
        }
    };
}

/// How a parameter lies along a knob, or along a host's 0 to 1. Automation depends on this.
pub(crate) fn travel(param: Param) -> FloatRange {
    let (min, max) = param.range();
    let default = param.default_value();
    match param.kind() {
        // Times span decades, so their default is put in the middle.
        Kind::Number { unit: Unit::Milliseconds, .. } if default > min => {
            FloatRange::Skewed { min, max, factor: 0.5_f32.log((default - min) / (max - min)) }
        }
        _ => FloatRange::Linear { min, max },
    }
}

impl HostParam {
    fn new(param: Param) -> Self {
        let name = param.name();
        let default = param.default_value();
        match param.kind() {
            Kind::Switch => {
                let switch = BoolParam::new(name, default != 0.0).with_string_to_value(Arc::new(
                    move |text| param.parse_nearest(text).map(|value| value != 0.0),
                ));
                Self::Switch(match param {
                    Param::Bypass => switch.make_bypass(),
                    _ if param.changes_latency() => switch.non_automatable(),
                    _ => switch,
                })
            }
            Kind::Choice(names) => {
                let choice = IntParam::new(
                    name,
                    default as i32,
                    IntRange::Linear { min: 0, max: names.len() as i32 - 1 },
                )
                .with_value_to_string(Arc::new(move |index| param.display(index as f32)))
                .with_string_to_value(Arc::new(move |text| {
                    param.parse_nearest(text).map(|index| index as i32)
                }));
                Self::Choice(if param.changes_latency() {
                    choice.non_automatable()
                } else {
                    choice
                })
            }
            Kind::Number { unit, .. } => {
                let unit = match unit {
                    Unit::Lufs => " LUFS",
                    Unit::Decibels => " dB",
                    Unit::Milliseconds => " ms",
                    Unit::Percent => " %",
                };
                let number = FloatParam::new(name, default, travel(param))
                    .with_unit(unit)
                    .with_value_to_string(Arc::new(|value| {
                        format!("{:.1}", (value * 10.0).round() / 10.0 + 0.0)
                    }))
                    .with_string_to_value(Arc::new(move |text| param.parse_nearest(text)));
                Self::Number(if param.changes_latency() {
                    number.non_automatable()
                } else {
                    number
                })
            }
        }
    }

    fn value(&self) -> f32 {
        match self {
            Self::Switch(switch) => switch.value().into(),
            Self::Choice(choice) => choice.value() as f32,
            Self::Number(number) => number.value(),
        }
    }

    pub(crate) fn as_ptr(&self) -> ParamPtr {
        each!(self, param => param.as_ptr())
    }

    /// For the shells that stand in for the framework. The editor must use gestures.
    #[allow(unsafe_code, reason = "the framework lets only itself set a parameter")]
    pub(crate) fn set_as_host(&self, value: f32) {
        // SAFETY: these only store atomics, and no parameter has a smoother or a callback.
        unsafe {
            match self {
                Self::Switch(switch) => switch._internal_set_plain_value(value != 0.0),
                Self::Choice(choice) => choice._internal_set_plain_value(value as i32),
                Self::Number(number) => number._internal_set_plain_value(value),
            };
        }
    }

    /// The same, from 0 to 1.
    #[allow(unsafe_code, reason = "the framework lets only itself set a parameter")]
    pub(crate) fn set_normalized_as_host(&self, normalized: f32) {
        // SAFETY: as in `set_as_host`.
        each!(self, param => unsafe { param._internal_set_normalized_value(normalized) });
    }

    pub(crate) fn begin(&self, setter: &ParamSetter) {
        each!(self, param => setter.begin_set_parameter(param));
    }

    pub(crate) fn set(&self, setter: &ParamSetter, value: f32) {
        match self {
            Self::Switch(switch) => setter.set_parameter(switch, value != 0.0),
            Self::Choice(choice) => setter.set_parameter(choice, value as i32),
            Self::Number(number) => setter.set_parameter(number, value),
        }
    }

    pub(crate) fn end(&self, setter: &ParamSetter) {
        each!(self, param => setter.end_set_parameter(param));
    }
}

/// In the order of [`Param::ALL`].
pub struct HostParams(Vec<HostParam>);

impl Default for HostParams {
    fn default() -> Self {
        Self(Param::ALL.iter().copied().map(HostParam::new).collect())
    }
}

impl HostParams {
    pub(crate) fn get(&self, param: Param) -> &HostParam {
        &self.0[param as usize]
    }

    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        Param::ALL.iter().for_each(|&param| settings.set(param, self.get(param).value()));
        settings
    }
}

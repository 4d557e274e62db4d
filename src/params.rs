//! The engine's parameters as hosts see them. Saved automation depends on their IDs and scales.

use std::sync::atomic::Ordering::Relaxed;

use atomic_float::AtomicF32;
use evenkeel_dsp::{Domain, Param, Quantity, Settings};
use nice_plug::prelude::FloatRange;

pub(crate) const COUNT: usize = Param::ALL.len();

/// The number by which CLAP and VST3 hosts know a parameter: nice-plug's hash of its ID.
pub(crate) fn host_id(param: Param) -> u32 {
    let hash = param
        .id()
        .bytes()
        .fold(0_u32, |hash, byte| hash.wrapping_mul(31).wrapping_add(byte.into()));
    // VST3 keeps the numbers with the top bit set for hosts.
    hash & 0x7FFF_FFFF
}

pub(crate) fn with_host_id(id: u32) -> Option<Param> {
    Param::ALL.iter().copied().find(|&param| host_id(param) == id)
}

/// How a parameter's values are spread over a knob's travel, or over a host's scale of 0 to 1.
pub(crate) fn travel(param: Param) -> FloatRange {
    let (min, max) = param.range();
    let default = param.default_value();
    match param.domain() {
        // Times span decades, so their default is put in the middle.
        Domain::Real(Quantity::Time) if default > min => {
            FloatRange::Skewed { min, max, factor: 0.5_f32.log((default - min) / (max - min)) }
        }
        _ => FloatRange::Linear { min, max },
    }
}

/// From a value in its own unit to 0 to 1.
pub(crate) fn normalize(param: Param, value: f32) -> f32 {
    travel(param).normalize(value)
}

/// From 0 to 1 to a value in its own unit.
pub(crate) fn unnormalize(param: Param, normalized: f32) -> f32 {
    match param.domain() {
        Domain::Switch => f32::from(normalized > 0.5),
        Domain::Choice(_) | Domain::Integer(_) => travel(param).unnormalize(normalized).round(),
        _ => travel(param).unnormalize(normalized),
    }
}

/// How many steps lie between its ends, unless it is continuous.
pub(crate) fn step_count(param: Param) -> Option<u32> {
    let (min, max) = param.range();
    (!matches!(param.domain(), Domain::Real(_))).then_some((max - min) as u32)
}

/// A value as a host shows it, before its [`unit`].
pub(crate) fn text(param: Param, value: f32) -> String {
    match param.domain() {
        Domain::Switch => if value == 0.0 { "Off" } else { "On" }.into(),
        Domain::Real(_) => format!("{:.1}", (value * 10.0).round() / 10.0 + 0.0),
        _ => param.display(value),
    }
}

/// What follows the [`text`], with its space.
pub(crate) fn unit(param: Param) -> String {
    match param.domain() {
        Domain::Real(quantity) => format!(" {}", quantity.symbol()),
        _ => String::new(),
    }
}

/// The present values, in their own units. Any thread may read or set them.
pub struct Values {
    values: [AtomicF32; COUNT],
    /// CLAP's modulation: an offset on the scale of 0 to 1, which is heard but not saved.
    offsets: [AtomicF32; COUNT],
}

impl Default for Values {
    fn default() -> Self {
        Self {
            values: std::array::from_fn(|index| Param::ALL[index].default_value().into()),
            offsets: std::array::from_fn(|_| AtomicF32::new(0.0)),
        }
    }
}

impl Values {
    /// A parameter's value without modulation.
    pub(crate) fn get(&self, param: Param) -> f32 {
        self.values[param as usize].load(Relaxed)
    }

    pub(crate) fn set(&self, param: Param, value: f32) {
        self.values[param as usize].store(value, Relaxed);
    }

    pub(crate) fn modulate(&self, param: Param, offset: f32) {
        if offset.is_finite() {
            self.offsets[param as usize].store(offset, Relaxed);
        }
    }

    /// What is in force, modulation included.
    pub fn settings(&self) -> Settings {
        let mut settings = Settings::default();
        for &param in Param::ALL {
            let value = match self.offsets[param as usize].load(Relaxed) {
                0.0 => self.get(param),
                offset => unnormalize(param, normalize(param, self.get(param)) + offset),
            };
            settings.set(param, value);
        }
        settings
    }
}

//! The parts of LADSPA 1.1's C interface that we use.

use std::ffi::{c_char, c_int, c_ulong, c_void};

pub(crate) const PROPERTY_HARD_RT_CAPABLE: c_int = 0x4;

pub(crate) const PORT_INPUT: c_int = 0x1;
pub(crate) const PORT_OUTPUT: c_int = 0x2;
pub(crate) const PORT_CONTROL: c_int = 0x4;
pub(crate) const PORT_AUDIO: c_int = 0x8;

pub(crate) const HINT_BOUNDED: c_int = 0x1 | 0x2;
pub(crate) const HINT_TOGGLED: c_int = 0x4;
pub(crate) const HINT_LOGARITHMIC: c_int = 0x10;
pub(crate) const HINT_INTEGER: c_int = 0x20;
pub(crate) const HINT_DEFAULT_LOW: c_int = 0x80;
pub(crate) const HINT_DEFAULT_MIDDLE: c_int = 0xC0;
pub(crate) const HINT_DEFAULT_HIGH: c_int = 0x100;
pub(crate) const HINT_DEFAULT_MAXIMUM: c_int = 0x140;
pub(crate) const HINT_DEFAULT_0: c_int = 0x200;

pub(crate) type Handle = *mut c_void;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct RangeHint {
    pub(crate) flags: c_int,
    pub(crate) lower: f32,
    pub(crate) upper: f32,
}

#[repr(C)]
pub(crate) struct Descriptor {
    pub(crate) unique_id: c_ulong,
    pub(crate) label: *const c_char,
    pub(crate) properties: c_int,
    pub(crate) name: *const c_char,
    pub(crate) maker: *const c_char,
    pub(crate) copyright: *const c_char,
    pub(crate) port_count: c_ulong,
    pub(crate) port_descriptors: *const c_int,
    pub(crate) port_names: *const *const c_char,
    pub(crate) port_range_hints: *const RangeHint,
    pub(crate) implementation_data: *mut c_void,
    pub(crate) instantiate: unsafe extern "C" fn(*const Descriptor, c_ulong) -> Handle,
    pub(crate) connect_port: unsafe extern "C" fn(Handle, c_ulong, *mut f32),
    pub(crate) activate: unsafe extern "C" fn(Handle),
    pub(crate) run: unsafe extern "C" fn(Handle, c_ulong),
    pub(crate) run_adding: Option<unsafe extern "C" fn(Handle, c_ulong)>,
    pub(crate) set_run_adding_gain: Option<unsafe extern "C" fn(Handle, f32)>,
    pub(crate) deactivate: Option<unsafe extern "C" fn(Handle)>,
    pub(crate) cleanup: unsafe extern "C" fn(Handle),
}

//! The parts of LADSPA 1.1's C interface that we use.

use std::ffi::{c_char, c_int, c_ulong, c_void};

pub(super) const PROPERTY_HARD_RT_CAPABLE: c_int = 0x4;

pub(super) const PORT_INPUT: c_int = 0x1;
pub(super) const PORT_OUTPUT: c_int = 0x2;
pub(super) const PORT_CONTROL: c_int = 0x4;
pub(super) const PORT_AUDIO: c_int = 0x8;

pub(super) const HINT_BOUNDED: c_int = 0x1 | 0x2;
pub(super) const HINT_TOGGLED: c_int = 0x4;
pub(super) const HINT_LOGARITHMIC: c_int = 0x10;
pub(super) const HINT_INTEGER: c_int = 0x20;
pub(super) const HINT_DEFAULT_LOW: c_int = 0x80;
pub(super) const HINT_DEFAULT_MIDDLE: c_int = 0xC0;
pub(super) const HINT_DEFAULT_HIGH: c_int = 0x100;
pub(super) const HINT_DEFAULT_MAXIMUM: c_int = 0x140;
pub(super) const HINT_DEFAULT_0: c_int = 0x200;

pub(super) type Handle = *mut c_void;

#[repr(C)]
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct RangeHint {
    pub(super) flags: c_int,
    pub(super) lower: f32,
    pub(super) upper: f32,
}

#[repr(C)]
pub(super) struct Descriptor {
    pub(super) unique_id: c_ulong,
    pub(super) label: *const c_char,
    pub(super) properties: c_int,
    pub(super) name: *const c_char,
    pub(super) maker: *const c_char,
    pub(super) copyright: *const c_char,
    pub(super) port_count: c_ulong,
    pub(super) port_descriptors: *const c_int,
    pub(super) port_names: *const *const c_char,
    pub(super) port_range_hints: *const RangeHint,
    pub(super) implementation_data: *mut c_void,
    pub(super) instantiate: unsafe extern "C" fn(*const Descriptor, c_ulong) -> Handle,
    pub(super) connect_port: unsafe extern "C" fn(Handle, c_ulong, *mut f32),
    pub(super) activate: unsafe extern "C" fn(Handle),
    pub(super) run: unsafe extern "C" fn(Handle, c_ulong),
    pub(super) run_adding: Option<unsafe extern "C" fn(Handle, c_ulong)>,
    pub(super) set_run_adding_gain: Option<unsafe extern "C" fn(Handle, f32)>,
    pub(super) deactivate: Option<unsafe extern "C" fn(Handle)>,
    pub(super) cleanup: unsafe extern "C" fn(Handle),
}

//! Evenkeel's LADSPA library: the descriptors, and the C functions that they point to.

#![allow(unsafe_code, reason = "a C interface")]

mod abi;
mod labels;
mod plugin;
mod ports;
#[cfg(test)]
mod tests;

use std::ffi::{CString, c_char, c_int, c_ulong};
use std::ptr;
use std::sync::LazyLock;

use evenkeel_dsp::Format;
use evenkeel_runtime::catch_panic;

use abi::{Descriptor, Handle, RangeHint};
use labels::{LABELS, Label};
use plugin::Plugin;

/// A descriptor, and the tables that it points into.
struct Description {
    descriptor: Descriptor,
    _flags: Vec<c_int>,
    _names: Vec<CString>,
    _name_pointers: Vec<*const c_char>,
    _hints: Vec<RangeHint>,
}

// SAFETY: the pointers lead to its own tables and to literals, which are never written.
unsafe impl Send for Description {}
// SAFETY: as for `Send`.
unsafe impl Sync for Description {}

static DESCRIPTIONS: LazyLock<Vec<Description>> =
    LazyLock::new(|| LABELS.iter().map(Description::of).collect());

impl Description {
    fn of(label: &Label) -> Self {
        let ports = ports::of(label);
        let flags: Vec<_> = ports.iter().map(|port| port.flags()).collect();
        let names: Vec<_> = ports.iter().map(|port| port.name(label)).collect();
        let name_pointers: Vec<_> = names.iter().map(|name| name.as_ptr()).collect();
        let hints: Vec<_> = ports.iter().map(|port| port.hint()).collect();
        let descriptor = Descriptor {
            unique_id: label.id,
            label: label.label.as_ptr(),
            properties: abi::PROPERTY_HARD_RT_CAPABLE,
            name: label.name.as_ptr(),
            maker: c"Evenkeel".as_ptr(),
            copyright: c"MIT OR Apache-2.0".as_ptr(),
            port_count: ports.len() as c_ulong,
            port_descriptors: flags.as_ptr(),
            port_names: name_pointers.as_ptr(),
            port_range_hints: hints.as_ptr(),
            implementation_data: ptr::null_mut(),
            instantiate,
            connect_port,
            activate,
            run,
            run_adding: None,
            set_run_adding_gain: None,
            deactivate: None,
            cleanup,
        };
        Self {
            descriptor,
            _flags: flags,
            _names: names,
            _name_pointers: name_pointers,
            _hints: hints,
        }
    }
}

#[unsafe(no_mangle)]
extern "C" fn ladspa_descriptor(index: c_ulong) -> *const Descriptor {
    let description = catch_panic(|| DESCRIPTIONS.get(index as usize)).flatten();
    description.map_or(ptr::null(), |description| &description.descriptor)
}

unsafe extern "C" fn instantiate(descriptor: *const Descriptor, rate_hz: c_ulong) -> Handle {
    // SAFETY: the host passes back one of our descriptors, or a copy of one.
    let id = unsafe { (*descriptor).unique_id };
    let Some(label) = LABELS.iter().find(|label| label.id == id) else { return ptr::null_mut() };
    match Format::new(u32::try_from(rate_hz as usize).unwrap_or(u32::MAX), label.channels.len()) {
        Ok(format) => catch_panic(|| Box::into_raw(Box::new(Plugin::new(label, format))).cast())
            .unwrap_or_default(),
        Err(error) => {
            catch_panic(|| eprintln!("Evenkeel: {error}"));
            ptr::null_mut()
        }
    }
}

unsafe extern "C" fn connect_port(handle: Handle, port: c_ulong, location: *mut f32) {
    // SAFETY: the handle came from `instantiate`, and hosts never overlap calls on one.
    catch_panic(|| unsafe { &mut *handle.cast::<Plugin>() }.connect(port as usize, location));
}

unsafe extern "C" fn activate(handle: Handle) {
    // SAFETY: as in `connect_port`.
    unsafe { &mut *handle.cast::<Plugin>() }.activate();
}

unsafe extern "C" fn run(handle: Handle, frames: c_ulong) {
    // SAFETY: as in `connect_port`, and LADSPA asks of the host what `run` does.
    catch_panic(|| unsafe { (*handle.cast::<Plugin>()).run(frames as usize) });
}

unsafe extern "C" fn cleanup(handle: Handle) {
    if !handle.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and the host has finished with it.
        catch_panic(|| drop(unsafe { Box::from_raw(handle.cast::<Plugin>()) }));
    }
}

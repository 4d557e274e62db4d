//! The LADSPA plugins `evenkeel_mono` and `evenkeel_stereo`.

#![allow(unsafe_code, reason = "a C interface")]

mod abi;
mod ports;

use std::ffi::{CStr, c_char, c_int, c_ulong};
use std::ptr;
use std::sync::LazyLock;

use evenkeel_dsp::{Engine, Format, Settings};

use abi::{Descriptor, Handle, RangeHint};
use ports::Port;

/// A descriptor, and the tables that it points into.
struct Plugin {
    descriptor: Descriptor,
    _tables: (Vec<Port>, Vec<c_int>, Vec<*const c_char>, Vec<RangeHint>),
}

// SAFETY: the pointers lead to the plugin's own tables and to literals, which are never written.
unsafe impl Send for Plugin {}
// SAFETY: as for `Send`.
unsafe impl Sync for Plugin {}

static PLUGINS: LazyLock<[Plugin; 2]> = LazyLock::new(|| {
    [
        Plugin::new(1, c"evenkeel_mono", c"Evenkeel (mono)"),
        Plugin::new(2, c"evenkeel_stereo", c"Evenkeel (stereo)"),
    ]
});

/// "EK" and the channel count. Not registered, but far above the IDs that have been handed out.
const FIRST_ID: c_ulong = 0x45_4B00;

impl Plugin {
    fn new(channels: usize, label: &'static CStr, name: &'static CStr) -> Self {
        let ports = ports::ports(channels);
        let flags: Vec<_> = ports.iter().map(|port| port.flags).collect();
        let names: Vec<_> = ports.iter().map(|port| port.name.as_ptr()).collect();
        let hints: Vec<_> = ports.iter().map(|port| port.hint).collect();
        let descriptor = Descriptor {
            unique_id: FIRST_ID + channels as c_ulong,
            label: label.as_ptr(),
            properties: abi::PROPERTY_HARD_RT_CAPABLE,
            name: name.as_ptr(),
            maker: c"Evenkeel".as_ptr(),
            copyright: c"MIT OR Apache-2.0".as_ptr(),
            port_count: ports.len() as c_ulong,
            port_descriptors: flags.as_ptr(),
            port_names: names.as_ptr(),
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
        Self { descriptor, _tables: (ports, flags, names, hints) }
    }
}

struct Instance {
    engine: Engine,
    channels: usize,
    ports: Vec<*mut f32>,
    /// Whether the ports that change the latency have been read.
    running: bool,
}

#[unsafe(no_mangle)]
extern "C" fn ladspa_descriptor(index: c_ulong) -> *const Descriptor {
    PLUGINS.get(index as usize).map_or(ptr::null(), |plugin| &plugin.descriptor)
}

unsafe extern "C" fn instantiate(descriptor: *const Descriptor, rate_hz: c_ulong) -> Handle {
    // SAFETY: the host passes back one of our descriptors, or a copy of one.
    let descriptor = unsafe { &*descriptor };
    let channels = descriptor.unique_id.wrapping_sub(FIRST_ID) as usize;
    match Format::new(u32::try_from(rate_hz as usize).unwrap_or(u32::MAX), channels) {
        Ok(format) => {
            let engine = Engine::new(format, &Settings::default()).with_room_to_retime();
            let ports = vec![ptr::null_mut(); descriptor.port_count as usize];
            Box::into_raw(Box::new(Instance { engine, channels, ports, running: false })).cast()
        }
        Err(error) => {
            eprintln!("Evenkeel: {error}");
            ptr::null_mut()
        }
    }
}

unsafe extern "C" fn connect_port(handle: Handle, port: c_ulong, location: *mut f32) {
    // SAFETY: the handle came from `instantiate`, and hosts never overlap calls on one.
    let instance = unsafe { &mut *handle.cast::<Instance>() };
    if let Some(slot) = instance.ports.get_mut(port as usize) {
        *slot = location;
    }
}

unsafe extern "C" fn activate(handle: Handle) {
    // SAFETY: as in `connect_port`.
    let instance = unsafe { &mut *handle.cast::<Instance>() };
    instance.engine.reset();
    instance.running = false;
}

unsafe extern "C" fn run(handle: Handle, frames: c_ulong) {
    // SAFETY: as in `connect_port`.
    let Instance { engine, channels, ports, running } = unsafe { &mut *handle.cast::<Instance>() };
    let (audio, controls) = ports.split_at(2 * *channels);
    let (inputs, outputs) = audio.split_at(*channels);

    let mut settings = Settings::default();
    for (&param, port) in ports::PARAMS.iter().zip(&controls[1..]) {
        // SAFETY: a connected control port points to one value.
        if let Some(&value) = unsafe { port.as_ref() } {
            settings.set(param, value);
        }
    }
    if !*running && !engine.settings().has_latency_of(&settings) {
        engine.retime(&settings);
    }
    engine.set(&settings);
    // SAFETY: as for the other control ports.
    if let Some(latency) = unsafe { controls[0].as_mut() } {
        *latency = engine.latency_frames() as f32;
    }
    if frames == 0 || audio.iter().any(|port| port.is_null()) {
        return;
    }
    *running = true;

    let frames = frames as usize;
    let mut slices: [&mut [f32]; 2] = Default::default();
    // SAFETY: each audio port holds `frames` samples, and the two outputs are different buffers.
    // Any input may be any output, so a whole frame is read before any of it is written.
    unsafe {
        if inputs != outputs {
            for frame in 0..frames {
                let samples =
                    [inputs[0], inputs[*channels - 1]].map(|input| input.add(frame).read());
                outputs
                    .iter()
                    .zip(samples)
                    .for_each(|(output, sample)| output.add(frame).write(sample));
            }
        }
        for (slice, &output) in slices.iter_mut().zip(outputs) {
            *slice = std::slice::from_raw_parts_mut(output, frames);
        }
    }
    engine.process(&mut slices[..*channels], &mut ());
}

unsafe extern "C" fn cleanup(handle: Handle) {
    if !handle.is_null() {
        // SAFETY: the handle came from `Box::into_raw`, and the host has finished with it.
        drop(unsafe { Box::from_raw(handle.cast::<Instance>()) });
    }
}

#[cfg(test)]
mod tests;

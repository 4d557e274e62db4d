//! The extensions that the shell answers itself, or adds to.

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::audio_ports::CLAP_EXT_AUDIO_PORTS;
use clap_sys::ext::audio_ports_config::CLAP_EXT_AUDIO_PORTS_CONFIG;
use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_plugin_latency};
use clap_sys::ext::render::{
    CLAP_EXT_RENDER, CLAP_RENDER_OFFLINE, CLAP_RENDER_REALTIME, clap_plugin_render,
    clap_plugin_render_mode,
};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_plugin_state};
use clap_sys::ext::surround::{CLAP_EXT_SURROUND, CLAP_EXT_SURROUND_COMPAT};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_plugin_tail};
use clap_sys::plugin::clap_plugin;
use clap_sys::stream::{clap_istream, clap_ostream};

use super::ports;
use super::shell::Shell;

static LATENCY: clap_plugin_latency = clap_plugin_latency { get: Some(latency_frames) };
static TAIL: clap_plugin_tail = clap_plugin_tail { get: Some(latency_frames) };
static RENDER: clap_plugin_render = clap_plugin_render {
    has_hard_realtime_requirement: Some(needs_real_time),
    set: Some(set_render_mode),
};
static STATE: clap_plugin_state = clap_plugin_state { save: Some(save), load: Some(load) };

fn untyped<T>(extension: &T) -> *const c_void {
    ptr::from_ref(extension).cast()
}

pub(super) unsafe extern "C" fn get(
    plugin: *const clap_plugin,
    id: *const c_char,
) -> *const c_void {
    if id.is_null() {
        return ptr::null();
    }
    // SAFETY: the host passes our own pointer, and a C string.
    let shell = unsafe { Shell::of(plugin) };
    // SAFETY: as above.
    let id = unsafe { CStr::from_ptr(id) };
    let ours = [
        (CLAP_EXT_LATENCY, untyped(&LATENCY)),
        (CLAP_EXT_TAIL, untyped(&TAIL)),
        (CLAP_EXT_RENDER, untyped(&RENDER)),
        (CLAP_EXT_STATE, untyped(&STATE)),
        (CLAP_EXT_AUDIO_PORTS, untyped(&ports::PORTS)),
        (CLAP_EXT_AUDIO_PORTS_CONFIG, untyped(&ports::CONFIGS)),
        (CLAP_EXT_SURROUND, untyped(&ports::SURROUND)),
        (CLAP_EXT_SURROUND_COMPAT, untyped(&ports::SURROUND)),
    ];
    if let Some(&(_, extension)) = ours.iter().find(|(our_id, _)| *our_id == id) {
        return extension;
    }
    // SAFETY: each type is that of its ID, and `c_void` is never read.
    unsafe {
        // The framework panics on opening an editor in a host that has no side of that extension.
        if id == CLAP_EXT_GUI && shell.host_extension::<clap_host_gui>(CLAP_EXT_GUI).is_none() {
            return ptr::null();
        }
        shell.inner_extension::<c_void>(id).map_or(ptr::null(), untyped)
    }
}

/// The tail is what the delay holds.
unsafe extern "C" fn latency_frames(plugin: *const clap_plugin) -> u32 {
    // SAFETY: the host passes our own pointer.
    unsafe { Shell::of(plugin) }.latency_frames()
}

extern "C" fn needs_real_time(_: *const clap_plugin) -> bool {
    false
}

unsafe extern "C" fn set_render_mode(
    plugin: *const clap_plugin,
    mode: clap_plugin_render_mode,
) -> bool {
    // SAFETY: the host passes our own pointer.
    let shell = unsafe { Shell::of(plugin) };
    shell.shared.is_offline.store(mode == CLAP_RENDER_OFFLINE, Relaxed);
    matches!(mode, CLAP_RENDER_OFFLINE | CLAP_RENDER_REALTIME)
}

unsafe extern "C" fn save(plugin: *const clap_plugin, stream: *const clap_ostream) -> bool {
    // SAFETY: the host's arguments are passed on as they came.
    unsafe {
        let state = Shell::of(plugin).inner_extension::<clap_plugin_state>(CLAP_EXT_STATE);
        state.and_then(|state| state.save).is_some_and(|save| save(plugin, stream))
    }
}

unsafe extern "C" fn load(plugin: *const clap_plugin, stream: *const clap_istream) -> bool {
    // SAFETY: the host's arguments are passed on as they came.
    unsafe {
        let shell = Shell::of(plugin);
        let state = shell.inner_extension::<clap_plugin_state>(CLAP_EXT_STATE);
        let loaded = state.and_then(|state| state.load).is_some_and(|load| load(plugin, stream));
        shell.restart_if_needed();
        loaded
    }
}

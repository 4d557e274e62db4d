//! The CLAP entry point, and the factory that makes instances.

#![allow(unsafe_code, reason = "a C interface")]

mod extensions;
mod gui;
mod host;
mod instance;
mod params;
mod ports;
mod process;
mod state;
mod text;

use std::ffi::{CStr, c_char, c_void};
use std::ptr;
use std::sync::LazyLock;

use clap_sys::entry::clap_plugin_entry;
use clap_sys::factory::plugin_factory::{CLAP_PLUGIN_FACTORY_ID, clap_plugin_factory};
use clap_sys::host::clap_host;
use clap_sys::plugin::{clap_plugin, clap_plugin_descriptor};
use clap_sys::version::CLAP_VERSION;
use evenkeel_runtime::catch_panic;
use nice_plug::wrapper::clap::PluginDescriptor;

use crate::plugin::Evenkeel;
use instance::Instance;

static DESCRIPTOR: LazyLock<PluginDescriptor> =
    LazyLock::new(PluginDescriptor::for_plugin::<Evenkeel>);

static FACTORY: clap_plugin_factory = clap_plugin_factory {
    get_plugin_count: Some(plugin_count),
    get_plugin_descriptor: Some(descriptor),
    create_plugin: Some(create),
};

#[unsafe(no_mangle)]
#[allow(non_upper_case_globals, reason = "hosts look for this name")]
pub(super) static clap_entry: clap_plugin_entry = clap_plugin_entry {
    clap_version: CLAP_VERSION,
    init: Some(init),
    deinit: Some(deinit),
    get_factory: Some(factory),
};

extern "C" fn init(_path: *const c_char) -> bool {
    catch_panic(|| LazyLock::force(&DESCRIPTOR)).is_some()
}

extern "C" fn deinit() {}

unsafe extern "C" fn factory(id: *const c_char) -> *const c_void {
    // SAFETY: an ID that is not null is a C string.
    let is_ours = !id.is_null() && unsafe { CStr::from_ptr(id) } == CLAP_PLUGIN_FACTORY_ID;
    if is_ours { ptr::from_ref(&FACTORY).cast() } else { ptr::null() }
}

extern "C" fn plugin_count(_: *const clap_plugin_factory) -> u32 {
    1
}

extern "C" fn descriptor(
    _: *const clap_plugin_factory,
    index: u32,
) -> *const clap_plugin_descriptor {
    if index == 0 { DESCRIPTOR.clap_plugin_descriptor() } else { ptr::null() }
}

unsafe extern "C" fn create(
    _: *const clap_plugin_factory,
    host: *const clap_host,
    id: *const c_char,
) -> *const clap_plugin {
    // SAFETY: an ID that is not null is a C string.
    if host.is_null() || id.is_null() || unsafe { CStr::from_ptr(id) } != DESCRIPTOR.clap_id() {
        return ptr::null();
    }
    let functions = clap_plugin {
        desc: DESCRIPTOR.clap_plugin_descriptor(),
        plugin_data: ptr::null_mut(),
        init: Some(instance::init),
        destroy: Some(instance::destroy),
        activate: Some(instance::activate),
        deactivate: Some(instance::deactivate),
        start_processing: Some(process::start),
        stop_processing: Some(process::stop),
        reset: Some(process::reset),
        process: Some(process::process),
        get_extension: Some(extensions::get),
        on_main_thread: Some(instance::on_main_thread),
    };
    // SAFETY: the host outlives its plugins.
    catch_panic(|| unsafe { Instance::create(functions, host) }).unwrap_or_default()
}

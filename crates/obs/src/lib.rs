//! Evenkeel as an audio filter for OBS. This file has the functions that OBS looks for in a plugin.

#![allow(unsafe_code, reason = "a C interface")]

mod abi;
mod aligner;
mod buffering;
mod clock;
mod filter;
mod locale;
mod page;
mod settings;
mod status;
mod stream;

use std::sync::atomic::AtomicPtr;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_runtime::catch_panic;

use abi::{Module, SourceInfo, Text};

static MODULE: AtomicPtr<std::ffi::c_void> = AtomicPtr::new(std::ptr::null_mut());

#[unsafe(no_mangle)]
extern "C" fn obs_module_set_pointer(module: Module) {
    MODULE.store(module, Relaxed);
}

#[unsafe(no_mangle)]
extern "C" fn obs_module_ver() -> u32 {
    abi::API_VERSION
}

#[unsafe(no_mangle)]
extern "C" fn obs_module_name() -> Text {
    c"Evenkeel".as_ptr()
}

#[unsafe(no_mangle)]
unsafe extern "C" fn obs_module_set_locale(language: Text) {
    // SAFETY: OBS has set the module's pointer first, and passes a C string.
    catch_panic(|| unsafe { locale::load(MODULE.load(Relaxed), language) });
}

#[unsafe(no_mangle)]
extern "C" fn obs_module_free_locale() {
    catch_panic(locale::free);
}

#[unsafe(no_mangle)]
extern "C" fn obs_module_load() -> bool {
    let Some(obs) = catch_panic(abi::obs).flatten() else { return false };
    // Asked now, while the program's settings are still those that it started with.
    catch_panic(buffering::is_fixed);
    // SAFETY: OBS copies as much as it is told, and the texts and functions in it are static.
    unsafe { (obs.obs_register_source_s)(&filter::source_info(), size_of::<SourceInfo>()) };
    true
}

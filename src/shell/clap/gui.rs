//! The editor in a CLAP host's window.

use std::ffi::{CStr, c_char};

use clap_sys::ext::gui::*;
use clap_sys::ext::timer_support::clap_plugin_timer_support;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;

use super::instance::Instance;
use crate::shell::window::{self, TICK_MS};

const API: &CStr = if cfg!(windows) {
    CLAP_WINDOW_API_WIN32
} else if cfg!(target_os = "macos") {
    CLAP_WINDOW_API_COCOA
} else {
    CLAP_WINDOW_API_X11
};

pub(super) static GUI: clap_plugin_gui = clap_plugin_gui {
    is_api_supported: Some(is_api_supported),
    get_preferred_api: Some(preferred_api),
    create: Some(create),
    destroy: Some(destroy),
    set_scale: Some(set_scale),
    get_size: Some(size),
    can_resize: Some(can_resize),
    get_resize_hints: Some(resize_hints),
    adjust_size: Some(adjust_size),
    set_size: Some(set_size),
    set_parent: Some(set_parent),
    set_transient: Some(set_transient),
    suggest_title: Some(suggest_title),
    show: Some(show),
    hide: Some(hide),
};
pub(super) static TIMER: clap_plugin_timer_support =
    clap_plugin_timer_support { on_timer: Some(on_timer) };

unsafe extern "C" fn is_api_supported(
    _: *const clap_plugin,
    api: *const c_char,
    is_floating: bool,
) -> bool {
    // SAFETY: an API that is not null is a C string.
    !is_floating && !api.is_null() && unsafe { CStr::from_ptr(api) } == API
}

unsafe extern "C" fn preferred_api(
    _: *const clap_plugin,
    api: *mut *const c_char,
    is_floating: *mut bool,
) -> bool {
    if api.is_null() || is_floating.is_null() {
        return false;
    }
    // SAFETY: the host gives room for both.
    unsafe {
        api.write(API.as_ptr());
        is_floating.write(false);
    }
    true
}

fn open(instance: &Instance) -> bool {
    let Some(&host) = instance.host.get() else { return false };
    let shared = instance.shared.clone();
    let is_open = instance.editor.open(None, move || {
        if shared.editor_has_news.take() {
            host.request_flush();
            host.request_callback();
        }
    });
    if is_open {
        // Qtractor never answers a request for a callback, but it does run timers.
        instance.timer.set(host.start_timer(TICK_MS));
    }
    is_open
}

unsafe extern "C" fn create(
    plugin: *const clap_plugin,
    api: *const c_char,
    is_floating: bool,
) -> bool {
    // SAFETY: the host passes our own pointer, and a C string.
    unsafe { is_api_supported(plugin, api, is_floating) && Instance::answer(plugin, open) }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    let close = |instance: &Instance| {
        instance.close_editor();
        // Closing ends a gesture that was under way.
        instance.host.get().inspect(|host| host.request_flush());
        instance.serve();
    };
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, close) }
}

unsafe extern "C" fn on_timer(plugin: *const clap_plugin, _: clap_id) {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, Instance::serve) }
}

unsafe extern "C" fn set_scale(plugin: *const clap_plugin, scale: f64) -> bool {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, |instance| instance.editor.suggest_scale(scale)) }
}

/// # Safety
///
/// Each place must be null, or room for a number.
unsafe fn write_size(size: Option<[u32; 2]>, places: [*mut u32; 2]) -> bool {
    let size = size.filter(|_| !places.iter().any(|place| place.is_null()));
    for (place, length) in places.into_iter().zip(size.into_iter().flatten()) {
        // SAFETY: the caller's promise, and it is not null.
        unsafe { place.write(length) };
    }
    size.is_some()
}

unsafe extern "C" fn size(plugin: *const clap_plugin, width: *mut u32, height: *mut u32) -> bool {
    // SAFETY: the host passes our own pointer, and room for both numbers.
    unsafe {
        write_size(
            Instance::answer(plugin, |instance| Some(instance.editor.size())),
            [width, height],
        )
    }
}

extern "C" fn can_resize(_: *const clap_plugin) -> bool {
    true
}

unsafe extern "C" fn resize_hints(
    _: *const clap_plugin,
    place: *mut clap_gui_resize_hints,
) -> bool {
    let hints = clap_gui_resize_hints {
        can_resize_horizontally: true,
        can_resize_vertically: true,
        preserve_aspect_ratio: false,
        aspect_ratio_width: 1,
        aspect_ratio_height: 1,
    };
    // SAFETY: the host gives room for the answer.
    (!place.is_null()).then(|| unsafe { place.write(hints) }).is_some()
}

unsafe extern "C" fn adjust_size(
    plugin: *const clap_plugin,
    width: *mut u32,
    height: *mut u32,
) -> bool {
    // SAFETY: the host passes our own pointer, and two numbers to change.
    unsafe {
        let nearest = Instance::answer(plugin, |instance| {
            Some(instance.editor.nearest_size([*width.as_ref()?, *height.as_ref()?]))
        });
        write_size(nearest, [width, height])
    }
}

unsafe extern "C" fn set_size(plugin: *const clap_plugin, width: u32, height: u32) -> bool {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, |instance| instance.editor.set_size([width, height])) }
}

unsafe extern "C" fn set_parent(plugin: *const clap_plugin, parent: *const clap_window) -> bool {
    // SAFETY: the host passes our own pointer, and a window. On every system that we run on, that
    // window's handle is as wide as a pointer.
    unsafe {
        let parent = parent.as_ref().filter(|parent| is_api_supported(plugin, parent.api, false));
        let parent = parent.and_then(|parent| window::parent(parent.specific.ptr));
        parent.is_some_and(|parent| Instance::answer(plugin, |it| it.editor.set_parent(parent)))
    }
}

/// Only for floating windows, which we do not offer.
extern "C" fn set_transient(_: *const clap_plugin, _: *const clap_window) -> bool {
    false
}

/// Only for floating windows too.
extern "C" fn suggest_title(_: *const clap_plugin, _: *const c_char) {}

unsafe extern "C" fn show(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, |instance| instance.editor.set_visible(true)) }
}

unsafe extern "C" fn hide(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, |instance| instance.editor.set_visible(false)) }
}

//! Our calls to a CLAP host. It may lack any extension, and a call to one that it lacks does nothing.

use std::ffi::CStr;

use clap_sys::ext::gui::{CLAP_EXT_GUI, clap_host_gui};
use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::ext::params::{CLAP_EXT_PARAMS, CLAP_PARAM_RESCAN_VALUES, clap_host_params};
use clap_sys::ext::state::{CLAP_EXT_STATE, clap_host_state};
use clap_sys::ext::tail::{CLAP_EXT_TAIL, clap_host_tail};
use clap_sys::ext::timer_support::{CLAP_EXT_TIMER_SUPPORT, clap_host_timer_support};
use clap_sys::ext::track_info::{
    CLAP_EXT_TRACK_INFO, CLAP_EXT_TRACK_INFO_COMPAT, CLAP_TRACK_INFO_HAS_TRACK_NAME,
    clap_host_track_info, clap_track_info,
};
use clap_sys::host::clap_host;
use clap_sys::id::clap_id;

const QTRACTOR_NAME: &CStr = c"qtractorClapPlugin";

#[derive(Clone, Copy)]
pub(super) struct Host {
    host: *const clap_host,
    /// Qtractor answers a restart, or a change of latency, by closing the editor and deleting the
    /// plugin's automation. It reads the latency anew whenever it starts to play.
    pub(super) can_restart: bool,
    gui: Option<clap_host_gui>,
    latency: Option<clap_host_latency>,
    params: Option<clap_host_params>,
    state: Option<clap_host_state>,
    tail: Option<clap_host_tail>,
    timers: Option<clap_host_timer_support>,
    track_info: Option<clap_host_track_info>,
}

// SAFETY: it is never written, and each method says from which thread it may be called.
unsafe impl Send for Host {}

/// # Safety
///
/// `host` must be valid, and `T` must be the host's struct for the extension with this ID.
unsafe fn extension<T: Copy>(host: *const clap_host, id: &CStr) -> Option<T> {
    // SAFETY: the caller's promise.
    unsafe { (*host).get_extension?(host, id.as_ptr()).cast::<T>().as_ref().copied() }
}

impl Host {
    /// A host may be asked for its extensions only once it has called `init`.
    ///
    /// # Safety
    ///
    /// `host` must outlive this and its copies.
    pub(super) unsafe fn new(host: *const clap_host) -> Self {
        // SAFETY: the caller's promise. A name is a C string, and each type is that of its ID.
        unsafe {
            let name = (*host).name;
            Self {
                host,
                can_restart: name.is_null() || CStr::from_ptr(name) != QTRACTOR_NAME,
                gui: extension(host, CLAP_EXT_GUI),
                latency: extension(host, CLAP_EXT_LATENCY),
                params: extension(host, CLAP_EXT_PARAMS),
                state: extension(host, CLAP_EXT_STATE),
                tail: extension(host, CLAP_EXT_TAIL),
                timers: extension(host, CLAP_EXT_TIMER_SUPPORT),
                track_info: extension(host, CLAP_EXT_TRACK_INFO)
                    .or_else(|| extension(host, CLAP_EXT_TRACK_INFO_COMPAT)),
            }
        }
    }

    fn call(&self, function: Option<unsafe extern "C" fn(*const clap_host)>) {
        // SAFETY: the host outlives us, and the function is one of its own.
        function.inspect(|function| unsafe { function(self.host) });
    }

    fn core(&self) -> &clap_host {
        // SAFETY: the host outlives us.
        unsafe { &*self.host }
    }

    /// From any thread.
    pub(super) fn request_callback(&self) {
        self.call(self.core().request_callback);
    }

    /// From any thread but the audio thread.
    pub(super) fn request_flush(&self) {
        self.call(
            self.params.and_then(|params| params.request_flush).or(self.core().request_process),
        );
    }

    /// From the audio thread.
    pub(super) fn tail_changed(&self) {
        self.call(self.tail.and_then(|tail| tail.changed));
    }

    /// From the main thread. CLAP allows any, but a host may restart within the call.
    pub(super) fn request_restart(&self) {
        self.call(self.core().request_restart);
    }

    /// From the main thread, during activation.
    pub(super) fn latency_changed(&self) {
        self.call(self.latency.and_then(|latency| latency.changed));
    }

    /// From the main thread.
    pub(super) fn mark_dirty(&self) {
        self.call(self.state.and_then(|state| state.mark_dirty));
    }

    /// From the main thread.
    pub(super) fn rescan_values(&self) {
        if let Some(rescan) = self.params.and_then(|params| params.rescan) {
            // SAFETY: the host outlives us.
            unsafe { rescan(self.host, CLAP_PARAM_RESCAN_VALUES) };
        }
    }

    /// From the main thread.
    pub(super) fn track_name(&self) -> Option<String> {
        // SAFETY: all zeros are a valid value of this C struct, and the host outlives us.
        let info = unsafe {
            let mut info: clap_track_info = std::mem::zeroed();
            self.track_info?.get?(self.host, &mut info).then_some(info)?
        };
        let bytes: Vec<u8> =
            info.name.iter().map(|&it| it as u8).take_while(|&it| it != 0).collect();
        let has_name = info.flags & CLAP_TRACK_INFO_HAS_TRACK_NAME != 0;
        has_name.then(|| String::from_utf8_lossy(&bytes).into())
    }

    /// From the main thread, on which the answer is final.
    pub(super) fn request_resize(&self, [width, height]: [u32; 2]) -> bool {
        let request = self.gui.and_then(|gui| gui.request_resize);
        // SAFETY: the host outlives us.
        request.is_some_and(|request| unsafe { request(self.host, width, height) })
    }

    /// From the main thread.
    pub(super) fn start_timer(&self, period_ms: u32) -> Option<clap_id> {
        let mut id = 0;
        // SAFETY: the host outlives us, and there is room for the ID.
        unsafe { self.timers?.register_timer?(self.host, period_ms, &mut id) }.then_some(id)
    }

    /// From the main thread.
    pub(super) fn stop_timer(&self, id: clap_id) {
        if let Some(unregister) = self.timers.and_then(|timers| timers.unregister_timer) {
            // SAFETY: the host outlives us.
            unsafe { unregister(self.host, id) };
        }
    }
}

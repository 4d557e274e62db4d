//! One instance. The framework would ask for a second restart after each change of latency, so it
//! is never told the latency, and the shell answers for that.

use std::ffi::{CStr, c_char, c_void};
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use clap_sys::ext::latency::{CLAP_EXT_LATENCY, clap_host_latency};
use clap_sys::host::clap_host;
use clap_sys::plugin::clap_plugin;
use nice_plug::wrapper::clap::Wrapper;

use crate::latency;
use crate::plugin::Evenkeel;
use crate::shared::Shared;

type GetExtension = unsafe extern "C" fn(*const clap_plugin, *const c_char) -> *const c_void;

#[repr(C)]
pub(super) struct Shell {
    /// What the host holds: a copy of `inner` with a few functions replaced. The rest look only at
    /// `plugin_data`, so they work on the copy too. It comes first, so that it leads back here.
    outer: clap_plugin,
    inner: *const clap_plugin,
    host: *const clap_host,
    pub(super) shared: Arc<Shared>,
    is_active: AtomicBool,
}

impl Shell {
    /// # Safety
    ///
    /// `host` must outlive the instance.
    pub(super) unsafe fn create(
        host: *const clap_host,
        get_extension: GetExtension,
    ) -> *const clap_plugin {
        let plugin = Evenkeel::new();
        let shared = plugin.shared.clone();
        // SAFETY: the caller's promise. The framework's `destroy` takes the count back.
        let inner = unsafe {
            let wrapper = Arc::into_raw(plugin.hand_over(|| Wrapper::<Evenkeel>::new(host)));
            (*wrapper).clap_plugin.as_ptr().cast_const()
        };
        let outer = clap_plugin {
            destroy: Some(destroy),
            activate: Some(activate),
            deactivate: Some(deactivate),
            get_extension: Some(get_extension),
            // SAFETY: it has just been built.
            ..unsafe { *inner }
        };
        let shell = Self { outer, inner, host, shared, is_active: AtomicBool::new(false) };
        Box::into_raw(Box::new(shell)).cast()
    }

    /// # Safety
    ///
    /// `plugin` must have come from [`Self::create`], and not have been destroyed.
    pub(super) unsafe fn of<'a>(plugin: *const clap_plugin) -> &'a Self {
        // SAFETY: the caller's promise, and `outer` is the first field.
        unsafe { &*plugin.cast() }
    }

    fn inner(&self) -> &clap_plugin {
        // SAFETY: it lives until `destroy`.
        unsafe { &*self.inner }
    }

    /// # Safety
    ///
    /// `T` must be the plugin's side of the extension with this ID.
    pub(super) unsafe fn inner_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the caller's promise.
        unsafe { self.inner().get_extension?(self.inner, id.as_ptr()).cast::<T>().as_ref() }
    }

    /// # Safety
    ///
    /// `T` must be the host's side of the extension with this ID.
    pub(super) unsafe fn host_extension<T>(&self, id: &CStr) -> Option<&T> {
        // SAFETY: the caller's promise, and the host outlives us.
        unsafe { (*self.host).get_extension?(self.host, id.as_ptr()).cast::<T>().as_ref() }
    }

    fn wanted_latency_frames(&self) -> u32 {
        let rate_hz = self.shared.remote.readouts.rate_hz.load(Relaxed);
        latency::frames(rate_hz, &self.shared.params.settings())
    }

    /// While it is active, CLAP does not let this change.
    pub(super) fn latency_frames(&self) -> u32 {
        if self.is_active.load(Relaxed) {
            self.shared.remote.readouts.latency_frames.load(Relaxed)
        } else {
            self.wanted_latency_frames()
        }
    }

    /// For when the settings have changed other than in `process`, which may not be running.
    pub(super) fn restart_if_needed(&self) {
        if self.latency_frames() != self.wanted_latency_frames()
            && self.shared.told.request_restart()
        {
            // SAFETY: the host outlives us, and any thread may call this.
            unsafe { (*self.host).request_restart.map(|request| request(self.host)) };
        }
    }
}

unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the pointer came from `create`, and the host has finished with it.
    unsafe {
        let shell = Box::from_raw(plugin.cast::<Shell>().cast_mut());
        if let Some(destroy) = shell.inner().destroy {
            destroy(shell.inner);
        }
    }
}

unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate_hz: f64,
    min_frames: u32,
    max_frames: u32,
) -> bool {
    // SAFETY: the host passes our own pointer, on the main thread. During activation is the one time
    // at which the latency may be said to have changed.
    unsafe {
        let shell = Shell::of(plugin);
        let activate = shell.inner().activate;
        if !activate.is_some_and(|activate| activate(shell.inner, rate_hz, min_frames, max_frames))
        {
            return false;
        }
        shell.is_active.store(true, Relaxed);
        if shell.shared.told.tell(shell.latency_frames())
            && let Some(latency) = shell.host_extension::<clap_host_latency>(CLAP_EXT_LATENCY)
            && let Some(changed) = latency.changed
        {
            changed(shell.host);
        }
        true
    }
}

unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    // SAFETY: the host passes our own pointer.
    unsafe {
        let shell = Shell::of(plugin);
        if let Some(deactivate) = shell.inner().deactivate {
            deactivate(shell.inner);
        }
        shell.is_active.store(false, Relaxed);
    }
}

//! One CLAP instance: its life, and the work that it does on the host's main thread.

use std::cell::Cell;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32, AtomicUsize};
use std::sync::{Arc, OnceLock};

use clap_sys::host::clap_host;
use clap_sys::id::clap_id;
use clap_sys::plugin::clap_plugin;
use evenkeel_runtime::{LatencyChange, catch_panic};
use nice_plug::prelude::Plugin;
use parking_lot::Mutex;

use super::host::Host;
use crate::plugin::{Evenkeel, channels_of};
use crate::processor::Processor;
use crate::shared::{Flag, Shared};
use crate::shell::window::EmbeddedEditor;

pub(super) struct Instance {
    /// The struct that the host holds. Its `plugin_data` points back to this instance.
    plugin: clap_plugin,
    raw_host: *const clap_host,
    /// None before `init`.
    pub(super) host: OnceLock<Host>,
    pub(super) shared: Arc<Shared>,
    /// The audio thread only tries this lock, which is free unless the host breaks CLAP's rules.
    pub(super) processor: Mutex<Processor>,
    /// An index into the plugin's layouts.
    pub(super) layout: AtomicUsize,
    pub(super) is_offline: AtomicBool,
    pub(super) has_new_tail: Flag,
    /// Set while a callback is pending, so that the audio thread does not ask for one with every
    /// buffer.
    pub(super) awaits_callback: AtomicBool,
    is_active: AtomicBool,
    rate_hz: AtomicU32,
    active_latency_frames: AtomicU32,
    /// Only the main thread uses this and the fields below.
    pub(super) editor: EmbeddedEditor,
    pub(super) timer: Cell<Option<clap_id>>,
    awaits_restart: Cell<bool>,
}

impl Instance {
    /// # Safety
    ///
    /// `host` must outlive the instance.
    pub(super) unsafe fn create(plugin: clap_plugin, host: *const clap_host) -> *const clap_plugin {
        let processor = Processor::new();
        let shared = processor.shared.clone();
        let instance = Box::into_raw(Box::new(Self {
            plugin,
            raw_host: host,
            host: OnceLock::new(),
            editor: EmbeddedEditor::new(shared.clone()),
            shared,
            processor: Mutex::new(processor),
            layout: AtomicUsize::new(0),
            is_offline: AtomicBool::new(false),
            has_new_tail: Flag::default(),
            awaits_callback: AtomicBool::new(false),
            is_active: AtomicBool::new(false),
            rate_hz: AtomicU32::new(0),
            active_latency_frames: AtomicU32::new(0),
            timer: Cell::new(None),
            awaits_restart: Cell::new(false),
        }));
        // SAFETY: it has just been built, and lives until `destroy`.
        unsafe {
            (*instance).plugin.plugin_data = instance.cast();
            &raw const (*instance).plugin
        }
    }

    /// # Safety
    ///
    /// `plugin` must be null, or have come from [`Self::create`] and not have been destroyed.
    pub(super) unsafe fn of<'a>(plugin: *const clap_plugin) -> Option<&'a Self> {
        // SAFETY: the caller's promise.
        unsafe { plugin.as_ref()?.plugin_data.cast::<Self>().as_ref() }
    }

    /// Answers a call of the host's. After a panic the answer is false, zero or null.
    ///
    /// # Safety
    ///
    /// As for [`Self::of`].
    pub(super) unsafe fn answer<T: Default>(
        plugin: *const clap_plugin,
        work: impl FnOnce(&Self) -> T,
    ) -> T {
        // SAFETY: the caller's promise.
        let instance = unsafe { Self::of(plugin) };
        instance.and_then(|instance| instance.shared.guard(|| work(instance))).unwrap_or_default()
    }

    pub(super) fn channels(&self) -> usize {
        channels_of(&Evenkeel::AUDIO_IO_LAYOUTS[self.layout.load(Relaxed)])
    }

    fn wanted_latency_frames(&self) -> u32 {
        self.shared.wanted_latency_frames(self.rate_hz.load(Relaxed))
    }

    fn can_restart(&self) -> bool {
        self.host.get().is_none_or(|host| host.can_restart)
    }

    /// While the instance is active, CLAP does not let this change.
    pub(super) fn latency_frames(&self) -> u32 {
        if self.is_active.load(Relaxed) && self.can_restart() {
            self.active_latency_frames.load(Relaxed)
        } else {
            self.wanted_latency_frames()
        }
    }

    /// Does all that other threads have left for the main thread.
    pub(super) fn serve(&self) {
        self.awaits_callback.store(false, Relaxed);
        self.shared.start_or_stop_solver();
        let Some(host) = self.host.get() else { return };
        if self.shared.is_dirty.take() {
            host.mark_dirty();
        }
        self.editor.request_size(|size| host.request_resize(size));
        // Another mode or limiter needs a new engine, even if its latency is the same.
        let is_due = self.latency_frames() != self.wanted_latency_frames()
            || self.shared.remote.readouts.awaiting_restart.load(Relaxed);
        let may_ask = host.can_restart && self.is_active.load(Relaxed);
        if is_due && may_ask && !self.awaits_restart.replace(true) {
            host.request_restart();
        }
    }

    /// From the main thread.
    fn read_track_name(&self) {
        if let Some(name) = self.host.get().and_then(Host::track_name) {
            self.shared.set_track_name(&name);
        }
    }

    pub(super) fn close_editor(&self) {
        if let Some((host, timer)) = self.host.get().zip(self.timer.take()) {
            host.stop_timer(timer);
        }
        self.editor.close();
    }
}

pub(super) unsafe extern "C" fn init(plugin: *const clap_plugin) -> bool {
    // SAFETY: the host passes our own pointer, and outlives us.
    unsafe {
        Instance::answer(plugin, |instance| {
            instance.host.get_or_init(|| Host::new(instance.raw_host));
            true
        })
    }
}

pub(super) unsafe extern "C" fn destroy(plugin: *const clap_plugin) {
    // SAFETY: the pointer came from `create`, and the host has finished with it.
    unsafe {
        Instance::answer(plugin, Instance::close_editor);
        if let Some(instance) = plugin.as_ref().map(|plugin| plugin.plugin_data) {
            catch_panic(|| drop(Box::from_raw(instance.cast::<Instance>())));
        }
    }
}

pub(super) unsafe extern "C" fn activate(
    plugin: *const clap_plugin,
    rate_hz: f64,
    _min_frames: u32,
    _max_frames: u32,
) -> bool {
    let work = |instance: &Instance| {
        let rate_hz = rate_hz.round() as u32;
        let mut processor = instance.processor.lock();
        let change =
            if instance.can_restart() { LatencyChange::ByRestart } else { LatencyChange::InPlace };
        processor.activate(rate_hz, instance.channels(), change);
        let latency_frames = processor.latency_frames();
        drop(processor);
        instance.read_track_name();
        instance.rate_hz.store(rate_hz, Relaxed);
        instance.is_active.store(true, Relaxed);
        instance.awaits_restart.set(false);
        instance.awaits_callback.store(false, Relaxed);
        if instance.active_latency_frames.swap(latency_frames, Relaxed) != latency_frames {
            instance.has_new_tail.raise();
            instance.host.get().filter(|host| host.can_restart).inspect(|it| it.latency_changed());
        }
        true
    };
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, work) }
}

pub(super) unsafe extern "C" fn deactivate(plugin: *const clap_plugin) {
    let work = |instance: &Instance| {
        instance.is_active.store(false, Relaxed);
        instance.processor.lock().deactivate();
    };
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, work) }
}

pub(super) unsafe extern "C" fn track_info_changed(plugin: *const clap_plugin) {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, Instance::read_track_name) }
}

pub(super) unsafe extern "C" fn on_main_thread(plugin: *const clap_plugin) {
    // SAFETY: the host passes our own pointer.
    unsafe { Instance::answer(plugin, Instance::serve) }
}

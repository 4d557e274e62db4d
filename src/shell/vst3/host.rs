//! Our calls to a VST3 host's component handler, all of which belong on its UI thread.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use parking_lot::Mutex;
use vst3::Steinberg::Vst::*;
use vst3::{ComPtr, ComRef};

use super::text;
use crate::edits::Edit;
use crate::params;
use crate::shared::Shared;

/// Mixbus is built from Ardour.
const ARDOUR_NAMES: [&str; 2] = ["Ardour", "Mixbus"];
const NOT_YET_READ: u32 = u32::MAX;

thread_local! {
    static IS_UI_THREAD: Cell<bool> = const { Cell::new(false) };
}

/// Records that this is the UI thread, since VST3 gives no way to ask. Call it only from methods
/// that run on no other thread.
pub(super) fn note_ui_thread() {
    IS_UI_THREAD.set(true);
}

/// Hosts call some methods from other threads than VST3 says, and must not be called back there.
pub(super) fn is_ui_thread() -> bool {
    IS_UI_THREAD.get()
}

pub(super) struct Host {
    pub(super) shared: Arc<Shared>,
    /// The audio thread never touches this.
    handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    is_ardour: AtomicBool,
    /// Whether the instance has had a buffer or a state.
    pub(super) has_been_used: AtomicBool,
    pub(super) rate_hz: AtomicU32,
    /// What the host last read, or was last told to read.
    known_latency_frames: AtomicU32,
}

impl Host {
    pub(super) fn new(shared: Arc<Shared>) -> Self {
        Self {
            shared,
            handler: Mutex::default(),
            is_ardour: AtomicBool::new(false),
            has_been_used: AtomicBool::new(false),
            rate_hz: AtomicU32::new(0),
            known_latency_frames: AtomicU32::new(NOT_YET_READ),
        }
    }

    pub(super) fn recognise(&self, application: &ComPtr<IHostApplication>) {
        let mut name: String128 = [0; _];
        // SAFETY: we hold a count on the host, and it writes no more than a `String128`.
        let name = unsafe {
            application.getName(&mut name);
            text::from_host(name.as_ptr())
        };
        self.is_ardour.store(ARDOUR_NAMES.iter().any(|known| name.contains(known)), Relaxed);
    }

    /// Whether the host is Ardour or is built from it. Each caller says what Ardour does
    /// differently.
    pub(super) fn is_ardour(&self) -> bool {
        self.is_ardour.load(Relaxed)
    }

    pub(super) fn set_handler(&self, handler: Option<ComRef<IComponentHandler>>) {
        *self.handler.lock() = handler.map(|handler| handler.to_com_ptr());
    }

    /// It gives a copy, so that no lock is held when the host calls back into us. It gives None on
    /// any thread but the UI thread.
    fn handler(&self) -> Option<ComPtr<IComponentHandler>> {
        is_ui_thread().then(|| self.handler.lock().clone())?
    }

    /// The latency that the settings ask for. The engine takes that on as soon as audio runs.
    pub(super) fn latency_frames(&self) -> u32 {
        self.shared.wanted_latency_frames(self.rate_hz.load(Relaxed))
    }

    /// The latency, for a host that asks for it. The answer is remembered as what the host knows.
    pub(super) fn read_latency_frames(&self) -> u32 {
        let frames = self.latency_frames();
        self.known_latency_frames.store(frames, Relaxed);
        frames
    }

    pub(super) fn announce_latency(&self) {
        let frames = self.latency_frames();
        if ![frames, NOT_YET_READ].contains(&self.known_latency_frames.load(Relaxed))
            && let Some(handler) = self.handler()
        {
            self.known_latency_frames.store(frames, Relaxed);
            // SAFETY: we hold a count on the handler.
            unsafe { handler.restartComponent(RestartFlags_::kLatencyChanged) };
        }
    }

    /// To be called after the host has set values. Ardour 7 sets them under a lock, and would
    /// deadlock if told of a new latency then. So in Ardour that is left to [`Self::serve`].
    pub(super) fn settings_changed(&self) {
        self.start_or_stop_solver();
        if !self.is_ardour() {
            self.announce_latency();
        }
    }

    /// To be called after a state has been loaded. A new instance's first state comes from a
    /// project, which Ardour loads without that lock. Ardour has read the latency before then, so
    /// it must be told of the new one.
    pub(super) fn state_loaded(&self) {
        self.settings_changed();
        if !self.has_been_used.swap(true, Relaxed) {
            self.announce_latency();
        }
    }

    pub(super) fn start_or_stop_solver(&self) {
        if self.shared.remote.is_solver_due(&self.shared.params.settings()) && is_ui_thread() {
            self.shared.start_or_stop_solver();
        }
    }

    /// Does all that other threads have left for the UI thread.
    pub(super) fn serve(&self) {
        let Some(handler) = self.handler() else { return };
        self.start_or_stop_solver();
        self.shared.edits.deliver(&self.shared.params, |param, edit| {
            let id = params::host_id(param);
            // A host that refuses an edit would refuse it again, so its answer is not heeded.
            // SAFETY: we hold a count on the handler.
            unsafe {
                match edit {
                    Edit::Begin => handler.beginEdit(id),
                    Edit::Value(normalized) => handler.performEdit(id, normalized.into()),
                    Edit::End => handler.endEdit(id),
                }
            };
            true
        });
        if self.shared.is_dirty.take()
            && let Some(handler) = handler.cast::<IComponentHandler2>()
        {
            // SAFETY: we hold a count on the handler.
            unsafe { handler.setDirty(1) };
        }
        self.announce_latency();
    }
}

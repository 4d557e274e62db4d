//! What the shell does in the framework's place.
//!
//! On Linux the framework hands every change of a parameter, and every loaded state, to a worker
//! thread. If the instance is closed before that has caught up, the host is aborted. So the shell
//! sets the parameters itself, and the worker never gets anything to do.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU32};

use evenkeel_dsp::Param;
use nice_plug::wrapper::vst3::Wrapper;
use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::{IBStream, IBStreamTrait, kResultOk};
use nice_plug::wrapper::vst3::vst3::{ComPtr, ComRef};
use parking_lot::Mutex;

use crate::plugin::Evenkeel;
use crate::shared::Shared;
use crate::{latency, state};

/// Far beyond any state that we save.
const MAX_STATE_BYTES: usize = 64 << 20;

/// These hosts take a plugin's own latency off the position and the automation that they give it.
const TELL_OUTPUT_TIME: [&str; 2] = ["Ardour", "Mixbus"];

pub(super) struct Shell {
    pub(super) inner: Wrapper<Evenkeel>,
    pub(super) shared: Arc<Shared>,
    /// The host's name for each of [`Param::ALL`].
    ids: Vec<ParamID>,
    /// The audio thread never touches this.
    pub(super) handler: Mutex<Option<ComPtr<IComponentHandler>>>,
    pub(super) rate_hz: AtomicU32,
    pub(super) is_processing: AtomicBool,
}

impl Shell {
    pub(super) fn new() -> Self {
        let plugin = Evenkeel::new();
        let shared = plugin.shared.clone();
        let inner = plugin.hand_over(Wrapper::new);
        let id = |index| {
            // SAFETY: it is plain numbers, so zeros are valid, and the framework only writes to it.
            unsafe {
                let mut info: ParameterInfo = std::mem::zeroed();
                inner.getParameterInfo(index, &mut info);
                info.id
            }
        };
        Self {
            ids: (0..Param::ALL.len() as i32).map(id).collect(),
            inner,
            shared,
            handler: Mutex::default(),
            rate_hz: AtomicU32::default(),
            is_processing: AtomicBool::default(),
        }
    }

    pub(super) fn meet(&self, host: &ComPtr<IHostApplication>) {
        let mut name: String128 = [0; 128];
        // SAFETY: we hold a count on the host, and it writes no more than a `String128`.
        unsafe { host.getName(&mut name) };
        let name = String::from_utf16_lossy(&name);
        let tells_output_time = TELL_OUTPUT_TIME.iter().any(|known| name.contains(known));
        self.shared.host_tells_output_time.store(tells_output_time, Relaxed);
    }

    pub(super) fn param(&self, id: ParamID) -> Option<Param> {
        self.ids.iter().position(|&known| known == id).map(|index| Param::ALL[index])
    }

    pub(super) fn set(&self, param: Param, normalized: ParamValue) {
        if normalized.is_finite() {
            self.shared.params.get(param).set_normalized_as_host(normalized as f32);
            self.shared.repaint.request_repaint();
        }
    }

    /// Takes the last value of each parameter in a buffer.
    pub(super) fn follow_automation(&self, changes: ComRef<IParameterChanges>) {
        // SAFETY: the host's queues are valid during `process`, and each index is within its count.
        unsafe {
            for index in 0..changes.getParameterCount() {
                let mut frame = 0;
                let mut value = 0.0;
                if let Some(queue) = ComRef::from_raw(changes.getParameterData(index))
                    && let Some(param) = self.param(queue.getParameterId())
                    && let last @ 0.. = queue.getPointCount() - 1
                    && queue.getPoint(last, &mut frame, &mut value) == kResultOk
                {
                    self.set(param, value);
                }
            }
        }
    }

    pub(super) fn load(&self, stream: ComRef<IBStream>) -> bool {
        let mut json = Vec::new();
        let mut piece = [0_u8; 4096];
        while json.len() < MAX_STATE_BYTES {
            let mut count = 0;
            // Hosts differ in what they return at the end, so only the count is heeded.
            // SAFETY: there is room for as many bytes as it is asked for.
            unsafe { stream.read(piece.as_mut_ptr().cast(), piece.len() as i32, &mut count) };
            match piece.get(..count as usize) {
                Some([]) | None => break,
                Some(bytes) => json.extend(bytes),
            }
        }
        state::load(&self.shared, &json).is_ok()
    }

    /// The engine takes on the settings' latency as soon as audio runs, so it is told at once.
    pub(super) fn latency_frames(&self) -> u32 {
        latency::frames(self.rate_hz.load(Relaxed), &self.shared.params.settings())
    }

    /// Only for calls that the host makes on its UI thread.
    pub(super) fn announce_latency(&self) {
        // A copy, since the host may call back into us.
        let handler = self.handler.lock().clone();
        if let Some(handler) = handler
            && self.shared.told.tell(self.latency_frames())
        {
            // SAFETY: we hold a count on the handler.
            unsafe { handler.restartComponent(RestartFlags_::kLatencyChanged) };
        }
    }
}

//! One VST3 instance, which is its own controller. Each of its interfaces has a file.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU64};

use parking_lot::Mutex;
use vst3::Steinberg::Vst::SpeakerArr;
use vst3::Steinberg::{kInternalError, tresult};

use super::host::Host;
use crate::processor::Processor;
use crate::shared::Shared;

pub(super) struct Instance {
    pub(super) shared: Arc<Shared>,
    pub(super) host: Arc<Host>,
    /// The audio thread only tries this lock, which is free unless the host breaks VST3's rules.
    pub(super) processor: Mutex<Processor>,
    /// A bit for each speaker, the same on both sides.
    pub(super) speakers: AtomicU64,
    pub(super) is_processing: AtomicBool,
}

impl Instance {
    pub(super) fn new() -> Self {
        let processor = Processor::new();
        let shared = processor.shared.clone();
        Self {
            host: Arc::new(Host::new(shared.clone())),
            shared,
            processor: Mutex::new(processor),
            speakers: AtomicU64::new(SpeakerArr::kStereo),
            is_processing: AtomicBool::new(false),
        }
    }

    /// Answers a call of the host's, with an error after a panic.
    pub(super) fn answer(&self, work: impl FnOnce() -> tresult) -> tresult {
        self.shared.guard(work).unwrap_or(kInternalError)
    }

    pub(super) fn channels(&self) -> usize {
        self.speakers.load(Relaxed).count_ones() as usize
    }
}

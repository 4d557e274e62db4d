//! `IComponent`: an instance's life, its buses and its state.

use std::io::Write;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_runtime::LatencyChange;
use vst3::ComRef;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::instance::Instance;
use super::stream::Stream;
use super::{host, text};
use crate::state;

const AUDIO: MediaType = MediaTypes_::kAudio as MediaType;

/// There is one audio bus each way, and no other.
fn is_bus(media: MediaType, index: int32) -> bool {
    media == AUDIO && index == 0
}

impl IPluginBaseTrait for Instance {
    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        self.answer(|| {
            host::note_ui_thread();
            // SAFETY: the host's context is valid during the call.
            let application =
                unsafe { ComRef::from_raw(context) }.and_then(|context| context.cast());
            application.inspect(|application| self.host.recognise(application));
            kResultOk
        })
    }

    unsafe fn terminate(&self) -> tresult {
        self.answer(|| {
            self.host.set_handler(None);
            kResultOk
        })
    }
}

impl IComponentTrait for Instance {
    unsafe fn getControllerClassId(&self, _: *mut TUID) -> tresult {
        kNoInterface
    }

    unsafe fn setIoMode(&self, _: IoMode) -> tresult {
        kResultOk
    }

    unsafe fn getBusCount(&self, media: MediaType, _: BusDirection) -> int32 {
        (media == AUDIO).into()
    }

    unsafe fn getBusInfo(
        &self,
        media: MediaType,
        direction: BusDirection,
        index: int32,
        place: *mut BusInfo,
    ) -> tresult {
        if !is_bus(media, index) || place.is_null() {
            return kInvalidArgument;
        }
        let is_input = direction == BusDirections_::kInput as BusDirection;
        let info = BusInfo {
            mediaType: AUDIO,
            direction,
            channelCount: self.channels() as int32,
            name: text::to_host(if is_input { "Input" } else { "Output" }),
            busType: BusTypes_::kMain as BusType,
            flags: BusInfo_::BusFlags_::kDefaultActive as _,
        };
        // SAFETY: the host gives room for the answer.
        unsafe { place.write(info) };
        kResultOk
    }

    unsafe fn getRoutingInfo(&self, input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult {
        // SAFETY: the host passes a question, and room for the answer.
        unsafe {
            match input.as_ref() {
                Some(&input) if is_bus(input.mediaType, input.busIndex) && !output.is_null() => {
                    output.write(input);
                    kResultOk
                }
                _ => kResultFalse,
            }
        }
    }

    unsafe fn activateBus(
        &self,
        media: MediaType,
        _: BusDirection,
        index: int32,
        _: TBool,
    ) -> tresult {
        if is_bus(media, index) { kResultOk } else { kInvalidArgument }
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        self.answer(|| {
            if on != 0 {
                // Some hosts do not restart a plugin for a new latency, but only read it again.
                let rate_hz = self.host.rate_hz.load(Relaxed);
                self.processor.lock().activate(rate_hz, self.channels(), LatencyChange::InPlace);
                self.host.settings_changed();
            } else {
                self.processor.lock().deactivate();
            }
            kResultOk
        })
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is valid during the call.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.answer(|| {
            if state::read(&self.shared, Stream(stream)).is_err() {
                return kResultFalse;
            }
            self.host.state_loaded();
            kResultOk
        })
    }

    unsafe fn getState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is valid during the call.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        self.answer(|| {
            self.host.start_or_stop_solver();
            let json = serde_json::to_vec(&state::save(&self.shared));
            let is_saved = json.is_ok_and(|json| Stream(stream).write_all(&json).is_ok());
            if is_saved { kResultOk } else { kResultFalse }
        })
    }
}

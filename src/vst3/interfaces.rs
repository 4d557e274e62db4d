//! The interfaces of an instance. Most calls are passed to the framework as they came.

use std::sync::atomic::Ordering::Relaxed;

use nice_plug::wrapper::vst3::vst3::Steinberg::Vst::*;
use nice_plug::wrapper::vst3::vst3::Steinberg::*;
use nice_plug::wrapper::vst3::vst3::{Class, ComRef};

use super::shell::Shell;

/// 5.1 with its surrounds named as sides, which loudness weights alike.
const SIDE_5_1: SpeakerArrangement =
    kSpeakerL | kSpeakerR | kSpeakerC | kSpeakerLfe | kSpeakerSl | kSpeakerSr;

impl Class for Shell {
    type Interfaces = (IComponent, IEditController, IAudioProcessor, IProcessContextRequirements);
}

macro_rules! pass_on {
    ($interface:ident: $($name:ident($($arg:ident: $type:ty),*) -> $result:ty;)*) => {$(
        unsafe fn $name(&self, $($arg: $type),*) -> $result {
            // SAFETY: the host's arguments are passed on as they came.
            unsafe { $interface::$name(&self.inner, $($arg),*) }
        }
    )*};
}

impl IPluginBaseTrait for Shell {
    pass_on! { IPluginBaseTrait:
        terminate() -> tresult;
    }

    unsafe fn initialize(&self, context: *mut FUnknown) -> tresult {
        // SAFETY: the host's context is valid during the call, and is passed on as it came.
        unsafe {
            if let Some(host) = ComRef::from_raw(context).and_then(|context| context.cast()) {
                self.meet(&host);
            }
            self.inner.initialize(context)
        }
    }
}

impl IComponentTrait for Shell {
    pass_on! { IComponentTrait:
        getControllerClassId(id: *mut TUID) -> tresult;
        setIoMode(mode: IoMode) -> tresult;
        getBusCount(media: MediaType, direction: BusDirection) -> int32;
        getBusInfo(media: MediaType, direction: BusDirection, index: int32, info: *mut BusInfo) -> tresult;
        getRoutingInfo(input: *mut RoutingInfo, output: *mut RoutingInfo) -> tresult;
        activateBus(media: MediaType, direction: BusDirection, index: int32, on: TBool) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
    }

    unsafe fn setActive(&self, on: TBool) -> tresult {
        // SAFETY: the host's argument is passed on as it came.
        let result = unsafe { self.inner.setActive(on) };
        if on != 0 {
            self.announce_latency();
        }
        result
    }

    unsafe fn setState(&self, stream: *mut IBStream) -> tresult {
        // SAFETY: the host's stream is valid during the call.
        let Some(stream) = (unsafe { ComRef::from_raw(stream) }) else { return kInvalidArgument };
        if !self.load(stream) {
            return kResultFalse;
        }
        self.announce_latency();
        kResultOk
    }
}

impl IEditControllerTrait for Shell {
    pass_on! { IEditControllerTrait:
        setComponentState(stream: *mut IBStream) -> tresult;
        setState(stream: *mut IBStream) -> tresult;
        getState(stream: *mut IBStream) -> tresult;
        getParameterCount() -> int32;
        getParameterInfo(index: int32, info: *mut ParameterInfo) -> tresult;
        getParamStringByValue(id: ParamID, value: ParamValue, text: *mut String128) -> tresult;
        getParamValueByString(id: ParamID, text: *mut TChar, value: *mut ParamValue) -> tresult;
        normalizedParamToPlain(id: ParamID, value: ParamValue) -> ParamValue;
        plainParamToNormalized(id: ParamID, value: ParamValue) -> ParamValue;
        getParamNormalized(id: ParamID) -> ParamValue;
        createView(name: FIDString) -> *mut IPlugView;
    }

    unsafe fn setParamNormalized(&self, id: ParamID, value: ParamValue) -> tresult {
        let Some(param) = self.param(id) else { return kInvalidArgument };
        // While audio runs, the value comes with a buffer too, in its proper time. But this call is
        // the one on the UI thread, from which a new latency can be announced.
        if param.changes_latency() || !self.is_processing.load(Relaxed) {
            self.set(param, value);
        }
        if param.changes_latency() {
            self.announce_latency();
        }
        kResultOk
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        // SAFETY: the host's handler is valid during the call, and each of us takes a count on it.
        unsafe {
            *self.handler.lock() = ComRef::from_raw(handler).map(|handler| handler.to_com_ptr());
            self.inner.setComponentHandler(handler)
        }
    }
}

impl IAudioProcessorTrait for Shell {
    pass_on! { IAudioProcessorTrait:
        getBusArrangement(direction: BusDirection, index: int32, speakers: *mut SpeakerArrangement) -> tresult;
        canProcessSampleSize(size: int32) -> tresult;
    }

    /// The framework counts the channels only, and would take the fourth of 6.0 for an LFE.
    unsafe fn setBusArrangements(
        &self,
        inputs: *mut SpeakerArrangement,
        input_count: int32,
        outputs: *mut SpeakerArrangement,
        output_count: int32,
    ) -> tresult {
        let is_other_six = |speakers: &SpeakerArrangement| {
            speakers.count_ones() == 6 && ![SpeakerArr::k51, SIDE_5_1].contains(speakers)
        };
        // SAFETY: each pointer is null, or leads to as many arrangements as its count says.
        unsafe {
            for (buses, count) in [(inputs, input_count), (outputs, output_count)] {
                if count > 0 && buses.as_ref().is_some_and(is_other_six) {
                    return kResultFalse;
                }
            }
            self.inner.setBusArrangements(inputs, input_count, outputs, output_count)
        }
    }

    unsafe fn getLatencySamples(&self) -> uint32 {
        self.latency_frames()
    }

    unsafe fn getTailSamples(&self) -> uint32 {
        self.latency_frames()
    }

    unsafe fn setupProcessing(&self, setup: *mut ProcessSetup) -> tresult {
        // SAFETY: the host's setup is valid during the call.
        unsafe {
            if let Some(setup) = setup.as_ref() {
                self.rate_hz.store((setup.sampleRate as f32).round() as u32, Relaxed);
            }
            self.inner.setupProcessing(setup)
        }
    }

    unsafe fn setProcessing(&self, on: TBool) -> tresult {
        self.is_processing.store(on != 0, Relaxed);
        // SAFETY: the host's argument is passed on as it came.
        unsafe { self.inner.setProcessing(on) }
    }

    unsafe fn process(&self, data: *mut ProcessData) -> tresult {
        // SAFETY: the host's data is valid during the call, and the copy points to the same buffers.
        unsafe {
            let Some(&data) = data.as_ref() else { return kInvalidArgument };
            if let Some(changes) = ComRef::from_raw(data.inputParameterChanges) {
                self.follow_automation(changes);
            }
            // The constants' type differs between systems.
            let is_offline = i64::from(data.processMode) == i64::from(ProcessModes_::kOffline);
            self.shared.is_offline.store(is_offline, Relaxed);
            let mut rest = ProcessData { inputParameterChanges: std::ptr::null_mut(), ..data };
            self.inner.process(&mut rest)
        }
    }
}

impl IProcessContextRequirementsTrait for Shell {
    pass_on! { IProcessContextRequirementsTrait:
        getProcessContextRequirements() -> uint32;
    }
}

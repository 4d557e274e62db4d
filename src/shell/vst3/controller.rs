//! `IEditController`: the parameters, each from 0 to 1, and the way to the editor.

use std::ffi::CStr;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{Domain, Param};
use vst3::ComRef;
use vst3::Steinberg::Vst::ParameterInfo_::ParameterFlags_::{kCanAutomate, kIsBypass};
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;

use super::instance::Instance;
use super::view::View;
use super::{host, text};
use crate::params;

fn describe(param: Param) -> ParameterInfo {
    ParameterInfo {
        id: params::host_id(param),
        title: text::to_host(param.name()),
        shortTitle: text::to_host(param.name()),
        units: text::to_host(&params::unit(param)),
        stepCount: params::step_count(param).unwrap_or(0) as int32,
        defaultNormalizedValue: params::normalize(param, param.default_value()).into(),
        unitId: kRootUnitId,
        flags: match param {
            Param::Bypass => kCanAutomate | kIsBypass,
            _ if param.changes_latency() => 0,
            _ => kCanAutomate,
        },
    }
}

impl Instance {
    /// Writes what `find` gives to the host's `place`.
    ///
    /// # Safety
    ///
    /// `place` must be null, or room for a `T`.
    unsafe fn write_answer<T>(&self, place: *mut T, find: impl FnOnce() -> Option<T>) -> tresult {
        self.answer(|| match find().filter(|_| !place.is_null()) {
            Some(answer) => {
                // SAFETY: the caller's promise.
                unsafe { place.write(answer) };
                kResultOk
            }
            None => kInvalidArgument,
        })
    }

    fn value_for(&self, id: ParamID, find: impl FnOnce(Param) -> f32) -> ParamValue {
        self.shared.guard(|| params::with_host_id(id).map(find)).flatten().unwrap_or(0.0).into()
    }
}

impl IEditControllerTrait for Instance {
    /// The component is this same object, so the state has been loaded already. The controller has
    /// no state of its own.
    unsafe fn setComponentState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn setState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getState(&self, _: *mut IBStream) -> tresult {
        kResultOk
    }

    unsafe fn getParameterCount(&self) -> int32 {
        params::COUNT as int32
    }

    unsafe fn getParameterInfo(&self, index: int32, place: *mut ParameterInfo) -> tresult {
        // SAFETY: the host gives room for the answer.
        unsafe {
            self.write_answer(place, || Param::ALL.get(index as usize).copied().map(describe))
        }
    }

    unsafe fn getParamStringByValue(
        &self,
        id: ParamID,
        normalized: ParamValue,
        place: *mut String128,
    ) -> tresult {
        let show = |param| params::text(param, params::unnormalize(param, normalized as f32));
        // SAFETY: the host gives room for the answer.
        unsafe {
            self.write_answer(place, || Some(text::to_host(&show(params::with_host_id(id)?))))
        }
    }

    unsafe fn getParamValueByString(
        &self,
        id: ParamID,
        typed: *mut TChar,
        place: *mut ParamValue,
    ) -> tresult {
        // SAFETY: the host passes text that ends with a zero, and room for the answer.
        unsafe {
            self.write_answer(place, || {
                let param = params::with_host_id(id).filter(|_| !typed.is_null())?;
                let value = param.parse_nearest(&text::from_host(typed))?;
                Some(params::normalize(param, value).into())
            })
        }
    }

    unsafe fn normalizedParamToPlain(&self, id: ParamID, normalized: ParamValue) -> ParamValue {
        self.value_for(id, |param| match param.domain() {
            Domain::Switch => normalized as f32,
            _ => params::unnormalize(param, normalized as f32),
        })
    }

    unsafe fn plainParamToNormalized(&self, id: ParamID, value: ParamValue) -> ParamValue {
        self.value_for(id, |param| params::normalize(param, value as f32))
    }

    unsafe fn getParamNormalized(&self, id: ParamID) -> ParamValue {
        self.value_for(id, |param| params::normalize(param, self.shared.params.get(param)))
    }

    unsafe fn setParamNormalized(&self, id: ParamID, normalized: ParamValue) -> tresult {
        self.answer(|| {
            let Some(param) = params::with_host_id(id) else { return kInvalidArgument };
            // While audio runs, a value comes with a buffer too, in its proper time. But only from
            // this call can a new latency be announced, or the timeline's thread be started.
            let needs_ui_thread = param.changes_latency() || param == Param::Memory;
            if needs_ui_thread || !self.is_processing.load(Relaxed) {
                self.shared.set_by_host(param, normalized as f32);
            }
            self.host.settings_changed();
            kResultOk
        })
    }

    unsafe fn setComponentHandler(&self, handler: *mut IComponentHandler) -> tresult {
        self.answer(|| {
            host::note_ui_thread();
            // SAFETY: the host's handler is valid during the call.
            self.host.set_handler(unsafe { ComRef::from_raw(handler) });
            kResultOk
        })
    }

    unsafe fn createView(&self, name: FIDString) -> *mut IPlugView {
        // SAFETY: a name that is not null is a C string.
        if !name.is_null() && unsafe { CStr::from_ptr(name) } != c"editor" {
            return std::ptr::null_mut();
        }
        self.shared.guard(|| View::create(self.host.clone())).unwrap_or_default()
    }
}

//! The objects that a VST3 host hands to a plugin.

#![allow(non_snake_case, reason = "the interface's own names")]

use std::ffi::c_void;
use std::io::{Cursor, Read, Write};
use std::sync::Mutex;

use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComWrapper};

/// A new value for a parameter, at the start of a buffer.
#[derive(Clone, Copy)]
pub struct Change {
    pub(super) id: ParamID,
    pub(super) normalized: ParamValue,
}

impl Class for Change {
    type Interfaces = (IParamValueQueue,);
}

impl IParamValueQueueTrait for Change {
    unsafe fn getParameterId(&self) -> ParamID {
        self.id
    }

    unsafe fn getPointCount(&self) -> int32 {
        1
    }

    unsafe fn getPoint(&self, _: int32, frame: *mut int32, value: *mut ParamValue) -> tresult {
        // SAFETY: the plugin gives room for both.
        unsafe {
            frame.write(0);
            value.write(self.normalized);
        }
        kResultOk
    }

    unsafe fn addPoint(&self, _: int32, _: ParamValue, _: *mut int32) -> tresult {
        kNotImplemented
    }
}

pub(super) struct Changes(pub(super) Vec<ComWrapper<Change>>);

impl Class for Changes {
    type Interfaces = (IParameterChanges,);
}

impl IParameterChangesTrait for Changes {
    unsafe fn getParameterCount(&self) -> int32 {
        self.0.len() as int32
    }

    unsafe fn getParameterData(&self, index: int32) -> *mut IParamValueQueue {
        self.0[index as usize].as_com_ref().unwrap().as_ptr()
    }

    unsafe fn addParameterData(&self, _: *const ParamID, _: *mut int32) -> *mut IParamValueQueue {
        std::ptr::null_mut()
    }
}

pub(super) struct Bytes(pub(super) Mutex<Cursor<Vec<u8>>>);

impl Class for Bytes {
    type Interfaces = (IBStream,);
}

impl IBStreamTrait for Bytes {
    unsafe fn read(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: the plugin gives a buffer of this length, and room for the count.
        unsafe {
            let buffer = std::slice::from_raw_parts_mut(buffer.cast(), length as usize);
            count.write(self.0.lock().unwrap().read(buffer).unwrap() as int32);
        }
        kResultOk
    }

    unsafe fn write(&self, buffer: *mut c_void, length: int32, count: *mut int32) -> tresult {
        // SAFETY: as in `read`.
        unsafe {
            let buffer = std::slice::from_raw_parts(buffer.cast(), length as usize);
            count.write(self.0.lock().unwrap().write(buffer).unwrap() as int32);
        }
        kResultOk
    }

    unsafe fn seek(&self, _: int64, _: int32, _: *mut int64) -> tresult {
        kNotImplemented
    }

    unsafe fn tell(&self, _: *mut int64) -> tresult {
        kNotImplemented
    }
}

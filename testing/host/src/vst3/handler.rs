//! What a VST3 plugin may call on this host: its component handler, its frame and its run loop.

#![allow(non_snake_case, reason = "the interface's own names")]

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicPtr};
use std::sync::{Arc, Mutex};

use vst3::Steinberg::Linux::*;
use vst3::Steinberg::Vst::*;
use vst3::Steinberg::*;
use vst3::{Class, ComRef};

use super::objects::Change;
use crate::log::{Edit, Log, Thread};

/// The ways in which real hosts differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// It passes each of the editor's edits back with the next buffer.
    Echoing,
    /// It never does.
    NeverEchoing,
    /// It never does either, gives Ardour's name, and cannot be restarted while it loads a preset.
    Ardour,
}

pub(super) struct Handler {
    manner: Manner,
    pub(super) log: Arc<Log>,
    pub(super) echoes: Mutex<Vec<Change>>,
    pub(super) is_loading: AtomicBool,
    /// Like Ardour, it holds no count on this.
    pub(super) timer: AtomicPtr<ITimerHandler>,
}

impl Handler {
    pub(super) fn new(manner: Manner, log: Arc<Log>) -> Self {
        let (echoes, is_loading, timer) = Default::default();
        Self { manner, log, echoes, is_loading, timer }
    }
}

impl Class for Handler {
    type Interfaces =
        (IHostApplication, IComponentHandler, IComponentHandler2, IPlugFrame, IRunLoop);
}

impl IHostApplicationTrait for Handler {
    unsafe fn getName(&self, place: *mut String128) -> tresult {
        self.log.call("name", Thread::Main);
        let name = if self.manner == Manner::Ardour { "Ardour" } else { "Evenkeel's test host" };
        let mut units: String128 = [0; _];
        units.iter_mut().zip(name.encode_utf16()).for_each(|(place, unit)| *place = unit);
        // SAFETY: the plugin gives room for the answer.
        unsafe { place.write(units) };
        kResultOk
    }

    unsafe fn createInstance(
        &self,
        _: *mut TUID,
        _: *mut TUID,
        _: *mut *mut std::ffi::c_void,
    ) -> tresult {
        kNotImplemented
    }
}

impl IComponentHandlerTrait for Handler {
    unsafe fn beginEdit(&self, id: ParamID) -> tresult {
        self.log.edit(id, Edit::Begin, Thread::Main);
        kResultOk
    }

    unsafe fn performEdit(&self, id: ParamID, normalized: ParamValue) -> tresult {
        self.log.edit(id, Edit::Value, Thread::Main);
        if self.manner == Manner::Echoing {
            self.echoes.lock().unwrap().push(Change { id, normalized });
        }
        kResultOk
    }

    unsafe fn endEdit(&self, id: ParamID) -> tresult {
        self.log.edit(id, Edit::End, Thread::Main);
        kResultOk
    }

    unsafe fn restartComponent(&self, _: int32) -> tresult {
        self.log.call("restart", Thread::Main);
        let would_hang = self.manner == Manner::Ardour && self.is_loading.load(Relaxed);
        self.log.require(!would_hang, "Ardour hangs if it is restarted while it loads a preset");
        kResultOk
    }
}

impl IComponentHandler2Trait for Handler {
    unsafe fn setDirty(&self, _: TBool) -> tresult {
        self.log.call("dirty", Thread::Main);
        kResultOk
    }

    unsafe fn requestOpenEditor(&self, _: FIDString) -> tresult {
        kNotImplemented
    }

    unsafe fn startGroupEdit(&self) -> tresult {
        kNotImplemented
    }

    unsafe fn finishGroupEdit(&self) -> tresult {
        kNotImplemented
    }
}

impl IPlugFrameTrait for Handler {
    unsafe fn resizeView(&self, view: *mut IPlugView, rect: *mut ViewRect) -> tresult {
        // SAFETY: the plugin passes its own view, and a rectangle.
        unsafe {
            let size = [(*rect).right - (*rect).left, (*rect).bottom - (*rect).top];
            self.log.resize(size.map(|length| length as u32), Thread::Main);
            ComRef::from_raw(view).map_or(kInvalidArgument, |view| view.onSize(rect))
        }
    }
}

impl IRunLoopTrait for Handler {
    unsafe fn registerEventHandler(&self, _: *mut IEventHandler, _: FileDescriptor) -> tresult {
        kNotImplemented
    }

    unsafe fn unregisterEventHandler(&self, _: *mut IEventHandler) -> tresult {
        kNotImplemented
    }

    unsafe fn registerTimer(&self, timer: *mut ITimerHandler, _: TimerInterval) -> tresult {
        self.log.call("timer", Thread::Main);
        self.log.require(self.timer.swap(timer, Relaxed).is_null(), "one timer is enough");
        kResultOk
    }

    unsafe fn unregisterTimer(&self, timer: *mut ITimerHandler) -> tresult {
        self.log.call("timer", Thread::Main);
        let registered = self.timer.swap(std::ptr::null_mut(), Relaxed);
        self.log.require(registered == timer, "only a running timer is stopped");
        kResultOk
    }
}

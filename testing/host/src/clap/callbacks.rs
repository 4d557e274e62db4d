//! What the plugin may ask of this host. Each request is noted, for the main thread to take.

use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;

use clack_extensions::gui::{GuiSize, HostGui, HostGuiImpl};
use clack_extensions::latency::{HostLatency, HostLatencyImpl};
use clack_extensions::params::{
    HostParams, HostParamsImplMainThread, HostParamsImplShared, ParamClearFlags, ParamRescanFlags,
};
use clack_extensions::state::{HostState, HostStateImpl};
use clack_extensions::tail::{HostTail, HostTailImpl};
use clack_extensions::timer::{HostTimer, HostTimerImpl, TimerId};
use clack_extensions::track_info::{HostTrackInfo, HostTrackInfoImpl, TrackInfo, TrackInfoWriter};
use clack_host::prelude::*;

use crate::log::{Log, Thread};

/// The ways in which real hosts differ.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Manner {
    /// It has every extension that the plugin can use, but no timers.
    Usual,
    /// It has no extensions, like the host with which Qtractor scans.
    Bare,
    /// It goes by Qtractor's name, runs timers, and ignores requests for a callback.
    Qtractor,
}

pub(crate) struct Host;

impl HostHandlers for Host {
    type Shared<'a> = Requests;
    type MainThread<'a> = MainThread<'a>;
    type AudioProcessor<'a> = AudioThread<'a>;

    fn declare_extensions(builder: &mut HostExtensions<Self>, requests: &Requests) {
        if requests.manner != Manner::Bare {
            builder.register::<HostGui>().register::<HostLatency>().register::<HostParams>();
            builder.register::<HostState>().register::<HostTail>().register::<HostTrackInfo>();
        }
        if requests.manner == Manner::Qtractor {
            builder.register::<HostTimer>();
        }
    }
}

pub(crate) struct Requests {
    pub(crate) manner: Manner,
    pub(crate) log: Arc<Log>,
    pub(crate) is_activating: AtomicBool,
}

impl SharedHandler<'_> for Requests {
    /// CLAP allows any thread, but a host may restart within the call.
    fn request_restart(&self) {
        self.log.call("restart", Thread::Main);
    }

    fn request_process(&self) {
        self.log.call("process", Thread::Any);
    }

    fn request_callback(&self) {
        self.log.call("callback", Thread::Any);
    }
}

impl HostGuiImpl for Requests {
    fn resize_hints_changed(&self) {}

    /// CLAP allows any thread, but Qtractor resizes its window within the call.
    fn request_resize(&self, size: GuiSize) -> Result<(), HostError> {
        self.log.resize([size.width, size.height], Thread::Main);
        Ok(())
    }

    fn request_show(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn request_hide(&self) -> Result<(), HostError> {
        Ok(())
    }

    fn closed(&self, _: bool) {}
}

impl HostParamsImplShared for Requests {
    fn request_flush(&self) {
        self.log.call("flush", Thread::NotAudio);
    }
}

pub(crate) struct MainThread<'a> {
    pub(crate) requests: &'a Requests,
    pub(crate) has_timer: Cell<bool>,
    pub(crate) track_name: Cell<Option<&'static str>>,
}

impl<'a> MainThreadHandler<'a> for MainThread<'a> {}

impl Drop for MainThread<'_> {
    fn drop(&mut self) {
        self.requests.log.require(!self.has_timer.get(), "a timer ends before its plugin");
    }
}

impl HostLatencyImpl for MainThread<'_> {
    fn changed(&self) {
        let Requests { log, is_activating, .. } = self.requests;
        log.call("latency", Thread::Main);
        log.require(is_activating.load(Relaxed), "the latency changes only during activation");
    }
}

impl HostParamsImplMainThread for MainThread<'_> {
    fn rescan(&self, _: ParamRescanFlags) {
        self.requests.log.call("rescan", Thread::Main);
    }

    fn clear(&self, _: ClapId, _: ParamClearFlags) {
        self.requests.log.call("clear", Thread::Main);
    }
}

impl HostStateImpl for MainThread<'_> {
    fn mark_dirty(&self) {
        self.requests.log.call("dirty", Thread::Main);
    }
}

impl HostTrackInfoImpl for MainThread<'_> {
    fn get<'a>(&'a self, writer: &mut TrackInfoWriter<'_, 'a>) {
        self.requests.log.call("track info", Thread::Main);
        writer.set(&TrackInfo::new().with_name(self.track_name.get().map(str::as_bytes)));
    }
}

impl HostTimerImpl for MainThread<'_> {
    fn register_timer(&self, _: u32) -> Result<TimerId, HostError> {
        self.requests.log.call("timer", Thread::Main);
        self.requests.log.require(!self.has_timer.replace(true), "one timer is enough");
        Ok(TimerId(0))
    }

    fn unregister_timer(&self, _: TimerId) -> Result<(), HostError> {
        self.requests.log.call("timer", Thread::Main);
        self.has_timer.set(false);
        Ok(())
    }
}

pub(crate) struct AudioThread<'a>(pub(crate) &'a Requests);

impl<'a> AudioProcessorHandler<'a> for AudioThread<'a> {}

impl HostTailImpl for AudioThread<'_> {
    fn changed(&mut self) {
        self.0.log.call("tail", Thread::Audio);
    }
}

//! The audio thread's end of a [`Remote`]: it obeys the requests, and keeps the readouts fresh.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_engine::Leveller;

use crate::history::{self, HistoryWriter};
use crate::matcher::BypassMatcher;
use crate::monitor::{self, Monitor};
use crate::remote::Remote;
use crate::requests::Side;
use crate::ring::resident_queue;
use crate::transport::{Playhead, Transport};

/// A third of a second at 48 kHz. At any rate it is more than the analysis thread sleeps for.
const TAP_FRAMES: usize = 16_384;

pub(crate) struct Telemetry {
    pub(crate) remote: Arc<Remote>,
    pub(crate) history: HistoryWriter,
    monitor: Monitor,
    matcher: BypassMatcher,
    is_bouncing: bool,
    /// These two carry over from the start of a buffer to its end.
    is_metering: bool,
    was_meter_reset: bool,
}

impl Telemetry {
    pub(crate) fn new() -> Self {
        let (writer, reader) = history::new();
        let (tap, tap_reader) = resident_queue(TAP_FRAMES);
        Self {
            remote: Arc::new(Remote::new(reader, tap_reader)),
            history: writer,
            monitor: Monitor::new(tap),
            matcher: BypassMatcher::new(),
            is_bouncing: false,
            is_metering: false,
            was_meter_reset: false,
        }
    }

    /// Must be called for each new leveller, once that has its meters.
    pub(crate) fn activate(&mut self, rate_hz: u32, leveller: &Leveller) {
        self.monitor.set_rate(rate_hz);
        self.history.set_rate(rate_hz);
        self.is_bouncing = false;
        monitor::publish_totals(&self.remote.readouts.totals, leveller);
    }

    /// Clears the totals when a bounce begins, so that afterwards they are those of its file.
    pub(crate) fn follow_bounce(&mut self, transport: Transport) {
        let is_bouncing =
            transport.is_offline && !matches!(transport.playhead, Playhead::Stopped(_));
        if is_bouncing && !self.is_bouncing {
            self.remote.requests.reset_meter.store(true, Relaxed);
        }
        self.is_bouncing = is_bouncing;
    }

    /// Obeys the editor's requests, and meters the input.
    pub(crate) fn before_buffer(&mut self, leveller: &mut Leveller, input: &[&mut [f32]]) {
        self.was_meter_reset = self.obey(leveller);
        self.is_metering = !self.history.is_idle();
        if self.is_metering {
            self.monitor.watch(&self.remote, Side::Input, input);
        }
    }

    /// Meters the output, and publishes the readouts. It returns whether there is anything new to show.
    pub(crate) fn after_buffer(&mut self, leveller: &Leveller, output: &[&mut [f32]]) -> bool {
        if self.is_metering {
            self.monitor.watch(&self.remote, Side::Output, output);
        }
        let Some(point) = self.history.take_latest() else { return self.was_meter_reset };
        self.matcher.follow(&point, leveller.settings());
        self.remote.readouts.match_db.set(Some(self.matcher.gain_db()));
        self.monitor.publish(&self.remote, leveller);
        true
    }

    /// True if the meter was reset.
    fn obey(&self, leveller: &mut Leveller) -> bool {
        let Remote { requests, readouts, .. } = &*self.remote;
        leveller.match_bypass(readouts.match_db.get().filter(|_| requests.matching.load(Relaxed)));
        leveller.pause_totals(requests.meter_paused.load(Relaxed));
        let is_reset = requests.reset_meter.swap(false, Relaxed);
        if is_reset {
            leveller.reset_totals();
            monitor::publish_totals(&readouts.totals, leveller);
        }
        is_reset
    }
}

//! The audio thread's end of a [`Remote`]: it obeys the requests, and keeps the readouts fresh.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{
    Chunk, Embedding, Engine, Observer, PlannedLevel, Reading, Rider, StepFeatures,
};

use crate::history::{self, HistoryWriter};
use crate::matcher::BypassMatcher;
use crate::monitor::{self, Monitor};
use crate::remote::Remote;
use crate::requests::Side;
use crate::transport::{Playhead, Transport};

/// A third of a second at 48 kHz, and more than the analysis thread's nap at any rate.
const TAP_FRAMES: usize = 16_384;

pub(crate) struct Telemetry {
    pub(crate) remote: Arc<Remote>,
    pub(crate) history: HistoryWriter,
    monitor: Monitor,
    matcher: BypassMatcher,
    is_bouncing: bool,
}

impl Telemetry {
    pub(crate) fn new() -> Self {
        let (writer, reader) = history::new();
        let (tap, tap_reader) = history::resident_queue(TAP_FRAMES);
        Self {
            remote: Arc::new(Remote::new(reader, tap_reader)),
            history: writer,
            monitor: Monitor::new(tap),
            matcher: BypassMatcher::new(),
            is_bouncing: false,
        }
    }

    /// For each new engine, once it has its meters.
    pub(crate) fn activate(&mut self, rate_hz: u32, engine: &Engine) {
        self.monitor.set_rate(rate_hz);
        self.history.set_rate(rate_hz);
        self.is_bouncing = false;
        if let Some(meters) = engine.meters() {
            monitor::publish_totals(&self.remote.readouts.totals, &meters.output);
        }
    }

    /// Clears the totals when a bounce begins, so that afterwards they are those of its file.
    pub(crate) fn follow(&mut self, transport: Transport) {
        let is_bouncing =
            transport.is_offline && !matches!(transport.playhead, Playhead::Stopped(_));
        if is_bouncing && !self.is_bouncing {
            self.remote.requests.reset_meter.store(true, Relaxed);
        }
        self.is_bouncing = is_bouncing;
    }

    /// Runs the engine under watch. True if there is anything new to show.
    pub(crate) fn process(
        &mut self,
        engine: &mut Engine,
        audio: &mut [&mut [f32]],
        observer: &mut impl Observer,
    ) -> bool {
        let was_reset = self.obey(engine);
        let is_metering = !self.history.is_idle();
        if is_metering {
            self.monitor.watch(&self.remote, Side::Input, audio);
        }
        engine.process(audio, &mut Both(&mut self.history, observer));
        if is_metering {
            self.monitor.watch(&self.remote, Side::Output, audio);
        }

        let Some(point) = self.history.take_latest() else { return was_reset };
        self.matcher.follow(&point, engine.settings());
        self.remote.readouts.match_db.set(Some(self.matcher.gain_db()));
        if let Some(meters) = engine.meters() {
            self.monitor.publish(&self.remote, meters);
        }
        true
    }

    /// True if the meter was reset.
    fn obey(&self, engine: &mut Engine) -> bool {
        let Remote { requests, readouts, .. } = &*self.remote;
        engine.match_bypass(readouts.match_db.get().filter(|_| requests.matching.load(Relaxed)));
        let Some(meters) = engine.meters_mut() else { return false };
        meters.output.set_paused(requests.meter_paused.load(Relaxed));
        let is_reset = requests.reset_meter.swap(false, Relaxed);
        if is_reset {
            meters.output.reset();
            monitor::publish_totals(&readouts.totals, &meters.output);
        }
        is_reset
    }
}

struct Both<'a, Other>(&'a mut HistoryWriter, &'a mut Other);

impl<Other: Observer> Observer for Both<'_, Other> {
    fn measured(&mut self, chunk: Chunk, step: Option<&StepFeatures>) -> Option<PlannedLevel> {
        self.1.measured(chunk, step)
    }

    fn chunk(&mut self, rider: &Rider, chunk: Chunk, embedding: Option<Embedding>) {
        self.0.chunk(rider, chunk, embedding);
        self.1.chunk(rider, chunk, embedding);
    }

    fn reading(&mut self, reading: &Reading) {
        self.0.reading(reading);
        self.1.reading(reading);
    }
}

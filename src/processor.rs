//! All that the plugin does on the audio thread.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{Engine, Format, Param, Settings, decibels};

use crate::link::Link;
use crate::monitor::Monitor;
use crate::recorder::{Point, Recorder};

/// A third of a second at 48 kHz, and more than the analysis thread's nap at any rate.
const TAP_FRAMES: usize = 16_384;
/// Match goes by about this much of the latest sound, like short-term loudness.
const MATCH_S: f32 = 3.0;
/// The fade on each side of the gap that a change of latency leaves.
const FADE_S: f32 = 0.01;
/// A host that restarts this soon after a change of latency does so because of it.
const RESTART_WITHIN_S: f32 = 2.0;

/// How much louder the rider has made the latest sound.
#[derive(Default)]
struct Match {
    power_in: f32,
    power_out: f32,
    heard_s: f32,
}

impl Match {
    /// Bypass holds it, so that what is heard then is the input's own ups and downs.
    fn follow(&mut self, point: &Point, bypassed: bool, gate_db: f32) {
        let held = bypassed && self.heard_s >= MATCH_S;
        if point.level_db > gate_db && !held {
            let share = (point.duration_s / MATCH_S).min(1.0);
            self.power_in += share * (decibels::to_power(point.level_db) - self.power_in);
            self.power_out +=
                share * (decibels::to_power(point.level_db + point.gain_db) - self.power_out);
            self.heard_s += point.duration_s;
        }
    }

    fn gain_db(&self) -> f32 {
        if self.power_in > 0.0 { decibels::from_power(self.power_out / self.power_in) } else { 0.0 }
    }
}

struct Active {
    engine: Engine,
    rate_hz: u32,
    host_restarts: bool,
    /// Whether any audio has come since the last reset.
    playing: bool,
    /// Below 1 around a change of latency, and below 0 while the new delay fills.
    fade: f32,
}

pub struct Processor {
    link: Arc<Link>,
    active: Option<Active>,
    recorder: Recorder,
    monitor: Monitor,
    matched: Match,
    /// For how much longer a restart or a reset keeps the gain.
    carry_s: f32,
    /// Whether the gain comes from any sound, and so is worth keeping.
    has_heard: bool,
    retimed: bool,
}

impl Processor {
    pub fn new() -> (Self, Arc<Link>) {
        let (recorder, recording) = Recorder::new();
        let (tap, tap_reader) = rtrb::RingBuffer::new(TAP_FRAMES);
        let link = Arc::new(Link::new(recording, tap_reader));
        let (monitor, matched) = (Monitor::new(tap), Match::default());
        (
            Self {
                link: link.clone(),
                active: None,
                recorder,
                monitor,
                matched,
                carry_s: 0.0,
                has_heard: false,
                retimed: false,
            },
            link,
        )
    }

    /// Unless the `host_restarts` us for a change of latency, we make that change ourselves.
    pub fn activate(&mut self, format: Format, settings: &Settings, host_restarts: bool) {
        if self.needs_restart(settings) && self.has_heard {
            self.carry_s = f32::MIN_POSITIVE;
        }
        let engine = Engine::new(format, settings).with_meters();
        let engine = if host_restarts { engine } else { engine.with_room_to_retime() };
        self.active = Some(Active {
            engine,
            rate_hz: format.rate_hz(),
            host_restarts,
            playing: false,
            fade: 1.0,
        });
        self.monitor.activate(&self.link, format);
        self.link.awaiting_restart.store(false, Relaxed);
        self.reset(settings);
    }

    pub fn reset(&mut self, settings: &Settings) {
        let Some(active) = &mut self.active else { return };
        active.engine.set(settings);
        active.engine.reset();
        (active.playing, active.fade) = (false, 1.0);
        // Some hosts reset on their way to the restart that was asked for.
        self.has_heard &= self.carry_s > 0.0 || self.needs_restart(settings);
        self.start_rider(settings);
    }

    fn start_rider(&mut self, settings: &Settings) {
        let Some(active) = &mut self.active else { return };
        let kept_db = self
            .link
            .correction_db
            .get()
            .filter(|_| self.has_heard || settings.is_on(Param::Freeze));
        active.engine.restart_rider(self.link.loaded_gain_db.get().or(kept_db));
        self.recorder.start_afresh(active.rate_hz);
        self.link.latency_frames.store(active.engine.latency_frames() as u32, Relaxed);
        self.link.repaint.request_repaint();
    }

    pub fn latency_frames(&self) -> u32 {
        self.active.as_ref().map_or(0, |active| active.engine.latency_frames() as u32)
    }

    pub(crate) fn needs_restart(&self, settings: &Settings) -> bool {
        self.active
            .as_ref()
            .is_some_and(|active| !active.engine.settings().has_latency_of(settings))
    }

    /// Whether the latency has changed since the last call.
    pub fn take_retimed(&mut self) -> bool {
        std::mem::take(&mut self.retimed)
    }

    /// Changes the latency in place, once the sound has faded out.
    fn retime(&mut self, settings: &Settings) {
        let Some(active) = &mut self.active else { return };
        if active.host_restarts
            || (active.playing && active.fade > 0.0)
            || !active.engine.retime(settings)
        {
            return;
        }
        if active.playing {
            active.fade =
                -(active.engine.latency_frames() as f32) / (FADE_S * active.rate_hz as f32);
        }
        (self.retimed, self.carry_s) = (true, RESTART_WITHIN_S * f32::from(self.has_heard));
        self.start_rider(settings);
    }

    pub fn process(&mut self, audio: &mut [&mut [f32]], settings: &Settings) {
        if self.needs_restart(settings) {
            self.retime(settings);
        }
        let stale = self.needs_restart(settings);
        let (Some(active), link) = (&mut self.active, &*self.link) else { return };
        let engine = &mut active.engine;
        link.awaiting_restart.store(stale && active.host_restarts, Relaxed);
        engine.set(settings);

        let loaded_db = link.loaded_gain_db.take();
        if loaded_db.is_some() || link.restart_rider.swap(false, Relaxed) {
            engine.restart_rider(loaded_db);
            self.recorder.start_afresh(active.rate_hz);
        }
        let reset_meter = link.reset_meter.swap(false, Relaxed);
        if let Some(meters) = engine.meters_mut() {
            meters.output.set_paused(link.meter_paused.load(Relaxed));
            if reset_meter {
                meters.output.reset();
            }
        }
        engine.match_bypass(link.match_db.get().filter(|_| link.matching.load(Relaxed)));

        let watching = !self.recorder.is_idle();
        if watching {
            self.monitor.watch(link, audio, false);
        }
        engine.process(audio, &mut self.recorder);
        if watching {
            self.monitor.watch(link, audio, true);
        }

        let point = self.recorder.latest.take();
        if let Some(point) = &point {
            self.has_heard |= !point.state.is_holding();
            self.matched.follow(point, settings.is_on(Param::Bypass), settings.get(Param::Gate));
            link.match_db.set(Some(self.matched.gain_db()));
            link.dc_offset.set(self.recorder.dc_offset);
        }
        if let Some(meters) = engine.meters().filter(|_| point.is_some() || reset_meter) {
            self.monitor.publish(link, meters, reset_meter);
        }

        let frames = audio.first().map_or(0, |channel| channel.len());
        if frames > 0 {
            link.correction_db.set(Some(engine.correction_db()));
            self.carry_s -= frames as f32 / active.rate_hz as f32;
            active.playing = true;
        }
        active.apply_fade(audio, stale && !active.host_restarts);
    }
}

impl Active {
    fn apply_fade(&mut self, audio: &mut [&mut [f32]], out: bool) {
        if self.fade == 1.0 && !out {
            return;
        }
        let step = if out { -1.0 } else { 1.0 } / (FADE_S * self.rate_hz as f32);
        let start = self.fade;
        for channel in audio {
            for (sample, frame) in channel.iter_mut().zip(1..) {
                *sample *= (start + step * frame as f32).clamp(0.0, 1.0);
            }
            self.fade = (start + step * channel.len() as f32).min(1.0);
        }
    }
}

//! One live instance: an engine, taken through all that hosts do to it.

use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{
    Chunk, Engine, Format, Guidance, MAX_CHANNELS, Memory, Observer, Param, Reading, Settings, Step,
};

use crate::daw::Daw;
use crate::fade::Fade;
use crate::lifecycle::{Event, Kept, Lifecycle, Timing};
use crate::remote::Remote;
use crate::transport::{Playhead, Transport};
use crate::watcher::Watcher;

/// How the latency may change while audio runs.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum LatencyChange {
    /// Only when the host activates the instance again.
    ByRestart,
    /// At once, between two fades. This reserves the memory for the longest look-ahead.
    InPlace,
}

/// What became of the latency during a buffer.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Latency {
    /// Nothing.
    #[default]
    Same,
    /// It has changed in place, and the host should be told.
    Changed,
    /// The settings ask for another, and the host should be asked for a restart.
    NeedsRestart,
}

/// What a shell has to act on after a buffer.
#[derive(Clone, Copy, Debug, Default)]
pub struct Outcome {
    /// What became of it.
    pub latency: Latency,
    /// Whether an editor has anything new to draw.
    pub has_news: bool,
}

struct Running {
    engine: Engine,
    rate_hz: u32,
    latency_change: LatencyChange,
    fade: Fade,
}

/// Only building and activating one allocate.
#[derive(Default)]
pub struct Instance {
    lifecycle: Lifecycle,
    /// None before the first activation, and for a stream that the engine cannot take.
    running: Option<Running>,
    /// The rider's gain before `amount`, at the end of the last buffer.
    correction_db: Option<f32>,
    watcher: Option<Watcher>,
    daw: Option<Box<Daw>>,
}

/// Watches the engine for one buffer, and sums up its readings.
#[derive(Default)]
struct Summary<'a> {
    daw: Option<&'a mut Daw>,
    has_levelled: bool,
    last: Option<Reading>,
}

impl Observer for Summary<'_> {
    fn measured(&mut self, chunk: Chunk, step: Option<&Step>) -> Option<Guidance> {
        self.daw.as_mut()?.measured(chunk, step)
    }

    fn reading(&mut self, reading: &Reading) {
        self.has_levelled |= !reading.state.is_holding();
        self.last = Some(*reading);
    }
}

impl Instance {
    /// An instance with meters and a history, for other threads to watch. The default has neither.
    pub fn watched() -> (Self, Arc<Remote>) {
        let watcher = Watcher::new();
        let remote = watcher.remote.clone();
        (Self { watcher: Some(watcher), ..Self::default() }, remote)
    }

    /// A watched instance that follows a transport too, as [`Self::process_at`] tells it.
    pub fn for_daw() -> (Self, Arc<Remote>) {
        let (instance, remote) = Self::watched();
        (Self { daw: Some(Box::new(Daw::new(remote.clone()))), ..instance }, remote)
    }

    fn remote(&self) -> Option<&Remote> {
        self.watcher.as_ref().map(|watcher| &*watcher.remote)
    }

    /// Gets ready for a stream.
    pub fn activate(&mut self, format: Format, settings: &Settings, latency_change: LatencyChange) {
        let kept = self.lifecycle.on(Event::Activate(self.timing(settings)));
        let rate_hz = format.rate_hz();
        let mut engine = Engine::new(format, settings);
        if let Some(watcher) = &mut self.watcher {
            engine = engine.with_meters();
            watcher.set_rate(rate_hz);
        }
        if latency_change == LatencyChange::InPlace {
            engine = engine.with_room_to_retime();
        }
        if let Some(daw) = &mut self.daw {
            self.running.iter().for_each(|running| daw.remember(&running.engine));
            daw.activate(rate_hz, settings);
            daw.reset(&engine);
        }
        self.running = Some(Running { engine, rate_hz, latency_change, fade: Fade::open(rate_hz) });
        self.publish_stream(rate_hz, format.channels());
        self.restart_rider(kept, settings);
    }

    /// Gets ready for a stream that has no [`Format`]. Its sound is passed on as it is.
    pub fn pass_through(&mut self, rate_hz: u32, channels: usize) {
        self.lifecycle.on(Event::Activate(Timing::Same));
        self.running = None;
        self.publish_stream(rate_hz, channels);
    }

    fn publish_stream(&self, rate_hz: u32, channels: usize) {
        let Some(Remote { readouts, .. }) = self.remote() else { return };
        readouts.rate_hz.store(rate_hz, Relaxed);
        readouts.channels.store(channels, Relaxed);
        readouts.is_passing_through.store(self.running.is_none(), Relaxed);
        readouts.latency_frames.store(self.latency_frames(), Relaxed);
        readouts.awaiting_restart.store(false, Relaxed);
    }

    /// The host stops calling for a while. The next [`Self::reset`] only wakes the instance.
    pub fn sleep(&mut self) {
        self.lifecycle.on(Event::Sleep);
    }

    /// The host has jumped.
    pub fn reset(&mut self, settings: &Settings) {
        let kept = self.lifecycle.on(Event::Reset(self.timing(settings)));
        if let Some(running) = self.running.as_mut().filter(|_| kept != Kept::Everything) {
            self.daw.iter_mut().for_each(|daw| daw.remember(&running.engine));
            running.engine.set(settings);
            running.engine.reset();
            self.daw.iter_mut().for_each(|daw| daw.reset(&running.engine));
            running.fade = Fade::open(running.rate_hz);
            self.restart_rider(kept, settings);
        }
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> u32 {
        self.running.as_ref().map_or(0, |running| running.engine.latency_frames() as u32)
    }

    fn timing(&self, settings: &Settings) -> Timing {
        match &self.running {
            Some(running) if !running.engine.settings().has_latency_of(settings) => Timing::Changed,
            _ => Timing::Same,
        }
    }

    fn restart_rider(&mut self, kept: Kept, settings: &Settings) {
        let keeps_gain = kept == Kept::Gain || settings.is_on(Param::Freeze);
        self.restart_rider_from(self.correction_db.filter(|_| keeps_gain));
    }

    fn restart_rider_from(&mut self, correction_db: Option<f32>) {
        if let Some(running) = &mut self.running {
            running.engine.restart_rider(correction_db);
        }
        if let Some(watcher) = &mut self.watcher {
            watcher.history.start_afresh();
        }
    }

    /// Changes the latency in place if that is asked for, once the sound has faded out.
    fn retime(&mut self, settings: &Settings) -> Latency {
        let timing = self.timing(settings);
        let Some(running) = self.running.as_mut().filter(|_| timing == Timing::Changed) else {
            return Latency::Same;
        };
        if running.latency_change == LatencyChange::ByRestart {
            return Latency::NeedsRestart;
        }
        let holds_audio = self.lifecycle.holds_audio();
        if (holds_audio && !running.fade.is_silent()) || !running.engine.retime(settings) {
            return Latency::Same;
        }
        self.daw.iter_mut().for_each(|daw| daw.emptied(&running.engine));
        if holds_audio {
            running.fade.wait(running.engine.latency_frames());
        }
        let kept = self.lifecycle.on(Event::Retime);
        self.restart_rider(kept, settings);
        Latency::Changed
    }

    fn obey_rider_requests(&mut self) {
        let Some(Remote { requests, .. }) = self.remote() else { return };
        if let Some(gain_db) = requests.frozen_gain_db.take() {
            self.lifecycle.on(Event::LoadFrozenGain);
            self.correction_db = Some(gain_db);
            self.restart_rider_from(Some(gain_db));
        } else if requests.restart_rider.swap(false, Relaxed) {
            self.restart_rider_from(None);
        }
    }

    /// Levels the next frames in place, given one slice for each channel.
    pub fn process(&mut self, audio: &mut [&mut [f32]], settings: &Settings) -> Outcome {
        self.process_at(audio, settings, Transport::default())
    }

    fn prepare(&mut self, settings: &Settings, transport: Transport, frames: usize) {
        let Some(running) = &mut self.running else { return };
        match (&mut self.daw, &mut self.watcher) {
            // An empty buffer only carries parameters, and its position means nothing.
            (Some(_), _) if frames == 0 => {}
            (Some(daw), Some(watcher)) => {
                if daw.begin(&mut running.engine, settings, transport, frames) {
                    watcher.history.start_afresh();
                }
            }
            _ => running.engine.set(settings),
        }
        self.obey_rider_requests();
    }

    /// The same, at a place in a project.
    pub fn process_at(
        &mut self,
        audio: &mut [&mut [f32]],
        settings: &Settings,
        transport: Transport,
    ) -> Outcome {
        let frames = audio.first().map_or(0, |channel| channel.len());
        let count_in_frames = match transport.playhead {
            Playhead::Rolling(frame @ ..0) if settings.memory() != Memory::None => {
                frame.unsigned_abs()
            }
            _ => 0,
        };
        if count_in_frames == 0 || count_in_frames >= frames as u64 || audio.len() > MAX_CHANNELS {
            return self.process_part(audio, settings, transport);
        }
        // The project starts within this buffer.
        let mut before: [&mut [f32]; MAX_CHANNELS] = Default::default();
        let mut after: [&mut [f32]; MAX_CHANNELS] = Default::default();
        let channels = audio.len();
        for (index, channel) in audio.iter_mut().enumerate() {
            (before[index], after[index]) =
                channel.split_at_mut(channel.len().min(count_in_frames as usize));
        }
        let first = self.process_part(&mut before[..channels], settings, transport);
        let from_start = Transport { playhead: Playhead::Rolling(0), ..transport };
        let second = self.process_part(&mut after[..channels], settings, from_start);
        Outcome {
            latency: if second.latency == Latency::Same { first.latency } else { second.latency },
            has_news: first.has_news || second.has_news,
        }
    }

    fn process_part(
        &mut self,
        audio: &mut [&mut [f32]],
        settings: &Settings,
        transport: Transport,
    ) -> Outcome {
        let frames = audio.first().map_or(0, |channel| channel.len());
        let latency = self.retime(settings);
        self.prepare(settings, transport, frames);
        let timing = self.timing(settings);
        let Some(running) = &mut self.running else { return Outcome::default() };

        let mut summary = Summary { daw: self.daw.as_deref_mut(), ..Summary::default() };
        let has_news = match &mut self.watcher {
            Some(watcher) => watcher.process(&mut running.engine, audio, &mut summary),
            None => {
                running.engine.process(audio, &mut summary);
                false
            }
        };
        if timing == Timing::Changed && running.latency_change == LatencyChange::InPlace {
            running.fade.fall(audio);
        } else {
            running.fade.rise(audio);
        }

        let Summary { has_levelled, last, .. } = summary;
        if frames > 0 {
            let seconds = frames as f32 / running.rate_hz as f32;
            self.lifecycle.on(if has_levelled {
                Event::Level { seconds }
            } else {
                Event::Hold { seconds }
            });
            self.correction_db = Some(running.engine.correction_db());
        }
        self.publish(latency, last);
        Outcome { latency, has_news: has_news || latency == Latency::Changed }
    }

    fn publish(&self, latency: Latency, reading: Option<Reading>) {
        let Some(Remote { readouts, .. }) = self.remote() else { return };
        readouts.awaiting_restart.store(latency == Latency::NeedsRestart, Relaxed);
        readouts.latency_frames.store(self.latency_frames(), Relaxed);
        readouts.correction_db.set(self.correction_db);
        if let Some(reading) = reading {
            readouts.dc_offset.set(reading.dc_offset);
        }
    }
}

//! The whole leveller: delay, gain, ceiling and meters.

mod ceiling;
mod conditioner;
mod detector;
mod fader;
mod limiter;
mod offset;
mod reading;

pub use reading::{Observer, Reading};

pub(crate) use ceiling::Ceiling;
pub(crate) use conditioner::Conditioner;
pub(crate) use limiter::Speed;

use std::ops::Range;

use crate::kernels::{self, Cpu, MAX_RUN};
use crate::rider::{Rider, State, Timing};
use crate::{Format, LoudnessMeter, MAX_CHANNELS, Param, R128Meter, Settings, decibels, resident};
use detector::Detector;
use fader::Fader;

/// Gain reduction from which the engine says that it is limiting.
const LIMITING_DB: f32 = -0.1;
const MOMENTARY_S: f64 = 0.4;

/// The meters of an [`Engine`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Meters {
    /// The input, delayed to be in step with the output.
    pub input: LoudnessMeter,
    /// The output.
    pub output: R128Meter,
}

/// Levels a stream. Only building one allocates; nothing locks, blocks or panics.
///
/// ```
/// use evenkeel_dsp::{Engine, Format, Settings};
///
/// let mut engine = Engine::new(Format::new(48_000, 1)?, &Settings::default()).with_meters();
/// let mut quiet: Vec<f32> = (0..480_000).map(|n| 0.04 * (n as f32 / 8.0).sin()).collect();
/// engine.process(&mut [&mut quiet], &mut ());
///
/// let output = engine.meters().unwrap().output.loudness();
/// assert!((output.short_term_lufs().unwrap() + 16.0).abs() < 0.1);
/// # Ok::<(), evenkeel_dsp::FormatError>(())
/// ```
pub struct Engine {
    cpu: Cpu,
    format: Format,
    settings: Settings,
    /// Those of the detector, which hears the audio before the delay.
    heard_settings: Settings,
    timing: Timing,
    /// Per channel, a ring of a whole number of chunks, so that none wraps, and then spare room. A
    /// reset does not clear it: on its first lap, each run is cleared just before it is read.
    delay: Vec<Vec<f32>>,
    position: usize,
    /// How many frames have entered the delay since the last that was not digital silence.
    frames_since_sound: usize,
    frames_taken: u64,
    detector: Detector,
    rider: Rider,
    conditioner: Conditioner,
    fader: Fader,
    matched_db: Option<f32>,
    ceiling: Ceiling,
    meters: Option<Meters>,
}

/// With `host-chunk` nothing is delayed, and the delay serves as scratch space.
fn stored_frames(timing: Timing) -> usize {
    if timing.chunk_frames.is_none() { MAX_RUN } else { timing.delay_frames() }
}

/// Long enough for the limiter's latency too, so that [`Engine::take_delay`] can stand in for both.
fn new_delay(format: Format, timing: Timing) -> Vec<Vec<f32>> {
    let frames = stored_frames(timing) + Speed::GENTLE.latency_frames(format);
    (0..format.channels()).map(|_| resident::filled(0.0, frames)).collect()
}

impl Engine {
    /// An engine without meters.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let timing = Timing::new(format, settings);
        let mut engine = Self {
            cpu: Cpu::detect(),
            format,
            settings: *settings,
            heard_settings: *settings,
            timing,
            delay: new_delay(format, timing),
            position: 0,
            frames_since_sound: usize::MAX,
            frames_taken: 0,
            detector: Detector::new(format),
            rider: Rider::new(format, settings),
            conditioner: Conditioner::new(format),
            fader: Fader::new(format),
            matched_db: None,
            ceiling: Ceiling::new(format, Speed::GENTLE),
            meters: None,
        };
        engine.configure();
        engine
    }

    /// Adds meters on the input and the output.
    #[must_use]
    pub fn with_meters(mut self) -> Self {
        let input = LoudnessMeter::new(self.format);
        let output = R128Meter::new(self.format);
        self.meters = Some(Meters { input, output });
        self.configure();
        self
    }

    /// Reserves the memory that [`Self::retime`] may need: 3 s of audio.
    #[must_use]
    #[doc(hidden)]
    pub fn with_room_to_retime(mut self) -> Self {
        let longest = Settings::default().with(Param::Lookahead, f32::MAX);
        self.delay = new_delay(self.format, Timing::new(self.format, &longest));
        self
    }

    /// Takes all of `settings`, those that change the latency too, and starts as if new. It never
    /// allocates: without [room](Self::with_room_to_retime) it changes nothing, and returns false.
    #[doc(hidden)]
    pub fn retime(&mut self, settings: &Settings) -> bool {
        let timing = Timing::new(self.format, settings);
        if self.delay.iter().any(|channel| channel.len() < stored_frames(timing)) {
            return false;
        }
        self.settings = *settings;
        self.heard_settings = *settings;
        self.timing = timing;
        self.rider = Rider::new(self.format, settings);
        self.reset();
        true
    }

    /// The meters, if it has them.
    pub fn meters(&self) -> Option<&Meters> {
        self.meters.as_ref()
    }

    /// The meters, to pause or reset.
    pub fn meters_mut(&mut self) -> Option<&mut Meters> {
        self.meters.as_mut()
    }

    /// The settings in force.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the settings, all but those that [change the latency](Param::changes_latency).
    pub fn set(&mut self, settings: &Settings) {
        self.set_apart(settings, settings);
    }

    /// The same, with one set for the audio that enters the delay and one for that which leaves it.
    #[doc(hidden)]
    pub fn set_apart(&mut self, entering: &Settings, leaving: &Settings) {
        let entering = entering.with_latency_of(&self.settings);
        let leaving = leaving.with_latency_of(&self.settings);
        if leaving != self.settings || entering != self.heard_settings {
            self.settings = leaving;
            self.heard_settings = entering;
            self.configure();
        }
    }

    /// Gives the bypassed sound a gain, to compare it at equal loudness. The ceiling then holds.
    #[doc(hidden)]
    pub fn match_bypass(&mut self, gain_db: Option<f32>) {
        let gain_db = gain_db.map(|gain_db| Param::StartGain.sanitise(gain_db));
        if gain_db != self.matched_db {
            self.matched_db = gain_db;
            self.configure();
        }
    }

    fn configure(&mut self) {
        let bypassed = self.settings.is_on(Param::Bypass);
        self.fader.set_bypass(bypassed, self.matched_db);
        self.ceiling.configure(&self.settings, bypassed && self.matched_db.is_none());
        self.conditioner.configure(&if bypassed { Settings::default() } else { self.settings });
        self.detector.configure(&self.heard_settings);
        self.rider.set(&self.settings);
        if let Some(meters) = &mut self.meters {
            meters.input.set_dual_mono(self.settings.is_on(Param::DualMono));
            meters.output.set_dual_mono(self.settings.is_on(Param::DualMono));
        }
        // Before any audio there is nothing to glide from.
        if self.frames_taken == 0 {
            self.detector.settle();
            self.conditioner.settle();
            self.fader.settle(self.rider.gain());
            self.ceiling.settle();
        }
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> usize {
        Self::latency_frames_of(self.format, &self.settings)
    }

    /// The same for an engine that has not been built.
    #[doc(hidden)]
    pub fn latency_frames_of(format: Format, settings: &Settings) -> usize {
        Timing::new(format, settings).delay_frames()
            + Ceiling::latency_frames(format, settings, Speed::GENTLE)
    }

    /// How far the detector is ahead of the gain, in chunks and in frames.
    #[doc(hidden)]
    pub fn lookahead(&self) -> (usize, usize) {
        (self.timing.lookahead_chunks, self.timing.lookahead_frames())
    }

    /// Whether there is anything but digital silence in the delay.
    #[doc(hidden)]
    pub fn holds_sound(&self) -> bool {
        self.frames_since_sound < stored_frames(self.timing)
    }

    /// Gives up the memory of the delay, and says how many frames at its start are audio that has
    /// yet to leave, oldest first. The engine must not process any more after this.
    #[doc(hidden)]
    pub fn take_delay(&mut self) -> (Vec<Vec<f32>>, usize) {
        let held_frames = self.frames_taken.min(self.timing.delay_frames() as u64) as usize;
        let mut delay = std::mem::take(&mut self.delay);
        for channel in &mut delay {
            channel[..held_frames].rotate_left(self.position.min(held_frames));
        }
        (delay, held_frames)
    }

    /// All that it knows of the sources.
    #[doc(hidden)]
    pub fn rider(&self) -> &Rider {
        &self.rider
    }

    /// Straight after a reset: goes on from what a rider knew before.
    #[doc(hidden)]
    pub fn resume(&mut self, earlier: &Rider) {
        self.rider.resume(earlier);
        self.configure();
    }

    /// The rider's gain before `amount` is applied.
    #[doc(hidden)]
    pub fn correction_db(&self) -> f32 {
        self.rider.correction_db()
    }

    /// Makes the rider forget what it has heard, while the sound goes on. It starts again from
    /// `correction_db` if that is given, and else as after a reset.
    #[doc(hidden)]
    pub fn restart_rider(&mut self, correction_db: Option<f32>) {
        self.rider.restart(correction_db);
        self.configure();
    }

    /// Drops the audio in the delay and forgets all but a frozen gain. The output meter's report
    /// has a reset of its own.
    pub fn reset(&mut self) {
        self.position = 0;
        self.frames_since_sound = usize::MAX;
        self.frames_taken = 0;
        self.conditioner.reset();
        self.detector.reset();
        self.ceiling.reset();
        self.rider.reset();
        self.configure();
    }

    /// Levels the next frames in place, given one slice for each channel. With the wrong number of
    /// channels it does nothing.
    pub fn process(&mut self, audio: &mut [impl AsMut<[f32]>], observer: &mut impl Observer) {
        if audio.len() != self.format.channels() {
            return;
        }
        let frames = audio.iter_mut().map(|channel| channel.as_mut().len()).min().unwrap_or(0);
        match self.timing.chunk_frames {
            Some(chunk_frames) => self.process_in_chunks(audio, frames, chunk_frames, observer),
            None => self.process_as_one_chunk(audio, frames, observer),
        }
    }

    fn process_as_one_chunk(
        &mut self,
        audio: &mut [impl AsMut<[f32]>],
        frames: usize,
        observer: &mut impl Observer,
    ) {
        let runs = (0..frames).step_by(MAX_RUN).map(|start| start..frames.min(start + MAX_RUN));
        for run in runs.clone() {
            for (channel, clean) in audio.iter_mut().zip(&mut self.delay) {
                kernels::clean(self.cpu, &channel.as_mut()[run.clone()], clean);
            }
            self.detector.listen(&self.delay, 0..run.len());
        }
        self.frames_taken += frames as u64;
        if frames > 0 {
            self.end_chunk(observer);
        }
        for run in runs {
            for (channel, clean) in audio.iter_mut().zip(&mut self.delay) {
                kernels::clean(self.cpu, &channel.as_mut()[run.clone()], clean);
            }
            self.fader.prepare(run.clone(), frames);
            self.pass(audio, run);
        }
    }

    fn process_in_chunks(
        &mut self,
        audio: &mut [impl AsMut<[f32]>],
        frames: usize,
        chunk_frames: usize,
        observer: &mut impl Observer,
    ) {
        let mut done = 0;
        while done < frames {
            // The detector hears pieces on a grid of its own, so the host's buffers leave no trace.
            let in_chunk = self.position % chunk_frames;
            let piece_start = in_chunk / MAX_RUN * MAX_RUN;
            let piece_end = chunk_frames.min(piece_start + MAX_RUN);
            let length = (piece_end - in_chunk).min(frames - done);

            if self.frames_taken < self.timing.delay_frames() as u64 {
                for channel in &mut self.delay {
                    channel[self.position..][..length].fill(0.0);
                }
            }
            self.fader.prepare(in_chunk..in_chunk + length, chunk_frames);
            self.pass(audio, done..done + length);
            done += length;
            self.position += length;
            self.frames_taken += length as u64;

            if in_chunk + length == piece_end {
                self.detector
                    .listen(&self.delay, self.position - (piece_end - piece_start)..self.position);
                if piece_end == chunk_frames {
                    self.position %= self.timing.delay_frames();
                    self.end_chunk(observer);
                }
            }
        }
    }

    /// Swaps a run with the delay, and sends what comes out through the gain and the ceiling.
    fn pass(&mut self, audio: &mut [impl AsMut<[f32]>], run: Range<usize>) {
        let delayed = self.position..self.position + run.len();
        let mut slices: [&mut [f32]; MAX_CHANNELS] = Default::default();
        for (slice, channel) in slices.iter_mut().zip(audio) {
            *slice = &mut channel.as_mut()[run.clone()];
        }
        let audio = &mut slices[..self.delay.len()];

        if let Some(meters) = &mut self.meters {
            let mut input: [&[f32]; MAX_CHANNELS] = Default::default();
            for (slice, channel) in input.iter_mut().zip(&self.delay) {
                *slice = &channel[delayed.clone()];
            }
            meters.input.process(&input[..audio.len()]);
        }
        self.conditioner.process(&mut self.delay, delayed.clone());
        let limit = self.ceiling.early_limit();
        for (channel, delay) in audio.iter_mut().zip(&mut self.delay) {
            kernels::exchange(
                self.cpu,
                channel,
                &mut delay[delayed.clone()],
                self.fader.gains(),
                limit,
            );
        }
        let last_sound = |channel: &Vec<f32>| {
            channel[delayed.clone()].iter().rev().position(|&sample| sample != 0.0)
        };
        let since_sound = self.delay.iter().filter_map(last_sound).min();
        self.frames_since_sound =
            since_sound.unwrap_or(self.frames_since_sound.saturating_add(delayed.len()));
        self.ceiling.process(audio);
        if let Some(meters) = &mut self.meters {
            meters.output.process(audio);
        }
    }

    fn end_chunk(&mut self, observer: &mut impl Observer) {
        let (chunk, embedding) = self.detector.end_chunk();
        let planned = observer
            .measured(chunk, embedding.map(|embedding| self.detector.step(embedding)).as_ref());
        observer.chunk(&self.rider, chunk, embedding);
        let decision = self.rider.step_guided(chunk, embedding, planned);
        match planned {
            // Only silence has left the delay so far, so a plan's gain holds from the first sample.
            Some(_) if self.frames_taken <= self.timing.delay_frames() as u64 => {
                self.fader.step_to(self.rider.gain())
            }
            // The jump lies somewhere in this chunk, and neither side of it may blast.
            Some(planned) if planned.is_start => {
                self.fader.step_to(self.rider.gain().min(self.fader.gain()))
            }
            _ => self.fader.ramp_to(self.rider.gain()),
        }

        let lookahead_frames = self.timing.lookahead_frames() as u64;
        let Some(decision) = decision.filter(|_| self.frames_taken > lookahead_frames) else {
            return;
        };
        let limiter_db = decibels::from_amplitude(self.ceiling.take_lowest_gain());
        let end_frame = self.frames_taken - lookahead_frames;
        // Until then the meters' window holds the silence that filled the delay, or an earlier run.
        let meters =
            self.meters.as_ref().filter(|_| end_frame >= self.format.frames(MOMENTARY_S) as u64);
        observer.reading(&Reading {
            end_frame,
            level_db: decision.level_db,
            estimate_db: decision.estimate_db,
            gain_db: decision.gain_db,
            limiter_db,
            momentary_in_lufs: meters.and_then(|meters| meters.input.momentary_lufs()),
            momentary_out_lufs: meters.and_then(|meters| meters.output.loudness().momentary_lufs()),
            state: match decision.state {
                _ if self.settings.is_on(Param::Bypass) => State::Bypassed,
                State::Levelling if limiter_db < LIMITING_DB => State::Limiting,
                state => state,
            },
            heard: decision.heard,
            dc_offset: self.detector.dc_offset(),
        });
    }
}

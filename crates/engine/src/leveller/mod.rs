//! Joins the three parts of the engine to level a live stream.

mod replay;

use crate::channels::Channels;
use crate::weighting::SwitchedFilter;
use crate::{
    Analyser, AnalysisFrame, Chunking, Decision, DeliveryMeters, Format, GainComputer, GainStage,
    Meters, Observer, Param, Reading, Settings, State, Steering,
};

/// When the limiter's gain is below this, the state is reported as limiting.
const LIMITING_DB: f32 = -0.1;
const MOMENTARY_S: f64 = 0.4;

/// An analyser, a gain computer and a gain stage on one stream. Only building one allocates.
pub struct Leveller {
    format: Format,
    chunking: Chunking,
    /// The settings for the audio that enters the delay, which only the analyser takes.
    entering_settings: Settings,
    /// The settings for the audio that leaves the delay.
    settings: Settings,
    analyser: Analyser,
    computer: GainComputer,
    stage: GainStage,
    frames_taken: u64,
}

impl Leveller {
    /// A leveller without meters.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let filter = SwitchedFilter::new(format);
        let mut leveller = Self {
            format,
            chunking: Chunking::new(format, settings),
            entering_settings: *settings,
            settings: *settings,
            analyser: Analyser::with_filter(format, settings, filter.clone()),
            computer: GainComputer::new(format, settings),
            stage: GainStage::with_filter(format, settings, filter),
            frames_taken: 0,
        };
        leveller.apply_start_gain();
        leveller
    }

    /// Adds meters on the input and the output.
    pub fn add_meters(&mut self) {
        self.stage.add_meters();
    }

    /// Adds those, and the meters for delivery specifications. They go on from those of an `earlier`
    /// leveller of the same format, if that has any.
    pub fn add_all_meters(&mut self, earlier: Option<&mut Self>) {
        self.add_meters();
        self.stage.delivery_meters = Some(Box::new(DeliveryMeters::new(self.format)));
        let has_meters =
            |it: &&mut Self| it.format == self.format && it.delivery_meters().is_some();
        if let Some(earlier) = earlier.filter(has_meters) {
            std::mem::swap(&mut self.stage.meters, &mut earlier.stage.meters);
            std::mem::swap(&mut self.stage.delivery_meters, &mut earlier.stage.delivery_meters);
            self.stage.delivery_meters.iter_mut().for_each(|meters| meters.restart_stream());
        }
    }

    /// The meters for delivery specifications, if it has them.
    pub fn delivery_meters(&self) -> Option<&DeliveryMeters> {
        self.stage.delivery_meters.as_deref()
    }

    /// Pauses or resumes all that is measured of the output as a whole.
    pub fn pause_totals(&mut self, is_paused: bool) {
        self.stage.meters.iter_mut().for_each(|meters| meters.output.set_paused(is_paused));
        self.stage.delivery_meters.iter_mut().for_each(|meters| meters.set_paused(is_paused));
    }

    /// Starts those measurements again.
    pub fn reset_totals(&mut self) {
        self.stage.meters.iter_mut().for_each(|meters| meters.output.reset());
        self.stage.delivery_meters.iter_mut().for_each(|meters| meters.reset());
    }

    /// The meters, if it has them.
    pub fn meters(&self) -> Option<&Meters> {
        self.stage.meters.as_ref()
    }

    /// The meters, to pause or reset them.
    pub fn meters_mut(&mut self) -> Option<&mut Meters> {
        self.stage.meters.as_mut()
    }

    /// Reserves the memory that [`Self::retime`] may need.
    pub fn reserve_longest_delay(&mut self) {
        self.stage.reserve_longest_delay();
    }

    /// Takes all of the settings, including those that change the latency, and starts as if new. If
    /// the delay has no room for them, it changes nothing and returns false.
    pub fn retime(&mut self, settings: &Settings) -> bool {
        if !self.stage.retime(settings) {
            return false;
        }
        self.chunking = Chunking::new(self.format, settings);
        self.entering_settings = *settings;
        self.settings = *settings;
        self.analyser.retime(settings);
        self.computer = GainComputer::new(self.format, settings);
        self.frames_taken = 0;
        self.apply_start_gain();
        true
    }

    /// The settings for the audio that is leaving the delay.
    pub fn settings(&self) -> &Settings {
        &self.settings
    }

    /// Changes the settings, except those that change the latency. A DAW's automation belongs to the
    /// audio that it was drawn over, so each end of the delay has settings of its own.
    pub fn set(&mut self, entering: &Settings, leaving: &Settings) {
        // This is called for every buffer, and nearly always with nothing new.
        if *entering == self.entering_settings && *leaving == self.settings {
            return;
        }
        let entering = entering.with_latency_of(&self.settings);
        let leaving = leaving.with_latency_of(&self.settings);
        if entering != self.entering_settings || leaving != self.settings {
            (self.entering_settings, self.settings) = (entering, leaving);
            self.analyser.set(&entering);
            self.computer.set(&leaving);
            self.stage.set(&leaving);
            self.apply_start_gain();
        }
    }

    /// Gives the bypassed sound a gain, so that it can be compared at equal loudness.
    pub fn match_bypass(&mut self, gain_db: Option<f32>) {
        self.stage.match_bypass(gain_db);
    }

    /// Until audio comes, the stage's gain is that which the gain computer starts from.
    fn apply_start_gain(&mut self) {
        if self.frames_taken == 0 {
            self.stage.ramp_to(self.computer.gain(), 0);
        }
    }

    /// How many frames the output lags the input.
    pub fn latency_frames(&self) -> usize {
        self.stage.latency_frames()
    }

    /// The latency that a leveller with these settings would have.
    pub fn latency_frames_of(format: Format, settings: &Settings) -> usize {
        GainStage::latency_frames_of(format, settings)
    }

    /// How it cuts up and delays the audio.
    pub fn chunking(&self) -> Chunking {
        self.chunking
    }

    /// Whether it has taken no audio since it was built or reset.
    pub(crate) fn is_new(&self) -> bool {
        self.frames_taken == 0
    }

    /// How many frames it has taken since it was built or reset.
    pub fn frames_taken(&self) -> u64 {
        self.frames_taken
    }

    /// How many of the frames that it has taken are not yet part of a whole chunk.
    pub fn unmeasured_frames(&self) -> usize {
        self.chunking.chunk_frames.map_or(0, |frames| (self.frames_taken % frames as u64) as usize)
    }

    /// Lets peaks pass the ceiling, as those of a backing must.
    pub(crate) fn set_limiter_bypassed(&mut self, is_bypassed: bool) {
        self.stage.set_limiter_bypassed(is_bypassed);
    }

    /// Whether there is anything but digital silence in the delay.
    pub fn holds_sound(&self) -> bool {
        self.stage.holds_sound()
    }

    /// Gives up the delay's memory, and says how many frames at its start are audio that has yet to
    /// leave, oldest first. The leveller must not process any more after this.
    pub fn take_delay(&mut self) -> (Vec<Vec<f32>>, usize) {
        self.stage.take_delay()
    }

    /// The gain computer, which holds all that has been learnt of the sources.
    pub fn computer(&self) -> &GainComputer {
        &self.computer
    }

    /// Goes on from what an earlier gain computer had learnt. It must directly follow a reset.
    pub fn resume(&mut self, earlier: &GainComputer) {
        self.computer.resume(earlier);
        self.computer.set(&self.settings);
        self.apply_start_gain();
    }

    /// Makes the gain computer forget what it has learnt, while the sound goes on. It starts from
    /// `correction_db` if that is given, and otherwise as after a reset.
    pub fn restart_computer(&mut self, correction_db: Option<f32>) {
        self.computer.restart(correction_db);
        self.computer.set(&self.settings);
        self.apply_start_gain();
    }

    /// Drops the audio in the delay, and forgets everything but a frozen gain.
    pub fn reset(&mut self) {
        self.analyser.reset();
        self.computer.reset();
        self.stage.reset();
        self.frames_taken = 0;
        self.apply_start_gain();
    }

    /// Levels the next frames in place, given one slice for each channel.
    ///
    /// `steering` is given each analysis frame, and answers with what a plan and a group say of it.
    pub fn process(
        &mut self,
        audio: &mut [impl AsMut<[f32]>],
        mut steering: impl FnMut(&AnalysisFrame) -> Steering,
        observer: &mut impl Observer,
    ) {
        let frames = self.format.frames_in(audio.iter_mut().map(|channel| channel.as_mut().len()));
        let Some(chunk_frames) = self.chunking.chunk_frames else {
            // With `host-chunk` there is no delay, and a buffer gets the gain of its own frame.
            let mut completed = None;
            self.analyser.process(&Channels::new(audio, 0..frames), |it| completed = Some(it));
            self.frames_taken += frames as u64;
            if let Some(frame) = &completed
                && let Some(decision) = self.steer(frame, steering(frame), observer)
            {
                self.report(decision, observer);
            }
            return self.stage.process(audio);
        };
        let (mut done, mut limited) = (0, 0);
        let mut in_chunk = self.unmeasured_frames();
        while done < frames {
            let length = (chunk_frames - in_chunk).min(frames - done);
            self.stage.apply_gain(audio, done..done + length);
            self.frames_taken += length as u64;
            done += length;
            // The analyser reads the audio from the stage's delay, where it has just been put.
            let chunk = self.stage.latest_input(in_chunk + length);
            in_chunk = 0;
            if let Some(frame) = &self.analyser.process_chunk(&chunk)
                && let Some(decision) = self.steer(frame, steering(frame), observer)
            {
                // A reading tells of the limiter and the meters, so those must have caught up.
                self.stage.limit(audio, limited..done);
                limited = done;
                self.report(decision, observer);
            }
        }
        self.stage.limit(audio, limited..frames);
    }

    /// Hands a frame to the gain computer, and the resulting gain to the stage.
    fn steer(
        &mut self,
        frame: &AnalysisFrame,
        steering: Steering,
        observer: &mut impl Observer,
    ) -> Option<Decision> {
        if let Some((meters, embedding)) =
            self.stage.delivery_meters.as_mut().zip(frame.embedding.as_ref())
        {
            meters.judge(embedding);
        }
        let embedding = frame.embedding.map(|embedding| embedding.marked(steering.is_bleed));
        observer.chunk(&self.computer, frame.chunk, embedding);
        let decision = self.computer.step_steered(frame.chunk, embedding, steering);
        let gain = self.computer.gain();
        self.stage.measured_input.add(frame, self.chunking.lookahead_chunks);
        match steering.planned {
            // Only silence has left the delay so far, so a plan's gain can hold from the first sample.
            Some(_) if self.frames_taken <= self.chunking.delay_frames() as u64 => {
                self.stage.ramp_to(gain, 0)
            }
            // The playhead jumped somewhere in this chunk. The lower gain is safe on both sides.
            Some(planned) if planned.is_start => self.stage.ramp_to(gain.min(self.stage.gain()), 0),
            _ => self.stage.ramp_to(gain, frame.chunk.frames as usize),
        }
        decision
    }

    fn report(&mut self, decision: Decision, observer: &mut impl Observer) {
        let frames_left = self.frames_taken.saturating_sub(self.latency_frames() as u64);
        if let (Some(delivery), Some(meters)) =
            (&mut self.stage.delivery_meters, &self.stage.meters)
        {
            delivery.catch_up(meters.output.loudness(), frames_left);
        }
        if let Some(reading) = self.reading(decision) {
            observer.reading(&reading);
        }
    }

    /// There is no reading while the look-ahead fills.
    fn reading(&mut self, decision: Decision) -> Option<Reading> {
        let lookahead_frames = self.chunking.lookahead_frames() as u64;
        let end_frame = self.frames_taken.checked_sub(lookahead_frames).filter(|&end| end > 0)?;
        let short_term_db = self.stage.take_short_term_db();
        let limiter_db = self.stage.take_limiter_db() + short_term_db;
        // At first the meters' window still holds the silence that filled the delay, or audio from
        // before the last reset.
        let meters = self.meters().filter(|_| end_frame >= self.format.frames(MOMENTARY_S) as u64);
        Some(Reading {
            end_frame,
            level_db: decision.level_db,
            estimate_db: decision.estimate_db,
            gain_db: decision.gain_db,
            limiter_db,
            momentary_in_lufs: meters.and_then(|meters| meters.input.momentary_lufs()),
            momentary_out_lufs: meters.and_then(|meters| meters.output.loudness().momentary_lufs()),
            state: match decision.state {
                _ if self.settings.is_on(Param::Bypass) => State::Bypassed,
                State::Levelling if short_term_db < LIMITING_DB => State::MaxShortTerm,
                State::Levelling if limiter_db < LIMITING_DB => State::Limiting,
                state => state,
            },
            heard: decision.heard,
            dc_offset: self.analyser.dc_offset(),
        })
    }
}

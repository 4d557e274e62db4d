//! The first part of the engine, which turns audio into a few numbers for each chunk.

mod dc_offset;
mod frame;

pub use frame::AnalysisFrame;
pub(crate) use frame::StepFeatures;

use crate::channels::Channels;
use crate::conditioner::Conditioner;
use crate::kernels::{self, Cpu, MAX_RUN};
use crate::listener::{CHUNKS_PER_STEP, Encoder, StepPowers};
use crate::{
    Chunk, Chunking, Format, Mode, Param, Settings, Weighting, WeightingFilter, decibels, resident,
};
use dc_offset::DcOffsetDetector;

/// Measures audio, and gives one [`AnalysisFrame`] for each chunk of it.
///
/// In Classic mode it measures only the level. In Adaptive mode it also runs the listener's encoder.
/// It applies `input` and `low-cut` to its own copy of the audio. Only building one allocates.
pub struct Analyser {
    cpu: Cpu,
    format: Format,
    chunk_frames: Option<usize>,
    runs_encoder: bool,
    conditioner: Conditioner,
    /// There is one for every weighting, because designing one when it is chosen would allocate.
    filters: [WeightingFilter; Weighting::ALL.len()],
    weighting: Weighting,
    dual_mono: bool,
    encoder: Encoder,
    dc_offset_detector: DcOffsetDetector,
    /// For each channel, the audio that waits to be measured. Rounding depends on how the audio is
    /// cut up, so it is measured only when this is full or the chunk ends, whatever the buffer size.
    pending: Vec<[f32; MAX_RUN]>,
    pending_frames: usize,
    /// The energy and the length of what has been measured of the present chunk.
    energy: f64,
    measured_frames: usize,
    step_powers: StepPowers,
    chunks_in_step: usize,
    has_started: bool,
}

impl Analyser {
    /// An analyser that has measured nothing.
    pub fn new(format: Format, settings: &Settings) -> Self {
        let mut analyser = Self {
            cpu: Cpu::detect(),
            format,
            chunk_frames: None,
            runs_encoder: false,
            conditioner: Conditioner::new(format),
            filters: Weighting::ALL.map(|weighting| WeightingFilter::new(weighting, format)),
            weighting: Weighting::K,
            dual_mono: false,
            encoder: Encoder::new(Cpu::detect(), format),
            dc_offset_detector: DcOffsetDetector::new(format),
            pending: resident::filled([0.0; MAX_RUN], format.channels()),
            pending_frames: 0,
            energy: 0.0,
            measured_frames: 0,
            step_powers: StepPowers::default(),
            chunks_in_step: 0,
            has_started: false,
        };
        analyser.retime(settings);
        analyser
    }

    /// Changes the settings, except those that [change the latency](Param::changes_latency).
    pub fn set(&mut self, settings: &Settings) {
        self.conditioner.configure(settings);
        if !self.has_started {
            self.conditioner.settle();
        }
        self.dual_mono = settings.is_on(Param::DualMono);
        if self.weighting != settings.weighting() {
            self.weighting = settings.weighting();
            self.filters[self.weighting as usize].reset();
        }
    }

    /// Takes all of the settings, and resets.
    pub(crate) fn retime(&mut self, settings: &Settings) {
        self.chunk_frames = Chunking::new(self.format, settings).chunk_frames;
        self.runs_encoder = settings.mode() == Mode::Adaptive;
        self.set(settings);
        self.reset();
    }

    /// Forgets all past audio.
    pub fn reset(&mut self) {
        self.conditioner.reset();
        self.filters.iter_mut().for_each(WeightingFilter::reset);
        self.encoder.reset();
        self.dc_offset_detector = DcOffsetDetector::new(self.format);
        self.pending_frames = 0;
        self.energy = 0.0;
        self.measured_frames = 0;
        self.chunks_in_step = 0;
        self.has_started = false;
    }

    /// How many more frames will complete the present chunk. With `host-chunk` there is no such
    /// number, because each call of [`Self::process`] is one chunk.
    pub fn frames_to_chunk_end(&self) -> Option<usize> {
        Some(self.chunk_frames? - self.measured_frames - self.pending_frames)
    }

    pub(crate) fn dc_offset(&self) -> Option<f32> {
        self.dc_offset_detector.offset()
    }

    /// Measures the next frames, given one slice for each channel, and calls `on_frame` at the end of
    /// each chunk. With the wrong number of channels it does nothing.
    pub fn process(
        &mut self,
        audio: &[impl AsRef<[f32]>],
        mut on_frame: impl FnMut(AnalysisFrame),
    ) {
        let frames = self.format.frames_in(audio.iter().map(|channel| channel.as_ref().len()));
        let mut done = 0;
        while done < frames {
            let to_chunk_end = self.frames_to_chunk_end().unwrap_or(frames - done);
            let length = to_chunk_end.min(MAX_RUN - self.pending_frames).min(frames - done);
            for (channel, pending) in audio.iter().zip(&mut self.pending) {
                let samples = &channel.as_ref()[done..done + length];
                kernels::clean(self.cpu, samples, &mut pending[self.pending_frames..]);
            }
            self.has_started = true;
            self.pending_frames += length;
            done += length;
            if length == to_chunk_end {
                self.measure_pending();
                on_frame(self.end_chunk());
            } else if self.pending_frames == MAX_RUN {
                self.measure_pending();
            }
        }
    }

    /// What a channel's weighted power counts for in the chunk's level.
    fn channel_weight(&self, channel: usize) -> f64 {
        match self.weighting {
            Weighting::K => decibels::K_OFFSET * self.format.power_weight(channel, self.dual_mono),
            _ => 1.0 / self.format.channels() as f64,
        }
    }

    fn measure_pending(&mut self) {
        let frames = std::mem::take(&mut self.pending_frames);
        self.measured_frames += frames;
        let mut audio = Channels::new(&mut self.pending, 0..frames);
        self.conditioner.process(&mut audio);
        self.dc_offset_detector.add(self.cpu, &audio);
        if self.runs_encoder {
            self.encoder.extend(frames);
            for (channel, samples) in self.pending.iter().enumerate() {
                if self.channel_weight(channel) > 0.0 {
                    self.encoder.add(channel, &samples[..frames]);
                }
            }
        }
        if self.weighting != Weighting::Z {
            self.filters[self.weighting as usize].process_in_place(&mut self.pending, frames);
        }
        for (channel, weighted) in self.pending.iter().enumerate() {
            self.energy +=
                self.channel_weight(channel) * kernels::energy(self.cpu, &weighted[..frames]);
        }
    }

    fn end_chunk(&mut self) -> AnalysisFrame {
        let frames = std::mem::take(&mut self.measured_frames);
        let power = (std::mem::take(&mut self.energy) / frames as f64) as f32;
        self.step_powers.0[self.chunks_in_step] = power;
        self.chunks_in_step = (self.chunks_in_step + 1) % CHUNKS_PER_STEP;
        let step = (self.runs_encoder && self.chunks_in_step == 0).then(|| StepFeatures {
            embedding: self.encoder.end_step(&self.step_powers),
            powers: self.step_powers,
            shape: self.encoder.shape(),
        });
        AnalysisFrame { chunk: Chunk { frames: frames as u32, power }, step }
    }
}

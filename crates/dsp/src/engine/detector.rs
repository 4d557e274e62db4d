//! Measures the audio, and hands the rider one [`Chunk`] at a time.

use std::ops::Range;

use super::conditioner::Conditioner;
use super::offset::DcOffsetDetector;
use crate::kernels::{self, Cpu, MAX_RUN};
use crate::listener::{CHUNKS_PER_STEP, Embedding, Encoder, StepFeatures, StepPowers};
use crate::rider::Chunk;
use crate::{Format, Mode, Param, Settings, Weighting, WeightingFilter, decibels, resident};

pub(super) struct Detector {
    cpu: Cpu,
    format: Format,
    /// The delay holds the sound as it came, for bypass, so the detector conditions a copy.
    conditioner: Conditioner,
    copy: Vec<Vec<f32>>,
    /// All of them, since designing one would allocate.
    filters: [WeightingFilter; Weighting::ALL.len()],
    weighting: Weighting,
    dual_mono: bool,
    encoder: Encoder,
    runs_encoder: bool,
    dc_offset_detector: DcOffsetDetector,
    energy: f64,
    frames: usize,
    step: StepPowers,
    chunks_in_step: usize,
    weighted: Vec<[f32; MAX_RUN]>,
}

impl Detector {
    pub(super) fn new(format: Format) -> Self {
        Self {
            cpu: Cpu::detect(),
            format,
            conditioner: Conditioner::new(format),
            copy: vec![resident::filled(0.0, MAX_RUN); format.channels()],
            filters: Weighting::ALL.map(|weighting| WeightingFilter::new(weighting, format)),
            weighting: Weighting::K,
            dual_mono: false,
            encoder: Encoder::new(Cpu::detect(), format),
            runs_encoder: false,
            dc_offset_detector: DcOffsetDetector::new(format),
            energy: 0.0,
            frames: 0,
            step: StepPowers::default(),
            chunks_in_step: 0,
            weighted: resident::filled([0.0; MAX_RUN], format.channels()),
        }
    }

    pub(super) fn configure(&mut self, settings: &Settings) {
        self.conditioner.configure(settings);
        self.runs_encoder = settings.mode() == Mode::Adaptive;
        self.dual_mono = settings.is_on(Param::DualMono);
        if self.weighting != settings.weighting() {
            self.weighting = settings.weighting();
            self.filters[self.weighting as usize].reset();
        }
    }

    pub(super) fn settle(&mut self) {
        self.conditioner.settle();
    }

    pub(super) fn reset(&mut self) {
        self.conditioner.reset();
        self.filters.iter_mut().for_each(WeightingFilter::reset);
        self.encoder.reset();
        self.dc_offset_detector = DcOffsetDetector::new(self.format);
        self.energy = 0.0;
        self.frames = 0;
        self.chunks_in_step = 0;
    }

    /// Adds at most [`MAX_RUN`] frames of clean audio to the present chunk.
    pub(super) fn listen(&mut self, audio: &[Vec<f32>], frames: Range<usize>) {
        if self.conditioner.is_idle() {
            return self.measure(audio, frames);
        }
        let mut copy = std::mem::take(&mut self.copy);
        for (copy, channel) in copy.iter_mut().zip(audio) {
            copy[..frames.len()].copy_from_slice(&channel[frames.clone()]);
        }
        self.conditioner.process(&mut copy, 0..frames.len());
        self.measure(&copy, 0..frames.len());
        self.copy = copy;
    }

    fn measure(&mut self, audio: &[Vec<f32>], frames: Range<usize>) {
        self.frames += frames.len();
        self.dc_offset_detector.add(self.cpu, audio, frames.clone());
        if self.runs_encoder {
            self.encoder.extend(frames.len());
        }
        if self.weighting != Weighting::Z {
            let filter = &mut self.filters[self.weighting as usize];
            filter.process_all(audio, frames.clone(), &mut self.weighted);
        }
        for (channel, samples) in audio.iter().enumerate() {
            let mut samples = &samples[frames.clone()];
            let weight = match self.weighting {
                Weighting::K => {
                    decibels::K_OFFSET * self.format.power_weight(channel, self.dual_mono)
                }
                _ => 1.0 / audio.len() as f64,
            };
            if weight == 0.0 {
                continue;
            }
            if self.runs_encoder {
                self.encoder.add(channel, samples);
            }
            if self.weighting != Weighting::Z {
                samples = &self.weighted[channel][..samples.len()];
            }
            self.energy += weight * kernels::energy(self.cpu, samples);
        }
    }

    pub(super) fn dc_offset(&self) -> Option<f32> {
        self.dc_offset_detector.offset()
    }

    /// The step that has just ended with these cues.
    pub(super) fn step(&self, embedding: Embedding) -> StepFeatures {
        StepFeatures { embedding, powers: self.step, shape: self.encoder.shape() }
    }

    pub(super) fn end_chunk(&mut self) -> (Chunk, Option<Embedding>) {
        let frames = std::mem::take(&mut self.frames);
        let power = (std::mem::take(&mut self.energy) / frames.max(1) as f64) as f32;
        self.step.0[self.chunks_in_step] = power;
        self.chunks_in_step = (self.chunks_in_step + 1) % CHUNKS_PER_STEP;
        let ends_step = self.runs_encoder && self.chunks_in_step == 0;
        let embedding = ends_step.then(|| self.encoder.end_step(&self.step));
        (Chunk { frames: frames as u32, power }, embedding)
    }
}

//! Runs the chosen features over the audio, and gathers a row at the end of each hop.

use std::collections::VecDeque;

use anyhow::Result;
use evenkeel_audio_io::Block;
use evenkeel_dsp::features::{
    BlockPeak, BlockRms, LoudnessEnvelope, OnePoleRms, Ppm, SlidingRms, Zwicker,
};
use evenkeel_dsp::{Format, LoudnessMeter, Weighting, WeightingFilter, decibels};

use super::contour::Contour;
use crate::overview::Extent;

pub struct Plan {
    pub format: Format,
    pub hop_frames: usize,
    pub block_frames: usize,
    pub window_frames: usize,
    pub weighting: Weighting,
    pub full_scale_db_spl: f32,
    pub linear: bool,
    pub envelope_maximum: f32,
}

pub struct Row {
    pub values: Vec<Option<f32>>,
    pub waveform: Extent,
}

/// The features whose window ends at the row. That is all but the envelope, which is centred and so
/// comes later.
struct Trailing {
    rms: Option<(BlockRms, f32)>,
    sliding: Option<(SlidingRms, f32)>,
    one_pole: Option<(OnePoleRms, f32)>,
    peak: Option<(BlockPeak, f32)>,
    zwicker: Option<Zwicker>,
    ppm: Ppm,
    loudness: LoudnessMeter,
    waveform: Extent,
}

pub struct Extractor {
    plan: Plan,
    contours: Vec<Contour>,
    filter: WeightingFilter,
    clean: WeightingFilter,
    trailing: Trailing,
    envelope: Option<LoudnessEnvelope>,
    envelope_frames: usize,
    envelope_values: VecDeque<f32>,
    frames_in_hop: usize,
    waiting: VecDeque<WaitingRow>,
}

/// A row that waits for its envelope.
struct WaitingRow {
    row: Row,
    places: Vec<EnvelopePlace>,
}

struct EnvelopePlace {
    column: usize,
    divisor: f32,
}

impl Extractor {
    pub fn new(plan: Plan, contours: Vec<Contour>) -> Self {
        let Plan { format, hop_frames, block_frames, .. } = plan;
        let wants = |contour| contours.contains(&contour);
        let block_s = block_frames as f64 / f64::from(format.rate_hz());
        let mut trailing = Trailing {
            rms: wants(Contour::Rms).then(|| (BlockRms::new(block_frames, hop_frames), 0.0)),
            sliding: wants(Contour::SlidingRms).then(|| (SlidingRms::new(block_frames), 0.0)),
            one_pole: wants(Contour::OnePoleRms)
                .then(|| (OnePoleRms::new(format.rate_hz(), block_s), 0.0)),
            peak: wants(Contour::Peak).then(|| (BlockPeak::new(block_frames, hop_frames), 0.0)),
            zwicker: (wants(Contour::Sone) || wants(Contour::SpecificLoudness))
                .then(|| Zwicker::new(format.rate_hz(), plan.full_scale_db_spl)),
            ppm: Ppm::new(format.rate_hz()),
            loudness: LoudnessMeter::new(format),
            waveform: Extent::EMPTY,
        };
        // A block of silence first makes every later block end on a row.
        (0..block_frames).for_each(|_| trailing.push(0.0, 0.0));
        Self {
            filter: WeightingFilter::new(plan.weighting, format),
            clean: WeightingFilter::new(Weighting::Z, format),
            trailing,
            envelope: (wants(Contour::Envelope) || wants(Contour::EnvelopeRaw))
                .then(|| LoudnessEnvelope::new(format, plan.window_frames)),
            envelope_frames: 0,
            envelope_values: VecDeque::new(),
            frames_in_hop: 0,
            waiting: VecDeque::new(),
            plan,
            contours,
        }
    }

    pub fn process(
        &mut self,
        block: &Block,
        emit: &mut impl FnMut(&Row) -> Result<()>,
    ) -> Result<()> {
        let mut plain = block.clone();
        let mut weighted = block.clone();
        for (index, channel) in block.iter().enumerate() {
            self.clean.process(index, channel, &mut plain[index]);
            self.filter.process(index, channel, &mut weighted[index]);
        }
        let mut start = 0;
        while start < block[0].len() {
            let end = block[0].len().min(start + self.plan.hop_frames - self.frames_in_hop);
            let [plain, weighted] = [&plain, &weighted]
                .map(|audio| Vec::from_iter(audio.iter().map(|channel| &channel[start..end])));
            self.trailing.process(&plain, &weighted);
            self.frames_in_hop = (self.frames_in_hop + end - start) % self.plan.hop_frames;
            if self.frames_in_hop == 0 {
                let row = self.row();
                self.waiting.push_back(row);
            }
            start = end;
        }
        if let Some(mut envelope) = self.envelope.take() {
            envelope.process(block, |value| self.take_envelope(value));
            self.envelope = Some(envelope);
        }
        self.emit_ready(emit)
    }

    pub fn finish(mut self, emit: &mut impl FnMut(&Row) -> Result<()>) -> Result<()> {
        if let Some(envelope) = self.envelope.take() {
            envelope.finish(|value| self.take_envelope(value));
        }
        self.emit_ready(emit)
    }

    fn take_envelope(&mut self, value: f32) {
        self.envelope_frames = (self.envelope_frames + 1) % self.plan.hop_frames;
        if self.envelope_frames == 0 {
            self.envelope_values.push_back(value);
        }
    }

    fn emit_ready(&mut self, emit: &mut impl FnMut(&Row) -> Result<()>) -> Result<()> {
        while let Some(WaitingRow { mut row, places }) = self
            .waiting
            .pop_front_if(|waiting| waiting.places.is_empty() || !self.envelope_values.is_empty())
        {
            let envelope = self.envelope_values.pop_front();
            for EnvelopePlace { column, divisor } in places {
                row.values[column] = envelope.map(|value| value / divisor);
            }
            emit(&row)?;
        }
        Ok(())
    }

    fn row(&mut self) -> WaitingRow {
        let trailing = &mut self.trailing;
        let level = |amplitude: f32| {
            if self.plan.linear { amplitude } else { decibels::from_amplitude(amplitude) }
        };
        let sones = trailing.zwicker.as_mut().map(Zwicker::loudness).unwrap_or_default();
        let mut values = Vec::new();
        let mut places = Vec::new();
        for &contour in &self.contours {
            match contour {
                Contour::Rms => values.push(trailing.rms.as_ref().map(|(_, value)| level(*value))),
                Contour::SlidingRms => {
                    values.push(trailing.sliding.as_ref().map(|(_, value)| level(*value)))
                }
                Contour::OnePoleRms => {
                    values.push(trailing.one_pole.as_ref().map(|(_, value)| level(*value)))
                }
                Contour::Peak => {
                    values.push(trailing.peak.as_ref().map(|(_, value)| level(*value)))
                }
                Contour::Ppm => {
                    let channels =
                        (0..self.plan.format.channels()).map(|channel| trailing.ppm.value(channel));
                    values.push(channels.reduce(f32::max).map(level));
                }
                Contour::Momentary => values.push(trailing.loudness.momentary_lufs()),
                Contour::ShortTerm => values.push(trailing.loudness.short_term_lufs()),
                Contour::Sone => values.push(Some(sones.total)),
                Contour::SpecificLoudness => values.extend(sones.specific.map(Some)),
                Contour::Envelope | Contour::EnvelopeRaw => {
                    let divisor =
                        if contour == Contour::Envelope { self.plan.envelope_maximum } else { 1.0 };
                    places.push(EnvelopePlace { column: values.len(), divisor });
                    values.push(None);
                }
            }
        }
        let waveform = std::mem::replace(&mut trailing.waveform, Extent::EMPTY);
        WaitingRow { row: Row { values, waveform }, places }
    }
}

impl Trailing {
    /// RMS is over all channels, peaks are the largest of any, and sones are of their mean.
    fn process(&mut self, plain: &[&[f32]], weighted: &[&[f32]]) {
        self.ppm.process(plain);
        self.loudness.process(plain);
        let channels = plain.len() as f32;
        for frame in 0..plain[0].len() {
            let samples = plain.iter().map(|channel| channel[frame]);
            let extent = samples.clone().map(Extent::of).fold(Extent::EMPTY, Extent::join);
            let power =
                weighted.iter().map(|channel| channel[frame].powi(2)).sum::<f32>() / channels;
            self.waveform = self.waveform.join(extent);
            self.push(power.sqrt(), extent.high.max(-extent.low));
            if let Some(zwicker) = &mut self.zwicker {
                zwicker.process(&[samples.sum::<f32>() / channels]);
            }
        }
    }

    fn push(&mut self, weighted: f32, magnitude: f32) {
        if let Some((rms, value)) = &mut self.rms {
            *value = rms.push(weighted).unwrap_or(*value);
        }
        if let Some((rms, value)) = &mut self.sliding {
            *value = rms.push(weighted);
        }
        if let Some((rms, value)) = &mut self.one_pole {
            *value = rms.push(weighted);
        }
        if let Some((peak, value)) = &mut self.peak {
            *value = peak.push(magnitude).unwrap_or(*value);
        }
    }
}

//! What specifications and reports need to know of a programme, besides the figures of EBU R 128.

use evenkeel_dsp::{Format, R128Meter, Report};
use evenkeel_engine::programme::{Grid, STORED_FRAMES_PER_S};
use evenkeel_engine::{Dialogue, DialogueMeter, NoiseFloor, RmsMeter};

/// Figures are noted at this interval, which is that of a plan's gains.
pub const FRAME_S: f64 = 1.0 / STORED_FRAMES_PER_S as f64;
const SHORT_TERM_S: f64 = 3.0;
/// So many samples in a row at this height have been clipped. A peak that only touches it has fewer.
const CLIPPED_RUN: usize = 3;
const FULL_SCALE: f32 = 0.999;

#[derive(Clone, Copy, Debug, Default)]
pub struct Details {
    pub dialogue: Dialogue,
    pub rms_dbfs: Option<f32>,
    pub noise_floor: Option<NoiseFloor>,
    /// When the loudest 3 s start, and the tenth of a second that has each of the highest peaks.
    pub max_short_term_s: f64,
    pub true_peak_s: f64,
    pub sample_peak_s: f64,
}

/// What was measured at the end of one tenth of a second.
#[derive(Clone, Copy, Debug)]
pub struct Moment {
    pub momentary_lufs: Option<f32>,
    pub short_term_lufs: Option<f32>,
    pub is_clipped: bool,
}

/// It works beside an [`R128Meter`], which it feeds.
pub struct DetailMeter {
    grid: Grid,
    /// None once it has finished.
    dialogue: Option<DialogueMeter>,
    rms: RmsMeter,
    frames: u64,
    frames_noted: usize,
    latest: Report,
    /// For each channel, how many of its latest samples were at full scale.
    runs: Vec<usize>,
    is_clipped: bool,
    pub details: Details,
    /// These are kept only for a report, since they grow with the programme.
    pub moments: Option<Vec<Moment>>,
}

impl DetailMeter {
    pub fn new(format: Format, dual_mono: bool, keeps_moments: bool) -> Self {
        Self {
            grid: Grid::new(format.rate_hz()),
            dialogue: Some(DialogueMeter::new(format, dual_mono)),
            rms: RmsMeter::new(format),
            frames: 0,
            frames_noted: 0,
            latest: Report::default(),
            runs: vec![0; format.channels()],
            is_clipped: false,
            details: Details::default(),
            moments: keeps_moments.then(Vec::new),
        }
    }

    pub fn process(&mut self, audio: &[Vec<f32>], loudness: &mut R128Meter) {
        self.dialogue.iter_mut().for_each(|meter| meter.process(audio));
        self.rms.process(audio);
        let mut done = 0;
        while done < audio[0].len() {
            let end = self.grid.start_of(self.frames_noted + 1);
            let length = ((end - self.frames) as usize).min(audio[0].len() - done);
            let part: Vec<_> = audio.iter().map(|channel| &channel[done..done + length]).collect();
            loudness.process(&part);
            if self.moments.is_some() {
                self.look_for_clipping(&part);
            }
            done += length;
            self.frames += length as u64;
            if self.frames == end {
                self.note(loudness);
            }
        }
    }

    fn look_for_clipping(&mut self, audio: &[&[f32]]) {
        for (channel, run) in audio.iter().zip(&mut self.runs) {
            for sample in *channel {
                *run = if sample.abs() >= FULL_SCALE { *run + 1 } else { 0 };
                self.is_clipped |= *run >= CLIPPED_RUN;
            }
        }
    }

    fn note(&mut self, meter: &R128Meter) {
        let (report, start_s) = (meter.report(), self.frames_noted as f64 * FRAME_S);
        if report.max_short_term_lufs > self.latest.max_short_term_lufs {
            self.details.max_short_term_s = (start_s + FRAME_S - SHORT_TERM_S).max(0.0);
        }
        if report.true_peak_dbtp > self.latest.true_peak_dbtp {
            self.details.true_peak_s = start_s;
        }
        if report.sample_peak_dbfs > self.latest.sample_peak_dbfs {
            self.details.sample_peak_s = start_s;
        }
        self.latest = report;
        self.frames_noted += 1;
        if let Some(moments) = &mut self.moments {
            moments.push(Moment {
                momentary_lufs: meter.loudness().momentary_lufs(),
                short_term_lufs: meter.loudness().short_term_lufs(),
                is_clipped: std::mem::take(&mut self.is_clipped),
            });
        }
    }

    /// Call it when `loudness` has finished.
    pub fn finish(&mut self, loudness: &R128Meter) {
        self.note(loudness);
        if let Some(meter) = self.dialogue.take() {
            self.details.dialogue = meter.finish();
        }
        self.details.rms_dbfs = self.rms.rms_dbfs();
        self.details.noise_floor = self.rms.noise_floor();
    }
}

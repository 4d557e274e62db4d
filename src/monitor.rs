//! Publishes the meters, and the audio for the analysis view.

use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::features::Ppm;
use evenkeel_dsp::{Format, Meters};

use crate::link::Link;

/// Points between two reports, which take some microseconds each: about five and one a second.
const POINTS_PER_REPORT: [u32; 2] = [4, 20];

pub(crate) struct Monitor {
    /// Input and output. Only an open editor shows them, so only then do they run.
    ppms: [Ppm; 2],
    tap: rtrb::Producer<f32>,
    points_since_report: u32,
}

impl Monitor {
    pub(crate) fn new(tap: rtrb::Producer<f32>) -> Self {
        Self { ppms: [Ppm::new(48_000), Ppm::new(48_000)], tap, points_since_report: 0 }
    }

    pub(crate) fn activate(&mut self, link: &Link, format: Format) {
        self.ppms.fill(Ppm::new(format.rate_hz()));
        link.rate_hz.store(format.rate_hz(), Relaxed);
        link.channels.store(format.channels(), Relaxed);
    }

    pub(crate) fn watch(&mut self, link: &Link, audio: &[&mut [f32]], is_output: bool) {
        if link.open_editors.load(Relaxed) == 0 {
            return;
        }
        self.ppms[usize::from(is_output)].process(audio);
        if link.tapping.load(Relaxed) && link.tap_output.load(Relaxed) == is_output {
            let frames =
                audio.iter().map(|channel| channel.len()).min().unwrap_or(0).min(self.tap.slots());
            let mean = |frame: usize| {
                audio.iter().map(|channel| channel[frame]).sum::<f32>() / audio.len() as f32
            };
            if let Ok(room) = self.tap.write_chunk_uninit(frames) {
                room.fill_from_iter((0..frames).map(mean));
            }
        }
    }

    /// To be called for each new point of the history, or with `now` after a reset.
    pub(crate) fn publish(&mut self, link: &Link, meters: &Meters, now: bool) {
        let sides = [(&link.input, &meters.input), (&link.output, meters.output.loudness())];
        for ((side, loudness), ppm) in sides.into_iter().zip(&self.ppms) {
            side.momentary_lufs.set(loudness.momentary_lufs());
            side.short_term_lufs.set(loudness.short_term_lufs());
            side.ppm
                .iter()
                .enumerate()
                .for_each(|(channel, value)| value.store(ppm.value(channel), Relaxed));
        }
        self.points_since_report += 1;
        if now
            || self.points_since_report
                >= POINTS_PER_REPORT[usize::from(link.open_editors.load(Relaxed) == 0)]
        {
            self.points_since_report = 0;
            let (report, totals) = (meters.output.report(), &link.totals);
            totals.integrated_lufs.set(report.integrated_lufs);
            totals.range_lu.set(report.range_lu);
            totals.max_momentary_lufs.set(report.max_momentary_lufs);
            totals.max_short_term_lufs.set(report.max_short_term_lufs);
            totals.true_peak_dbtp.set(report.true_peak_dbtp);
            totals.clipped.store(report.clipped, Relaxed);
            totals.seconds.store(report.seconds as f32, Relaxed);
        }
        link.repaint.request_repaint();
    }
}

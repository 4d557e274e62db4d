//! The gain that other settings would have given: the real rider, run again on a thread of its own.

use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};
use std::thread::JoinHandle;

use evenkeel_dsp::{Param, Settings};

use super::controls::Controls;
use super::history::History;
use crate::link::Link;
use crate::recorder::Recording;

/// What the rider can be asked again. The other parameters would need the audio, or do not move it.
const REPLAYABLE: [Param; 12] = [
    Param::Target,
    Param::Attack,
    Param::Release,
    Param::GainAttack,
    Param::GainRelease,
    Param::Gate,
    Param::MaxBoost,
    Param::MaxCut,
    Param::Amount,
    Param::StartGain,
    Param::ListenTo,
    Param::PauseCut,
];
/// Chunks that were measured under other values of these cannot stand for the new ones.
const MEASURING: [Param; 3] = [Param::Weighting, Param::Input, Param::LowCut];

struct Job {
    settings: Settings,
    first_point: u64,
    /// For each point, the low bits of the number of chunks recorded by its end.
    chunk_counts: Vec<u32>,
}

pub struct Curve {
    first_point: u64,
    gains_db: Vec<f32>,
}

impl Curve {
    pub fn gain_db(&self, point: u64) -> Option<f32> {
        self.gains_db.get(point.checked_sub(self.first_point)? as usize).copied()
    }
}

/// Starts from the last checkpoint before the first point, or else from the oldest that is of use.
fn replay(recording: &Recording, job: &Job) -> Option<Curve> {
    let (first_chunk, chunks) = recording.chunks.read(0..u64::MAX);
    let (_, cues) = recording.cues.read(0..u64::MAX);
    let (_, mut checkpoints) = recording.checkpoints.read(0..u64::MAX);
    checkpoints.retain(|checkpoint| checkpoint.chunk >= first_chunk);
    let written = first_chunk + chunks.len() as u64;
    let widen = |count: &u32| written.saturating_sub((written as u32).wrapping_sub(*count).into());

    let first_end = widen(job.chunk_counts.first()?);
    let start =
        checkpoints.partition_point(|checkpoint| checkpoint.chunk < first_end).saturating_sub(1);
    let (mut next, mut rider) =
        checkpoints.get(start).map(|checkpoint| (checkpoint.chunk, checkpoint.rider))?;
    rider.set(&job.settings);
    let mut restarts =
        checkpoints[start + 1..].iter().filter(|checkpoint| checkpoint.fresh).peekable();

    let mut cues = cues
        .into_iter()
        .skip_while(move |(number, _)| (number.wrapping_sub(next as u32) as i32) < 0)
        .peekable();
    let lost = job.chunk_counts.partition_point(|count| widen(count) <= next);
    let mut gains_db = Vec::with_capacity(job.chunk_counts.len());
    let mut gain_db = 0.0;
    for end in job.chunk_counts[lost..].iter().map(widen) {
        for number in next..end {
            while let Some(restart) = restarts.next_if(|restart| restart.chunk <= number) {
                rider = restart.rider;
                rider.set(&job.settings);
            }
            let cues =
                cues.next_if(|(low_bits, _)| *low_bits == number as u32).map(|(_, cues)| cues);
            gain_db = rider
                .step(*chunks.get((number - first_chunk) as usize)?, cues)
                .map_or(gain_db, |decision| decision.gain_db);
        }
        next = end;
        gains_db.push(gain_db);
    }
    Some(Curve { first_point: job.first_point + lost as u64, gains_db })
}

pub struct WhatIf {
    jobs: Option<Sender<Job>>,
    curves: Receiver<Option<Curve>>,
    worker: Option<JoinHandle<()>>,
    curve: Option<Curve>,
    /// What the last job was for.
    settings: Settings,
    span_s: u32,
    held: bool,
}

impl WhatIf {
    pub fn new(link: Arc<Link>, settings: Settings) -> Self {
        let ((jobs, inbox), (outbox, curves)) = (mpsc::channel::<Job>(), mpsc::channel());
        let work = move || {
            while let Ok(job) = inbox.recv() {
                // While a knob moves, only its latest place matters.
                let job = inbox.try_iter().last().unwrap_or(job);
                let _ = outbox.send(replay(&link.recording, &job));
                link.repaint.request_repaint();
            }
        };
        let worker = std::thread::Builder::new().name("evenkeel-what-if".into()).spawn(work).ok();
        Self { jobs: Some(jobs), curves, worker, curve: None, settings, span_s: 0, held: false }
    }

    pub fn curve(&self) -> Option<&Curve> {
        self.curve.as_ref()
    }

    /// The curve stays after the control is let go, and scrolls away with the history it is about.
    pub fn update(&mut self, controls: &Controls, history: &History) {
        let (settings, span_s) = (controls.settings, controls.workspace.span_s);
        let visible = history.visible(span_s);
        let first_point = visible.clone().next().map_or(0, |entry| entry.number);
        self.curve = self.curves.try_iter().last().unwrap_or(self.curve.take());
        self.curve.take_if(|curve| curve.first_point + curve.gains_db.len() as u64 <= first_point);

        let held = controls.gesture.is_some_and(|gesture| REPLAYABLE.contains(&gesture.param));
        let moved = REPLAYABLE.iter().any(|&param| settings.get(param) != self.settings.get(param));
        let comparable = settings.has_latency_of(&self.settings)
            && MEASURING.iter().all(|&param| settings.get(param) == self.settings.get(param));
        if !comparable {
            self.curve = None;
        } else if moved || (held && !self.held) || (self.curve.is_some() && span_s != self.span_s) {
            let chunk_counts = visible.map(|entry| entry.point.chunks).collect();
            let _ = self
                .jobs
                .as_ref()
                .map(|jobs| jobs.send(Job { settings, first_point, chunk_counts }));
        }
        (self.settings, self.span_s, self.held) = (settings, span_s, held);
    }
}

impl Drop for WhatIf {
    /// The host may unload this library next, so the thread must be gone.
    fn drop(&mut self) {
        self.jobs = None;
        let _ = self.worker.take().map(JoinHandle::join);
    }
}

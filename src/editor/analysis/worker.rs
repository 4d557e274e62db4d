//! The thread behind the analysis view. It, and the tap that feeds it, live only while that shows.

use std::collections::VecDeque;
use std::sync::Arc;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::JoinHandle;
use std::time::Duration;

use evenkeel_dsp::Format;
use evenkeel_dsp::features::{LoudnessEnvelope, Sones, Zwicker};
use evenkeel_runtime::Side;
use parking_lot::Mutex;

use crate::shared::Shared;

pub const SPAN_S: f64 = 4.0;
pub const COLUMNS: usize = 500;
/// The audio that is kept: the visible span, and half of the longest window before it.
const KEPT_S: f64 = SPAN_S + 1.5;
const INTERVAL: Duration = Duration::from_millis(30);

#[derive(Clone, Default)]
pub struct Picture {
    /// The lowest and highest sample of each column, oldest first.
    pub waveform: VecDeque<(f32, f32)>,
    /// The envelope's highest value in the same columns. It is centred, so it ends sooner.
    pub envelope: VecDeque<f32>,
    pub sones: Sones,
}

struct Scope {
    format: Format,
    audio: VecDeque<f32>,
    envelope: LoudnessEnvelope,
    zwicker: Zwicker,
    waveform_frames: usize,
    envelope_frames: usize,
    picture: Picture,
}

impl Scope {
    fn new(format: Format, window_frames: usize) -> Self {
        Self {
            format,
            audio: VecDeque::new(),
            envelope: LoudnessEnvelope::new(format, window_frames),
            zwicker: Zwicker::new(format.rate_hz(), Zwicker::DEFAULT_FULL_SCALE_DB_SPL),
            waveform_frames: 0,
            envelope_frames: 0,
            picture: Picture::default(),
        }
    }

    fn feed(&mut self, samples: &[f32]) {
        let column_frames = self.format.frames(SPAN_S) / COLUMNS;
        let Picture { waveform, envelope, sones } = &mut self.picture;
        for &sample in samples {
            match waveform
                .back_mut()
                .filter(|_| !self.waveform_frames.is_multiple_of(column_frames))
            {
                Some((low, high)) => (*low, *high) = (low.min(sample), high.max(sample)),
                None => waveform.push_back((sample, sample)),
            }
            self.waveform_frames += 1;
        }
        self.envelope.process(&[samples], |value| {
            match envelope
                .back_mut()
                .filter(|_| !self.envelope_frames.is_multiple_of(column_frames))
            {
                Some(most) => *most = most.max(value),
                None => envelope.push_back(value),
            }
            self.envelope_frames += 1;
        });
        let old = waveform.len().saturating_sub(COLUMNS).min(envelope.len());
        waveform.drain(..old);
        envelope.drain(..old);

        self.zwicker.process(samples);
        *sones = self.zwicker.loudness();
        self.audio.extend(samples);
        self.audio.drain(..self.audio.len().saturating_sub(self.format.frames(KEPT_S)));
    }
}

/// What the view asks for.
#[derive(Clone, Copy, PartialEq)]
pub struct Request {
    pub window_frames: usize,
    pub paused: bool,
}

pub struct Worker {
    shared: Arc<Shared>,
    requests: Option<Sender<Request>>,
    thread: Option<JoinHandle<()>>,
    pub picture: Arc<Mutex<Picture>>,
}

fn drain(shared: &Shared) -> Vec<f32> {
    let harmless = |sample: f32| if sample.abs() <= 1e3 { sample } else { 0.0 };
    shared.remote.drain_tap().into_iter().map(harmless).collect()
}

fn work(
    shared: &Shared,
    requests: &mpsc::Receiver<Request>,
    mut request: Request,
    picture: &Mutex<Picture>,
) {
    let mut scope: Option<Scope> = None;
    loop {
        let window_before = request.window_frames;
        match requests.recv_timeout(INTERVAL) {
            Ok(next) => request = requests.try_iter().last().unwrap_or(next),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => return,
        }
        let Ok(format) = Format::new(shared.remote.readouts.rate_hz.load(Relaxed), 1) else {
            continue;
        };
        let mut samples = drain(shared);
        if request.paused {
            samples.clear();
        }
        scope.take_if(|scope| scope.format != format);
        if let Some(old) = scope.take_if(|_| request.window_frames != window_before) {
            samples.splice(0..0, old.audio);
        }
        if !samples.is_empty() {
            let scope = scope.get_or_insert_with(|| Scope::new(format, request.window_frames));
            scope.feed(&samples);
            picture.lock().clone_from(&scope.picture);
            // While audio runs the editor is repainted anyway, so only a new window size needs
            // this.
            if request.window_frames != window_before {
                shared.repaint.raise();
            }
        }
    }
}

impl Worker {
    pub fn new(shared: Arc<Shared>, request: Request) -> Self {
        drain(&shared);
        shared.remote.requests.tap(Some(Side::Input));
        let (requests, inbox) = mpsc::channel();
        let picture = Arc::<Mutex<Picture>>::default();
        let thread = std::thread::Builder::new().name("evenkeel-analysis".into()).spawn({
            let shared = shared.clone();
            let picture = picture.clone();
            move || work(&shared, &inbox, request, &picture)
        });
        Self { shared, requests: Some(requests), thread: thread.ok(), picture }
    }

    pub fn ask(&self, request: Request) {
        let _ = self.requests.as_ref().map(|requests| requests.send(request));
    }
}

impl Drop for Worker {
    fn drop(&mut self) {
        self.shared.remote.requests.tap(None);
        self.requests = None;
        let _ = self.thread.take().map(JoinHandle::join);
    }
}

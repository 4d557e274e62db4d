//! Notes what was heard and done in a track, for its part of a report.

use evenkeel_dsp::{Param, Settings};
use evenkeel_engine::programme::{Grid, ProgrammeAnalyser};

use super::show::Track;
use crate::level::{self, LevelMeter};
use crate::report::{Course, Ride, Section};

/// A gain that is this near to a clamp is at it.
const AT_CLAMP_DB: f32 = 0.01;

/// The gain at a moment of a track, and the limiter's lowest since the moment before.
#[derive(Clone, Copy)]
pub struct GainPoint {
    pub frame: u64,
    pub gain_db: f32,
    pub limiter_db: f32,
}

pub struct Recorder<'a> {
    track: &'a Track,
    analyser: ProgrammeAnalyser,
    gains_db: Vec<f32>,
    limiters_db: Vec<f32>,
}

fn clamp_at(gain_db: f32, settings: &Settings) -> Option<Param> {
    let is_at =
        |&(param, sign): &(Param, f32)| (gain_db - sign * settings.get(param)).abs() < AT_CLAMP_DB;
    [(Param::MaxBoost, 1.0), (Param::MaxCut, -1.0)].into_iter().find(is_at).map(|(param, _)| param)
}

impl<'a> Recorder<'a> {
    pub fn new(track: &'a Track) -> Self {
        let analyser = ProgrammeAnalyser::new(track.format, &track.settings);
        Self { track, analyser, gains_db: Vec::new(), limiters_db: Vec::new() }
    }

    pub fn listen(&mut self, input: &[Vec<f32>]) {
        self.analyser.process(input);
    }

    pub fn add(&mut self, point: GainPoint) {
        let index = Grid::new(self.track.format.rate_hz()).index_at(point.frame.saturating_sub(1));
        self.gains_db.resize(index + 1, point.gain_db);
        self.limiters_db.resize(index + 1, 0.0);
        self.gains_db[index] = point.gain_db;
        self.limiters_db[index] = self.limiters_db[index].min(point.limiter_db);
    }

    /// For a track of so many `frames`.
    pub fn finish(self, frames: u64, input: &LevelMeter, output: &LevelMeter) -> Section {
        let Track { format, settings, .. } = self.track;
        let clamps = self.gains_db.iter().map(|&gain_db| clamp_at(gain_db, settings)).collect();
        let ride = Ride { gains_db: vec![self.gains_db], limiters_db: self.limiters_db, clamps };
        Section::new(&Course {
            seconds: frames as f64 / f64::from(format.rate_hz()),
            before: Some((input.into(), ride)),
            after: output.into(),
            heard: self.analyser.finish(frames).into_iter().map(|stored| stored.heard()).collect(),
            target_lufs: level::is_in_lufs(settings).then(|| settings.get(Param::Target)),
            short_term_limit_lufs: settings
                .short_term_limit_db()
                .filter(|_| level::is_in_lufs(settings)),
            judgement: None,
        })
    }
}

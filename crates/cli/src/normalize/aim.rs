//! Finds the trim at which a file, limited and encoded, meets its goal, and writes it.

use std::fs;

use anyhow::{Context, Result};
use evenkeel_audio_io::{Finished, Sink};
use evenkeel_dsp::{LimiterKind, Param, Report};

use super::gain::Gains;
use super::jobs::Job;
use super::outcome::{Outcome, Written};
use super::pass::Pass;
use super::recipe::Recipe;
use super::survey::Survey;
use crate::measure::{self, figure};

pub const TOLERANCE_LU: f32 = 0.1;
/// Near enough to stop, with room for meters that differ.
pub const NEAR_LU: f32 = 0.04;
/// From a miss this small, the next try is likely to be the last.
const WORTH_WRITING_LU: f32 = 0.7;
pub const MOST_TRIES: usize = 10;
/// A lossy codec adds about this much to the peaks. When it adds more, so much is taken off besides.
const FIRST_MARGIN_DB: f32 = 0.4;
const EXTRA_MARGIN_DB: f32 = 0.15;
const SHORTEST_S: f64 = 0.4;

/// Closes in on a goal, learning as it goes how much of each step the limiter and the clamp swallow.
pub struct Search {
    pub trim_db: f32,
    last: Option<(f32, f32)>,
}

impl Search {
    pub fn from(trim_db: f32) -> Self {
        Self { trim_db, last: None }
    }

    /// Takes how far the present trim fell short. False if no other trim would do better.
    pub fn step(&mut self, short_lu: f32, gains: &Gains) -> bool {
        let slope = self
            .last
            .map_or(1.0, |(last_db, last_lu)| (last_lu - short_lu) / (self.trim_db - last_db));
        let next_db = gains.bound_trim(self.trim_db + short_lu / slope.clamp(0.2, 1.0));
        let is_new = gains.at(next_db) != gains.at(self.trim_db);
        if is_new {
            self.last = Some((self.trim_db, short_lu));
            self.trim_db = next_db;
        }
        is_new
    }
}

pub struct Aim {
    pub gains: Gains,
    pub trim_db: f32,
    /// None for a file with no loudness.
    pub goal_lufs: Option<f32>,
    /// Whether the trim is thought to be right already.
    pub is_tried: bool,
}

impl Aim {
    pub fn at_target(survey: &Survey, recipe: &Recipe) -> Self {
        let goal_lufs = survey.report.integrated_lufs.map(|_| recipe.settings.get(Param::Target));
        Self { gains: Gains::to_target(survey, recipe), trim_db: 0.0, goal_lufs, is_tried: false }
    }

    fn short_lu(&self, report: &Report) -> f32 {
        self.goal_lufs.zip(report.integrated_lufs).map_or(0.0, |(goal, lufs)| goal - lufs)
    }
}

/// A file that is written, and what a player will make of it.
struct Try {
    finished: Finished,
    report: Report,
    trim_db: f32,
    limiting_db: f32,
    over_db: f32,
}

fn write_once(job: &Job, pass: &mut Pass, trim_db: f32) -> Result<Try> {
    let settings = &pass.recipe.settings;
    let source = pass.survey.file.reopen()?;
    let mut sink = Sink::create(&job.output, &source, &pass.recipe.choices)?;
    let is_lossy = sink.is_lossy();
    let is_limited = settings.limiter() == LimiterKind::TruePeak;
    if is_lossy && is_limited {
        pass.margin_db = pass.margin_db.max(FIRST_MARGIN_DB);
    }
    let measured = pass.run(source.into(), Some(&mut sink))?;
    let mut report = measured.meter.report();
    let finished = sink.finish(&report)?;
    let may_clip = report.sample_peak_dbfs.is_some_and(|peak| peak > 0.0);
    if (is_lossy || may_clip) && pass.survey.frames > 0 {
        let progress = pass.recipe.bar("Checking", &job.output, Some(pass.survey.frames));
        let dual_mono = settings.is_on(Param::DualMono);
        report =
            measure::metered(&mut finished.read_back()?.into(), dual_mono, &progress)?.report();
    }
    let peak_db = report.true_peak_dbtp.filter(|_| is_limited);
    let over_db = peak_db.map_or(0.0, |peak_db| (peak_db - settings.get(Param::Ceiling)).max(0.0));
    Ok(Try { finished, report, trim_db, limiting_db: measured.limiting_db, over_db })
}

fn best_try(job: &Job, survey: &Survey, recipe: &Recipe, aim: &Aim) -> Result<Try> {
    let mut search = Search::from(aim.trim_db);
    let mut pass = Pass { survey, recipe, gains_db: aim.gains.at(aim.trim_db), margin_db: 0.0 };
    // Measuring alone is quicker than encoding.
    for _ in 0..if aim.is_tried { 0 } else { MOST_TRIES } {
        let short_lu = aim.short_lu(&pass.measure()?.meter.report());
        let has_moved = search.step(short_lu, &aim.gains);
        pass.gains_db = aim.gains.at(search.trim_db);
        if !has_moved || short_lu.abs() < WORTH_WRITING_LU {
            break;
        }
    }
    // A peak over the ceiling is worse than any miss.
    let fault = |tried: &Try| (tried.over_db, aim.short_lu(&tried.report).abs());
    let mut best: Option<Try> = None;
    for _ in 0..MOST_TRIES {
        let tried = write_once(job, &mut pass, search.trim_db)?;
        let short_lu = aim.short_lu(&tried.report);
        let is_over = tried.over_db > 0.0;
        let has_moved = (is_over || short_lu.abs() > NEAR_LU) && search.step(short_lu, &aim.gains);
        if is_over {
            pass.margin_db += tried.over_db + EXTRA_MARGIN_DB;
            search = Search::from(search.trim_db);
        }
        pass.gains_db = aim.gains.at(search.trim_db);
        best = best.filter(|best| fault(best) <= fault(&tried)).or(Some(tried));
        if !is_over && !has_moved {
            break;
        }
    }
    best.context("no try was made")
}

/// Why a loudness that lies `short_lu` under the target could come no nearer.
pub fn obstacle(
    short_lu: f32,
    gains: &Gains,
    trim_db: f32,
    limiting_db: f32,
    recipe: &Recipe,
) -> String {
    let side = if short_lu > 0.0 { "under" } else { "over" };
    let ceiling_db = recipe.settings.get(Param::Ceiling);
    let by_clamp =
        |(param, db): (Param, f32)| match recipe.settings.with(param, f32::MAX).get(param) > db {
            true => format!("the gain is at its clamp of {db} dB; raise --{}", param.id()),
            false => {
                format!("the gain is at {db} dB, which is the most that --{} allows", param.id())
            }
        };
    let by_ceiling = (short_lu > 0.0 && limiting_db > 1.0).then(|| {
        format!("the ceiling of {ceiling_db} dBTP holds it down; lower --target or raise --ceiling")
    });
    let cause = gains.clamp_in_way(0.0).map(by_clamp).or(by_ceiling);
    let cause = cause.or(gains.clamp_in_way(trim_db).map(by_clamp));
    let cause = cause.unwrap_or("no trim came nearer, after the codec and the meter's gate".into());
    format!("{:.1} LU {side} the target: {cause}", short_lu.abs())
}

fn note(tried: &Try, survey: &Survey, recipe: &Recipe, aim: &Aim) -> Option<String> {
    let short_lu = aim.short_lu(&tried.report);
    if tried.report.integrated_lufs.is_none() || survey.report.integrated_lufs.is_none() {
        Some(match survey.report.seconds < SHORTEST_S {
            true => "it is shorter than the 0.4 s that loudness is measured over".into(),
            false => "it is silent, or under the −70 LUFS gate of the meter".into(),
        })
    } else if short_lu.abs() > TOLERANCE_LU {
        Some(obstacle(short_lu, &aim.gains, tried.trim_db, tried.limiting_db, recipe))
    } else if tried.over_db > 0.0 {
        let peak = figure(tried.report.true_peak_dbtp);
        Some(format!("the codec lifts peaks to {peak} dBTP, over the ceiling; raise --bit-rate"))
    } else {
        None
    }
}

pub fn write(job: &Job, survey: &Survey, recipe: &Recipe, aim: Aim) -> Result<Outcome> {
    if let Some(folder) = job.output.parent().filter(|_| job.makes_folder) {
        fs::create_dir_all(folder).with_context(|| folder.display().to_string())?;
    }
    let mut tried = best_try(job, survey, recipe, &aim)?;
    let note = note(&tried, survey, recipe, &aim);
    let mut warnings = survey.warnings.clone();
    warnings.append(&mut tried.finished.warnings);
    if survey.strands.iter().any(|strand| strand.is_background && strand.lufs.is_some()) {
        warnings.push(
            "no speech or music was heard above the --gate, so all of it has one gain".into(),
        );
    }
    if let Some((param, db)) =
        aim.gains.clamp_in_way(0.0).filter(|_| note.is_none() && !aim.is_tried)
    {
        warnings.push(format!("part of it needs more than the {db} dB of --{}", param.id()));
    }
    tried.finished.commit()?;
    Ok(Outcome::Written(Written {
        input_lufs: survey.report.integrated_lufs,
        output_lufs: tried.report.integrated_lufs,
        true_peak_dbtp: tried.report.true_peak_dbtp,
        note,
        warnings,
    }))
}

//! `--method album`: the one gain at which all the files, taken as one, meet the target.

use anyhow::Result;
use evenkeel_dsp::{Param, R128Meter};
use rayon::prelude::*;

use super::aim::{self, Aim, MOST_TRIES, NEAR_LU, Search, TOLERANCE_LU};
use super::gain::Gains;
use super::jobs::Job;
use super::outcome::{Outcome, Reporter};
use super::pass::{Measured, Pass};
use super::recipe::Recipe;
use super::survey::Survey;
use crate::interrupt;

fn lufs_of_all<'a>(mut meters: impl Iterator<Item = &'a R128Meter>) -> Option<f32> {
    let mut all = meters.next()?.clone();
    meters.for_each(|meter| all.include(meter));
    all.report().integrated_lufs
}

/// Files that are skipped count too, so that a run which goes on from another finds the same gain.
pub fn run(jobs: &[Job], recipe: &Recipe, reporter: &Reporter) -> Result<()> {
    let surveyed = |(index, job): (usize, &Job)| match job
        .guarded(|| Survey::with_meter(&job.input, recipe))
    {
        Ok((survey, meter)) => Some(((index, survey), meter)),
        Err(error) => {
            reporter.add(index, Err(error));
            None
        }
    };
    let (surveys, meters): (Vec<_>, Vec<_>) =
        jobs.par_iter().enumerate().filter_map(surveyed).unzip();
    let target_lufs = recipe.settings.get(Param::Target);
    let gain_db = lufs_of_all(meters.iter()).map_or(0.0, |lufs| target_lufs - lufs);
    let gains = || Gains::fixed(gain_db, &recipe.settings);

    let mut search = Search::from(0.0);
    let mut tries = 0;
    let (measured, short_lu) = loop {
        let measure = |(_, survey): &(usize, Survey)| {
            Pass { survey, recipe, gains_db: gains().at(search.trim_db), margin_db: 0.0 }.measure()
        };
        let measured: Vec<Measured> = surveys.par_iter().map(measure).collect::<Result<_>>()?;
        let lufs = lufs_of_all(measured.iter().map(|measured| &measured.meter));
        let short_lu = lufs.map_or(0.0, |lufs| target_lufs - lufs);
        tries += 1;
        if short_lu.abs() < NEAR_LU / 2.0 || tries == MOST_TRIES || !search.step(short_lu, &gains())
        {
            break (measured, short_lu);
        }
    };
    let limiting_db = measured.iter().map(|measured| measured.limiting_db).fold(0.0, f32::max);
    let miss = (short_lu.abs() > TOLERANCE_LU).then(|| {
        format!(
            "the album is {}",
            aim::obstacle(short_lu, &gains(), search.trim_db, limiting_db, recipe)
        )
    });

    surveys.par_iter().zip(&measured).for_each(|((index, survey), measured)| {
        if jobs[*index].is_skipped {
            return reporter.add(*index, Ok(Outcome::Skipped));
        }
        // Each file's goal is its place in the album, which its codec must not shift.
        let goal_lufs = measured.meter.report().integrated_lufs;
        let aim = Aim { gains: gains(), trim_db: search.trim_db, goal_lufs, is_tried: true };
        if !interrupt::happened() {
            let mut outcome = aim::write(&jobs[*index], survey, recipe, aim);
            if let Ok(Outcome::Written(written)) = &mut outcome {
                written.note = written.note.take().or(miss.clone());
            }
            reporter.add(*index, outcome);
        }
    });
    Ok(())
}

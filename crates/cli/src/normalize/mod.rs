//! `evenkeel normalize`

mod aim;
mod album;
mod gain;
mod jobs;
mod outcome;
mod pass;
mod recipe;
mod survey;

use std::num::NonZeroUsize;
use std::path::PathBuf;

use anyhow::{Result, ensure};
use indicatif::MultiProgress;
use rayon::prelude::*;

use crate::encoding::EncodingFlags;
use crate::input::TrackFlag;
use crate::options::SettingsFlags;
use crate::{interrupt, output, progress};
use jobs::Job;
use outcome::{Outcome, Reporter};
use recipe::{Method, Recipe};
use survey::Survey;

#[derive(clap::Args)]
#[command(group = clap::ArgGroup::new("where").required(true))]
pub struct Args {
    /// Audio or video files, folders of them, or - for standard input. They are only ever read.
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The file to write, for one input, or - for standard output
    #[arg(long, short, value_name = "FILE", group = "where")]
    out: Option<PathBuf>,
    /// The folder to write into. Each file keeps its name and type, and each folder its tree.
    #[arg(long, value_name = "DIR", group = "where", conflicts_with = "out_type")]
    out_dir: Option<PathBuf>,
    /// How the gain is found
    #[arg(long, value_enum, default_value_t, ignore_case = true)]
    method: Method,
    /// Level each channel by itself, as for an interview with one voice in each
    #[arg(long)]
    each_channel: bool,
    /// How many files to work on at once [default: one for each core]
    #[arg(long, short, value_name = "N")]
    jobs: Option<NonZeroUsize>,
    /// Leave outputs that exist, and so go on from an earlier run
    #[arg(long)]
    skip_existing: bool,
    /// Print one JSON object a file
    #[arg(long)]
    json: bool,
    #[command(flatten)]
    track: TrackFlag,
    #[command(flatten)]
    encoding: EncodingFlags,
    #[command(flatten)]
    settings: SettingsFlags,
}

fn one_file(job: &Job, recipe: &Recipe) -> Result<Outcome> {
    let survey = Survey::of(&job.input, recipe)?;
    aim::write(job, &survey, recipe, aim::Aim::at_target(&survey, recipe))
}

pub fn run(args: Args) -> Result<()> {
    ensure!(
        !args.each_channel || args.method != Method::Album,
        "--method album gives all files one gain, so it cannot go with --each-channel"
    );
    let settings = args.settings.resolve()?;
    recipe::warn_of_unused(&args.settings, args.method);
    let recipe = Recipe {
        method: args.method,
        each_channel: args.each_channel,
        is_clamp_chosen: recipe::is_clamp_chosen(&args.settings),
        track: args.track,
        choices: args.encoding.choices(&settings),
        settings,
        bars: MultiProgress::new(),
    };
    let mut jobs = match (&args.out, &args.out_dir) {
        (Some(out), _) => {
            output::refuse_terminal(out)?;
            vec![jobs::single(&args.files, out, &recipe.choices)?]
        }
        (None, folder) => jobs::into_folder(&args.files, &folder.clone().unwrap_or_default())?,
    };
    jobs::refuse_clashes(&jobs)?;
    jobs.iter_mut().for_each(|job| job.is_skipped = args.skip_existing && job.output.is_file());

    let all = recipe.bars.add(progress::count("Files", jobs.len()));
    let reporter = Reporter::new(&jobs, args.json, all);
    let threads = args.jobs.map_or(0, NonZeroUsize::get).min(jobs.len());
    rayon::ThreadPoolBuilder::new().num_threads(threads).build()?.install(|| {
        if recipe.method == Method::Album {
            return album::run(&jobs, &recipe, &reporter);
        }
        jobs.iter().enumerate().par_bridge().for_each(|(index, job)| {
            if job.is_skipped {
                reporter.add(index, Ok(Outcome::Skipped));
            } else if !interrupt::happened() {
                reporter.add(index, job.guarded(|| one_file(job, &recipe)));
            }
        });
        Ok(())
    })?;
    reporter.finish()
}

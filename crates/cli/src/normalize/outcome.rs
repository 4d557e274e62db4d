//! What became of each file, as it happens and as a table at the end.

use std::io::{self, Write};
use std::sync::OnceLock;

use anyhow::{Result, ensure};
use evenkeel_audio_io::is_standard_stream;
use indicatif::ProgressBar;
use serde::Serialize;

use super::jobs::Job;
use crate::measure::{figure, rounded};
use crate::{input, interrupt};

pub struct Written {
    pub input_lufs: Option<f32>,
    pub output_lufs: Option<f32>,
    pub true_peak_dbtp: Option<f32>,
    /// Why it is not on target.
    pub note: Option<String>,
    pub warnings: Vec<String>,
}

pub enum Outcome {
    Written(Written),
    Skipped,
}

#[derive(Default, Serialize)]
struct Row {
    file: String,
    output: Option<String>,
    input_lufs: Option<f32>,
    output_lufs: Option<f32>,
    true_peak_dbtp: Option<f32>,
    /// None for a file that was skipped.
    on_target: Option<bool>,
    note: Option<String>,
}

impl Row {
    fn new(job: &Job, outcome: &Result<Outcome>) -> Self {
        let short = |value: Option<f32>| value.map(|value| rounded(value, 100.0));
        let row = Self {
            file: job.input.display().to_string(),
            output: outcome.is_ok().then(|| job.output.display().to_string()),
            ..Self::default()
        };
        match outcome {
            Ok(Outcome::Written(written)) => Self {
                input_lufs: short(written.input_lufs),
                output_lufs: short(written.output_lufs),
                true_peak_dbtp: short(written.true_peak_dbtp),
                on_target: Some(written.note.is_none()),
                note: written.note.clone(),
                ..row
            },
            Ok(Outcome::Skipped) => Self { note: Some("skipped: the output exists".into()), ..row },
            Err(error) => {
                Self { on_target: Some(false), note: Some(format!("failed: {error:#}")), ..row }
            }
        }
    }

    fn cells(&self) -> [String; 5] {
        let [before, after, peak] = [self.input_lufs, self.output_lufs, self.true_peak_dbtp]
            .map(|value| if value.is_some() { figure(value) } else { "-".into() });
        let result = match (&self.output, &self.note) {
            (None, _) => "failed",
            (_, note) => note.as_deref().unwrap_or("on target"),
        };
        [self.file.replace(char::is_control, "?"), before, after, peak, result.into()]
    }
}

pub struct Reporter<'a> {
    jobs: &'a [Job],
    rows: Vec<OnceLock<Row>>,
    is_json: bool,
    progress: ProgressBar,
}

impl<'a> Reporter<'a> {
    pub fn new(jobs: &'a [Job], is_json: bool, progress: ProgressBar) -> Self {
        Self { jobs, rows: jobs.iter().map(|_| OnceLock::new()).collect(), is_json, progress }
    }

    pub fn add(&self, index: usize, outcome: Result<Outcome>) {
        let job = &self.jobs[index];
        match &outcome {
            Ok(Outcome::Written(written)) => {
                self.progress.suspend(|| input::warn(&job.input, &written.warnings))
            }
            Ok(Outcome::Skipped) => {}
            // That is no fault of the file's.
            Err(_) if interrupt::happened() => return,
            Err(error) => self.progress.suspend(|| eprintln!("evenkeel: {error:#}")),
        }
        self.rows[index].get_or_init(|| Row::new(job, &outcome));
        self.progress.inc(1);
    }

    fn print(&self, out: &mut dyn Write, rows: &[&Row]) -> Result<()> {
        if self.is_json {
            return rows
                .iter()
                .try_for_each(|row| Ok(writeln!(out, "{}", serde_json::to_string(row)?)?));
        }
        if rows.iter().all(|row| row.output.is_none()) {
            return Ok(());
        }
        let heading = ["File", "LUFS in", "LUFS out", "dBTP", "Result"].map(String::from);
        let lines: Vec<_> =
            [heading].into_iter().chain(rows.iter().map(|row| row.cells())).collect();
        let width = lines.iter().map(|[file, ..]| file.chars().count()).max().unwrap_or(0);
        for [file, before, after, peak, result] in lines {
            writeln!(out, "{file:<width$}  {before:>7}  {after:>8}  {peak:>5}  {result}")?;
        }
        Ok(())
    }

    /// In the order of the inputs. It fails if any file did.
    pub fn finish(self) -> Result<()> {
        self.progress.finish_and_clear();
        let rows: Vec<&Row> = self.rows.iter().filter_map(OnceLock::get).collect();
        let printed = match self.jobs.iter().any(|job| is_standard_stream(&job.output)) {
            true => self.print(&mut io::stderr(), &rows),
            false => self.print(&mut io::stdout(), &rows),
        };
        ensure!(!interrupt::happened(), "interrupted; --skip-existing goes on from here");
        let failures = rows.iter().filter(|row| row.output.is_none()).count();
        ensure!(failures == 0, "{failures} of {} files could not be normalized", rows.len());
        printed
    }
}

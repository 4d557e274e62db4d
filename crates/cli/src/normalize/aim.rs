//! The loudness that a programme must reach, and the search for the trim that takes it there. The
//! trim is one gain that is added to all of the planned gains.

use anyhow::Result;
use evenkeel_dsp::{LimiterKind, Param};

use super::batch_options::BatchOptions;
use super::gain::Gains;
use super::pass::{Measured, Pass};
use super::scan::Scan;
use crate::level::level_of_all;
use crate::measure::figure;

pub const TOLERANCE_LU: f32 = 0.1;
/// The search stops this near the target, which leaves some of the tolerance for meters that
/// differ.
pub const NEAR_LU: f32 = 0.04;
/// After a miss this small the next try is likely to be the last, so it is written and not only
/// measured.
const WORTH_WRITING_LU: f32 = 0.7;
pub const MOST_TRIES: usize = 10;
/// The limiter takes part of what is given back to a channel, so one round leaves about half.
const BALANCING_ROUNDS: usize = 2;
/// A lossy codec raises the peaks by about the first of these. If it raises them over the ceiling,
/// the margin grows by that excess plus the second.
const FIRST_MARGIN_DB: f32 = 0.4;
const EXTRA_MARGIN_DB: f32 = 0.15;

/// A secant search for the trim. The limiter and the clamp absorb part of each step, so the slope
/// is estimated from the last two tries.
pub struct Search {
    pub trim_db: f32,
    last: Option<(f32, f32)>,
}

impl Search {
    pub fn from(trim_db: f32) -> Self {
        Self { trim_db, last: None }
    }

    /// Takes how far the present trim fell short, and moves the trim. It returns false if no other
    /// trim would do better.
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

/// The trim and the limiter's margin for the next try.
pub struct Attempt {
    search: Search,
    margin_db: f32,
}

impl Attempt {
    pub fn trim_db(&self) -> f32 {
        self.search.trim_db
    }

    /// Makes room for the peaks that a lossy codec adds, and returns the limiter's new margin.
    pub fn allow_for_codec(&mut self, options: &BatchOptions) -> f32 {
        if options.settings.limiter() == LimiterKind::TruePeak {
            self.margin_db = self.margin_db.max(FIRST_MARGIN_DB);
        }
        self.margin_db
    }

    /// Takes the result of a try that was written. It returns false if another try would do no
    /// better.
    pub fn learn(&mut self, aim: &Aim, short_lu: f32, over_db: f32) -> bool {
        let is_over = over_db > 0.0;
        let has_moved =
            (is_over || short_lu.abs() > NEAR_LU) && self.search.step(short_lu, &aim.gains);
        if is_over {
            self.margin_db += over_db + EXTRA_MARGIN_DB;
            self.search = Search::from(self.search.trim_db);
        }
        is_over || has_moved
    }
}

pub struct Aim<'a> {
    /// The programme: one track of each of its files.
    pub scans: &'a [&'a Scan],
    pub gains: Gains,
    pub trim_db: f32,
    /// None for a programme with no level.
    pub goal_db: Option<f32>,
    /// Whether the trim is thought to be right already.
    pub is_tried: bool,
}

impl<'a> Aim<'a> {
    pub fn at_target(scan: &'a &'a Scan, options: &BatchOptions) -> Result<Self> {
        let mut aim = Self {
            scans: std::slice::from_ref(scan),
            gains: Gains::to_target(scan, options),
            trim_db: 0.0,
            goal_db: scan.levels.level_db.map(|_| options.settings.get(Param::Target)),
            is_tried: false,
        };
        if scan.sounding_groups() > 1 && aim.gains.clamp_in_way(0.0).is_none() {
            for _ in 0..BALANCING_ROUNDS {
                aim.balance_channels(options)?;
            }
        }
        Ok(aim)
    }

    /// The limiter takes more from a voice with high peaks than from another. This gives it back,
    /// so that channels that are levelled by themselves come out alike.
    fn balance_channels(&mut self, options: &BatchOptions) -> Result<()> {
        let attempt = self.first_attempt(options)?;
        let levels_db = self.pass(&attempt, options)?.measure_each_channel()?;
        self.gains.balance(&levels_db);
        self.trim_db = attempt.trim_db();
        Ok(())
    }

    pub fn short_lu(&self, measured: &Measured) -> f32 {
        self.goal_db.zip(level_of_all(&measured.meters)).map_or(0.0, |(goal, level)| goal - level)
    }

    pub fn pass(&self, attempt: &Attempt, options: &'a BatchOptions) -> Result<Pass<'a>> {
        Pass::new(self.scans, options, self.gains.at(attempt.trim_db()), attempt.margin_db)
    }

    /// Comes near the goal by measuring alone, which is quicker than encoding.
    pub fn first_attempt(&self, options: &BatchOptions) -> Result<Attempt> {
        let mut attempt = Attempt { search: Search::from(self.trim_db), margin_db: 0.0 };
        for _ in 0..if self.is_tried { 0 } else { MOST_TRIES } {
            let short_lu = self.short_lu(&self.pass(&attempt, options)?.measure()?);
            if !attempt.search.step(short_lu, &self.gains) || short_lu.abs() < WORTH_WRITING_LU {
                break;
            }
        }
        Ok(attempt)
    }

    /// Why the file with this index is not on target, if it is not.
    pub fn note(
        &self,
        index: usize,
        trim_db: f32,
        measured: &Measured,
        options: &BatchOptions,
    ) -> Option<String> {
        let (scan, output) = (self.scans[index], measured.meters[index].levels());
        let short_lu = self.short_lu(measured);
        let peak_db = output.report.true_peak_dbtp;
        if scan.frames == 0 {
            Some("it has no samples, and so is shorter than loudness is measured over".into())
        } else if output.level_db.is_none() || scan.levels.level_db.is_none() {
            Some("it is silent, or under the −70 LUFS gate of the meter".into())
        } else if short_lu.abs() > TOLERANCE_LU {
            Some(obstacle(short_lu, &self.gains, trim_db, measured.limiting_db, options))
        } else if options.settings.limiter() == LimiterKind::TruePeak
            && peak_db > Some(options.settings.get(Param::Ceiling))
        {
            let peak = figure(peak_db);
            Some(format!(
                "the codec lifts peaks to {peak} dBTP, over the ceiling; raise --bit-rate"
            ))
        } else {
            None
        }
    }

    /// A warning for a programme that is on target as a whole, although a clamp holds some of it
    /// back.
    pub fn clamp_warning(&self) -> Option<String> {
        let (param, db) = self.gains.clamp_in_way(0.0).filter(|_| !self.is_tried)?;
        Some(format!("part of it needs more than the {db} dB of --{}", param.id()))
    }
}

/// Why a loudness that lies `short_lu` under the target could come no nearer.
pub fn obstacle(
    short_lu: f32,
    gains: &Gains,
    trim_db: f32,
    limiting_db: f32,
    options: &BatchOptions,
) -> String {
    let side = if short_lu > 0.0 { "under" } else { "over" };
    let ceiling_db = options.settings.get(Param::Ceiling);
    let by_clamp =
        |(param, db): (Param, f32)| match options.settings.with(param, f32::MAX).get(param) > db {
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

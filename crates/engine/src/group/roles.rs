//! What each role makes of one tick, given the reports of the others.

use super::backing::{BackingMeter, GoalOffset};
use super::detector::TalkerDetector;
use super::ducker::Ducker;
use super::envelopes::MAX_MEMBERS;
use super::features::Evidence;
use super::gate::{Gate, Others, SURE_ABOVE};
use super::lag::LONGEST_LAG_TICKS;
use super::report::Report;
use super::tick::Tick;
use crate::kernels::Cpu;
use crate::{Embedding, Param, Role, Settings, State};

/// The report of each other member, by its place.
pub(super) type Reports = [Option<Report>; MAX_MEMBERS];

/// What the group does to a track's gain in one tick.
#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Outcome {
    pub(super) cut_db: f32,
    pub(super) target_offset_db: f32,
    /// Whether the sound may not set the gain.
    pub(super) is_bleed: bool,
    /// Whether the track has other voices beside it, and is not plainly its owner's just now.
    pub(super) is_between_words: bool,
    pub(super) has_floor: bool,
    pub(super) state: Option<State>,
    /// The place of the voice that has last closed or ducked the track.
    pub(super) cause: Option<u8>,
}

fn with_role(reports: &Reports, role: Role) -> impl Iterator<Item = (usize, &Report)> {
    let places = reports.iter().enumerate();
    places.filter_map(move |(place, it)| Some((place, it.as_ref().filter(|it| it.role == role)?)))
}

/// What a voice has measured of itself.
pub(super) struct OwnSound {
    pub(super) place: usize,
    pub(super) newest: Tick,
    pub(super) embedding: Embedding,
    /// Its tick of the same moment as the others' reports.
    pub(super) compared: Option<Tick>,
    pub(super) lag_ticks: usize,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Voice {
    pub(super) detector: TalkerDetector,
    gate: Gate,
    offset: GoalOffset,
    /// How long no other voice has reported.
    lonely_ticks: usize,
    cause: Option<u8>,
}

impl Voice {
    pub(super) fn new() -> Self {
        Self {
            detector: TalkerDetector::NEW,
            gate: Gate::default(),
            offset: GoalOffset::default(),
            lonely_ticks: 0,
            cause: None,
        }
    }

    /// `expects_voices` says whether the group has another voice, even one that has yet to report.
    fn others(&mut self, reports: &Reports, expects_voices: bool) -> Others {
        let talker = with_role(reports, Role::Voice).find(|(_, report)| report.is_talking);
        self.cause = talker.map(|(place, _)| place as u8).or(self.cause);
        self.lonely_ticks = match with_role(reports, Role::Voice).next() {
            Some(_) => 0,
            None => self.lonely_ticks.saturating_add(1),
        };
        match talker {
            Some(_) => Others::Talking,
            None if expects_voices && self.lonely_ticks <= LONGEST_LAG_TICKS => Others::Quiet,
            None => Others::Absent,
        }
    }

    pub(super) fn follow(
        &mut self,
        cpu: Cpu,
        own: &OwnSound,
        reports: &Reports,
        expects_voices: bool,
        settings: &Settings,
        early_ticks: usize,
    ) -> (Report, Outcome) {
        let &OwnSound { place, newest, embedding, lag_ticks, .. } = own;
        let classes = embedding.class_terms();
        let mut compared = [None; MAX_MEMBERS];
        with_role(reports, Role::Voice).for_each(|(place, it)| compared[place] = Some(it.tick));
        compared[place] = own.compared;
        let evidence = Evidence { place, newest, classes, compared: &compared, lag_ticks };
        let activity = self.detector.detect(cpu, &evidence);
        let others = self.others(reports, expects_voices);
        self.gate.follow(activity.own, others, early_ticks);
        let target_db = settings.get(Param::Target);
        let wanted_db = with_role(reports, Role::Backing).filter_map(|(_, report)| report.goal_db);
        self.offset.follow(wanted_db, target_db);

        let report = Report {
            // The detector guesses from the level at a sudden start, before the encoder has heard it.
            speech: activity.speech.min(embedding.sound_classes().speech),
            is_talking: self.gate.is_talking(),
            goal_db: Some(target_db + self.offset.db),
            ..Report::new(Role::Voice, newest)
        };
        let is_loud = self.detector.features.talker_db().is_none_or(|db| newest.level_db() > db);
        let is_word = activity.own > SURE_ABOVE && is_loud;
        let outcome = Outcome {
            cut_db: self.gate.cut_db(),
            target_offset_db: self.offset.db,
            is_bleed: !self.gate.is_open(),
            is_between_words: others != Others::Absent && !is_word,
            has_floor: self.gate.has_floor(),
            state: self.gate.is_closed().then_some(State::Closed),
            cause: self.cause,
        };
        (report, outcome)
    }
}

/// How far a bed must fall to be `margin` under a voice of this loudness.
pub(super) fn duck_depth_db(voice_db: f32, settings: &Settings) -> f32 {
    (settings.get(Param::Target) - voice_db + settings.get(Param::Margin)).max(0.0)
}

#[derive(Clone, Copy, Debug, Default)]
pub(super) struct Bed {
    ducker: Ducker,
    cause: Option<u8>,
}

impl Bed {
    pub(super) fn follow(&mut self, reports: &Reports, settings: &Settings) -> Outcome {
        let deepest = with_role(reports, Role::Voice)
            .filter(|(_, report)| self.ducker.is_speech(report.speech))
            .filter_map(|(place, report)| Some((place, duck_depth_db(report.goal_db?, settings))))
            .max_by(|(_, one), (_, other)| one.total_cmp(other));
        self.cause = deepest.map(|(place, _)| place as u8).or(self.cause);
        self.ducker.follow(deepest.map(|(_, depth_db)| depth_db));
        let cut_db = self.ducker.cut_db();
        let state = (self.ducker.is_ducking() && cut_db > 0.0).then_some(State::Ducked);
        Outcome { cut_db, state, cause: self.cause, ..Outcome::default() }
    }
}

/// The loudness that a backing wants the voices at, while it plays.
pub(super) fn backing_goal_db(
    meter: &mut BackingMeter,
    tick: Tick,
    settings: &Settings,
) -> Option<f32> {
    Some(meter.follow(tick, settings.get(Param::Gate))? + settings.get(Param::Margin))
}

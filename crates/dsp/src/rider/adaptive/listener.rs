//! Judges each 50 ms: is it programme, is it a gap, and how much does it say about the level?

use super::STEP_S;
use super::cues::Character;
use super::evidence::{Evidence, Impression};
use super::shapes::{Between, Ramp, approach, within};
use super::steady::{Steadiness, Verdict};
use crate::kernels::quick_db;

// Programme or background. Liveliness is the lesser of the bands' rise and swing, in dB, plus:
/// for each unit of tonality above that of noise,
const LIVELY_PER_TONALITY_DB: f32 = 4.2;
/// for each dB nearer to the estimate,
const LIVELY_PER_DB: f32 = 0.5;
/// and less this much once a pause is well under way, when a stray sound is likelier than a word.
const LIVELY_IN_PAUSE_DB: f32 = 2.8;
const LIVELY_DB: Ramp = Ramp(4.7, 7.5);
/// The share by which activity falls in a step. It rises at once.
const ACTIVITY_FALL: f32 = 0.6;
/// How long a pause takes to be well under way, and to be over.
const PAUSE_STARTS_S: f32 = 2.5;
const PAUSE_ENDS_S: f32 = 0.9;

// Speech or music. Music swings less, and holds its notes.
const MUSIC_SWING_DB: Ramp = Ramp(22.5, 5.7);
const SWING_PER_SUSTAIN_DB: f32 = 24.9;
/// The share by which that judgement moves in a lively step.
const MUSIC_FOLLOW: f32 = 0.29;

// How much a step says. The tops of syllables say most.
/// How fast the latest top is forgotten, and the depth below it at which a step stops counting.
const TOP_FALL_DB: f32 = 0.38;
const VALLEY_DB: Ramp = Ramp(2.0, 26.8);
/// The newest step's share in the level that is judged.
const LEVEL_FOLLOW: f32 = 0.61;
/// From this weight on, a step is surely programme.
const FULL_PRESENCE: f32 = 0.26;
/// Not so in a pause, if even its top is far below the estimate: that must first go on a while.
const DOUBT_IN_PAUSE: Ramp = Ramp(0.15, 0.35);
const DOUBT_BELOW_DB: Ramp = Ramp(14.0, 20.0);

// Gaps.
/// How far below the estimate a gap lies.
const GAP_DEPTH_DB: Ramp = Ramp(24.7, 34.2);
/// The share of a gap's length that survives a step of sound.
const GAP_KEPT: f32 = 0.86;

// Switched sounds: see `is_chopped`. Levels are ratios of power.
const RECENT_STEPS: usize = 24;
const CHOPPED_DIP: f32 = 1e-4;
const CHOPPED_ALIKE: f32 = 10.0;
const CHOPPED_SWING_DB: f32 = 25.0;

/// The power that corrects the estimate is partly that of 400 ms, on which loudness is gated.
const MOMENTARY_STEPS: usize = 8;
const MOMENTARY_SHARE: f32 = 0.6;

/// Silence this long has nothing more to tell, and everything stands still.
const STILL_AFTER_S: f32 = 4.0;

/// What kind of moment a step is.
#[derive(Clone, Copy, Debug)]
pub(super) struct Moment {
    pub(super) level_db: f32,
    pub(super) above_gate: bool,
    /// Each from 0 to 1: lively sound, sound that tells the level, and being in a pause.
    pub(super) activity: f32,
    pub(super) presence: f32,
    pub(super) pause: f32,
    pub(super) gap_s: f32,
    /// The measured level of a test signal.
    pub(super) steady_db: Option<f32>,
}

impl Moment {
    pub(super) const NOTHING: Self = Self {
        level_db: -200.0,
        above_gate: false,
        activity: 0.0,
        presence: 0.0,
        pause: 1.0,
        gap_s: 0.0,
        steady_db: None,
    };

    /// A believed level with its correction, or the measured one once it has found a test signal.
    pub(super) fn exact_db(&self, believed_db: f32, correction_db: f32) -> f32 {
        const FOUND_DB: f32 = 2.0;
        self.steady_db
            .filter(|steady_db| (steady_db - believed_db).abs() < FOUND_DB)
            .unwrap_or(believed_db + correction_db)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Listener {
    moment: Moment,
    music: f32,
    power: f32,
    /// The newest first.
    recent_powers: [f32; RECENT_STEPS],
    top_db: f32,
    silent_s: f32,
    steadiness: Steadiness,
}

impl Listener {
    pub(super) const NEW: Self = Self {
        moment: Moment::NOTHING,
        music: 0.3,
        power: 0.0,
        recent_powers: [0.0; RECENT_STEPS],
        top_db: -200.0,
        silent_s: 0.0,
        steadiness: Steadiness::NEW,
    };

    /// The cues skip digital silence, so that noise after it does not seem lively. But a sound that
    /// comes back from such a dip at its old level is being switched, as by a noise gate.
    fn is_chopped(&self) -> bool {
        let now = self.recent_powers[0];
        let in_dip = |&&power: &&f32| power < now * CHOPPED_DIP;
        let from_dip = self.recent_powers.iter().skip_while(|power| !in_dip(power));
        let before_dip = from_dip.skip_while(in_dip).take_while(|power| !in_dip(power));
        (now / CHOPPED_ALIKE..now * CHOPPED_ALIKE)
            .contains(&before_dip.fold(0.0, |most, &power| power.max(most)))
    }

    /// There is no evidence once silence has lasted.
    pub(super) fn hear(
        &mut self,
        power: f32,
        mut character: Character,
        gate_db: f32,
        estimate_db: f32,
    ) -> (Moment, Option<Evidence>) {
        let level_db = quick_db(power);
        let above_gate = level_db > gate_db;
        self.silent_s = if above_gate { 0.0 } else { self.silent_s + STEP_S };
        if self.silent_s > STILL_AFTER_S {
            return (self.moment, None);
        }
        self.recent_powers.copy_within(..RECENT_STEPS - 1, 1);
        self.recent_powers[0] = power;
        if self.is_chopped() {
            [character.rise_db, character.swing_db] =
                [character.rise_db, character.swing_db].map(|db| db.max(CHOPPED_SWING_DB));
        }
        let Character { rise_db, swing_db, tonality, sustain, .. } = character;
        let Moment { mut activity, mut pause, mut gap_s, .. } = self.moment;
        let latest = std::array::from_fn(|age| self.recent_powers[age]);
        let verdict =
            self.steadiness.judge(latest, above_gate.then_some(&character), activity, estimate_db);

        let lively_db = rise_db.min(swing_db) + LIVELY_PER_TONALITY_DB * (tonality - 0.25)
            - LIVELY_IN_PAUSE_DB * pause
            + LIVELY_PER_DB * within(level_db - estimate_db + 12.0, -20.0, 20.0);
        let (lively, steady_db) = match verdict {
            Verdict::TestSignal { level_db } => (1.0, Some(level_db)),
            Verdict::Room => (0.0, None),
            Verdict::Undecided => (LIVELY_DB.at(lively_db) * f32::from(above_gate), None),
        };
        let share = if lively > activity { 1.0 } else { ACTIVITY_FALL };
        approach(&mut activity, lively, share);
        pause = within(
            pause + STEP_S * ((1.0 - activity) / PAUSE_STARTS_S - activity / PAUSE_ENDS_S),
            0.0,
            1.0,
        );

        let Ramp(speech_db, music_db) = MUSIC_SWING_DB;
        let musical = (swing_db.min(30.0) - SWING_PER_SUSTAIN_DB * sustain - speech_db)
            / (music_db - speech_db);
        self.music += MUSIC_FOLLOW * lively * (musical - self.music);
        let music = within(self.music, 0.0, 1.0);

        self.power += LEVEL_FOLLOW * (power - self.power);
        self.top_db = level_db.max(self.top_db - TOP_FALL_DB);
        let weight = activity * (1.0 - VALLEY_DB.at(self.top_db - level_db));

        let in_gap = if above_gate { GAP_DEPTH_DB.at(estimate_db - level_db) } else { 1.0 };
        approach(&mut gap_s, 0.0, (1.0 - GAP_KEPT) * (1.0 - in_gap));
        gap_s += STEP_S * in_gap;

        let doubt = DOUBT_IN_PAUSE.at(pause) * DOUBT_BELOW_DB.at(estimate_db - self.top_db);
        let presence = (weight / FULL_PRESENCE).min(1.0) * (1.0 - doubt) * f32::from(above_gate);
        self.moment = Moment { level_db, above_gate, activity, presence, pause, gap_s, steady_db };

        let momentary_power =
            self.recent_powers[..MOMENTARY_STEPS].iter().sum::<f32>() / MOMENTARY_STEPS as f32;
        let recent_power = Between(power, momentary_power).at(MOMENTARY_SHARE);
        let impression =
            Impression { level_db: quick_db(self.power), recent_power, weight, music, in_gap };
        (self.moment, Some(Evidence::new(&self.moment, &impression, &character)))
    }
}

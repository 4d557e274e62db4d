//! Judges each 50 ms: is it programme, is it a gap, and how much does it say about the level?

use super::STEP_S;
use super::belief::Jump;
use super::cues::{Character, TIMBRE_TERMS};
use super::shapes::{Between, Ramp, approach, within};
use crate::kernels::{quick_db, quick_power};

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

// How much a step says. The tops of voiced syllables say most.
const VOICED: Ramp = Ramp(0.22, 1.6);
/// How fast the latest top is forgotten, and the depth below it at which a step stops counting.
const TOP_FALL_DB: f32 = 0.38;
const VALLEY_DB: Ramp = Ramp(2.0, 26.8);
/// The newest step's share in the level that is judged.
const LEVEL_FOLLOW: f32 = 0.61;
/// From this weight on, a step is surely programme.
const FULL_PRESENCE: f32 = 0.26;
/// But not yet in a pause, if even its top is far below the estimate: that must first go on a while.
const DOUBT_IN_PAUSE: Ramp = Ramp(0.15, 0.35);
const DOUBT_BELOW_DB: Ramp = Ramp(14.0, 20.0);

// The likelihood of a level is a bell on a flat tail. Pairs are for speech and for music.
/// How far the steps that count lie above their source's loudness, and how much more if voiced.
const OFFSET_DB: Between = Between(0.2, 2.7);
const VOICED_OFFSET_DB: f32 = 6.1;
/// The bell's width for a step above the level, and for one below it.
const SPREAD_ABOVE_DB: f32 = 2.1;
const SPREAD_BELOW_DB: Between = Between(10.0, 19.4);
/// The most that a quiet step counts against a level. Music is often quiet on purpose.
const AGAINST_BELOW_DB: Between = Between(8.0, 2.2);
/// The most that a loud step does, unvoiced and voiced. That is how a bang is shrugged off.
const AGAINST_ABOVE_DB: Between = Between(2.6, 2.7);
/// How much a change of timbre counts.
const TIMBRE_WEIGHT: Between = Between(0.44, 0.16);

// The chance, per step, that a new source begins.
const JUMP_IN_SOUND: Between = Between(0.0036, 0.0071);
const JUMP_IN_GAP: f32 = 0.09;
/// How far below the estimate a gap lies, and how long it must be to count.
const GAP_DEPTH_DB: Ramp = Ramp(24.7, 34.2);
const GAP_LENGTH_S: Ramp = Ramp(0.047, 0.2);
/// The chance has halved by here, so that a long pause is no likelier to end in a stranger.
const GAP_HALVED_S: f32 = 0.69;
/// The share of a gap's length that survives a step of sound.
const GAP_KEPT: f32 = 0.86;
/// How many new sources are ones heard before: speakers return, tracks seldom do.
const RETURNING: Between = Between(0.98, 0.55);

// Test signals: as steady as noise, but meant.
const STEADY_SWING_DB: f32 = 5.5;
const STEADY_AFTER_S: f32 = 0.5;
/// A tone is known at once: it is all partials, and its power stays within this share.
const PURE_TONALITY: f32 = 1.2;
const PURE_WAVER: f32 = 0.04;
/// Below this, and well below the estimate, a steady sound is a room.
const QUIETEST_STEADY_DB: f32 = -42.0;
const NEAR_ESTIMATE_DB: f32 = 5.0;
/// After this much lively sound, a quieter steady one is its background. At most so much is kept.
const PROGRAMME_S: Between = Between(1.5, 10.0);
/// A steady sound is simply measured, over this long.
const STEADY_MEAN_S: f32 = 1.5;

// Switched sounds, with levels as ratios of power.
const RECENT_STEPS: usize = 24;
const CHOPPED_DIP: f32 = 1e-4;
const CHOPPED_ALIKE: f32 = 10.0;
const CHOPPED_SWING_DB: f32 = 25.0;

/// The power that corrects the estimate is partly that of 400 ms, on which loudness is gated.
const MOMENTARY_STEPS: usize = 8;
const MOMENTARY_SHARE: f32 = 0.6;

/// Silence this long has nothing more to tell, and everything stands still.
const STILL_AFTER_S: f32 = 4.0;

/// What one step says about the source's level.
#[derive(Clone, Copy, Debug)]
pub(super) struct Evidence {
    /// The recent power, and how much of an observation that is.
    pub(super) recent_power: f32,
    pub(super) excess_share: f32,
    /// Where the likelihood peaks, its two widths, and its two tails.
    pub(super) centre_db: f32,
    pub(super) spread_db: [f32; 2],
    pub(super) tails: [f32; 2],
    pub(super) timbre: [f32; TIMBRE_TERMS],
    /// How much a mismatch of timbre counts.
    pub(super) timbre_weight: f32,
    /// How much of an observation the step is.
    pub(super) weight: f32,
    pub(super) jump: Jump,
}

impl Evidence {
    /// Short times make a step count for more: all of it for `release`, and a loud one for `attack`.
    pub(super) fn hastened(mut self, [attack, release]: [f32; 2]) -> Self {
        if attack > 1.0 || release > 1.0 {
            self.spread_db = self.spread_db.map(|spread_db| spread_db / release.sqrt());
            self.tails = [self.tails[0].powf(attack.max(release)), self.tails[1].powf(release)]
                .map(|tail| tail.max(1e-4));
            self.jump.chance = (self.jump.chance * release).min(0.5);
        }
        self
    }
}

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

    /// A believed level with its correction; or, once that has found a test signal, its measured level.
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
    programme_s: f32,
    steady_s: f32,
    steady_power: f32,
}

impl Listener {
    pub(super) const NEW: Self = Self {
        moment: Moment::NOTHING,
        music: 0.3,
        power: 0.0,
        recent_powers: [0.0; RECENT_STEPS],
        top_db: -200.0,
        silent_s: 0.0,
        programme_s: 0.0,
        steady_s: 0.0,
        steady_power: 0.0,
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

    /// The level of a steady sound that is to be levelled, if this is one.
    fn steady_db(
        &mut self,
        character: &Character,
        above_gate: bool,
        estimate_db: f32,
    ) -> Option<f32> {
        let power = self.recent_powers[0];
        let unwavering =
            self.recent_powers[1..3].iter().all(|past| (past - power).abs() < PURE_WAVER * power);
        let pure = unwavering && character.tonality > PURE_TONALITY;
        let steady = above_gate && (pure || character.swing_db < STEADY_SWING_DB);
        self.steady_s = if steady { (self.steady_s + STEP_S).min(STEADY_MEAN_S) } else { 0.0 };
        if !steady {
            self.programme_s =
                (self.programme_s + STEP_S * self.moment.activity).min(PROGRAMME_S.1);
            return None;
        }
        self.steady_power += (power - self.steady_power) * STEP_S / self.steady_s;
        let level_db = quick_db(self.steady_power);
        let near = level_db > estimate_db - NEAR_ESTIMATE_DB;
        self.programme_s = (self.programme_s - STEP_S * f32::from(near)).max(0.0);
        let meant = self.programme_s < PROGRAMME_S.0 && (near || level_db > QUIETEST_STEADY_DB);
        (meant && (pure || self.steady_s > STEADY_AFTER_S)).then_some(level_db)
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
        let Character { rise_db, swing_db, tonality, sustain, timbre } = character;
        let steady_db = self.steady_db(&character, above_gate, estimate_db);
        let Moment { mut activity, mut pause, mut gap_s, .. } = self.moment;

        let lively_db = rise_db.min(swing_db) + LIVELY_PER_TONALITY_DB * (tonality - 0.25)
            - LIVELY_IN_PAUSE_DB * pause
            + LIVELY_PER_DB * within(level_db - estimate_db + 12.0, -20.0, 20.0);
        // However close a room comes to the programme, it gives itself away by staying steady.
        let background =
            self.steady_s > STEADY_AFTER_S && level_db < estimate_db - NEAR_ESTIMATE_DB;
        let lively = if steady_db.is_some() {
            1.0
        } else {
            LIVELY_DB.at(lively_db) * f32::from(above_gate && !background)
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
        let (valley_db, voiced) = (self.top_db - level_db, VOICED.at(tonality));
        let weight = activity * (1.0 - VALLEY_DB.at(valley_db));

        let in_gap = if above_gate { GAP_DEPTH_DB.at(estimate_db - level_db) } else { 1.0 };
        approach(&mut gap_s, 0.0, (1.0 - GAP_KEPT) * (1.0 - in_gap));
        gap_s += STEP_S * in_gap;
        let gap_jump =
            JUMP_IN_GAP * in_gap * GAP_LENGTH_S.at(gap_s) / (1.0 + (gap_s / GAP_HALVED_S).powi(2));

        let momentary_power =
            self.recent_powers[..MOMENTARY_STEPS].iter().sum::<f32>() / MOMENTARY_STEPS as f32;
        let mut evidence = Evidence {
            recent_power: Between(power, momentary_power).at(MOMENTARY_SHARE),
            excess_share: activity,
            centre_db: quick_db(self.power) - OFFSET_DB.at(music) - VOICED_OFFSET_DB * voiced,
            spread_db: [SPREAD_ABOVE_DB, SPREAD_BELOW_DB.at(music)],
            tails: [AGAINST_ABOVE_DB.at(voiced), weight * AGAINST_BELOW_DB.at(music)]
                .map(|db| if above_gate { quick_power(-db) } else { 1.0 }),
            timbre,
            timbre_weight: weight * TIMBRE_WEIGHT.at(music),
            weight,
            jump: Jump {
                chance: JUMP_IN_SOUND.at(music) + gap_jump,
                returning: RETURNING.at(music),
            },
        };
        if steady_db.is_some() {
            (evidence.centre_db, evidence.spread_db, evidence.tails) =
                (level_db, [SPREAD_ABOVE_DB / 2.0; 2], [0.5; 2]);
        }
        let doubt = DOUBT_IN_PAUSE.at(pause) * DOUBT_BELOW_DB.at(estimate_db - self.top_db);
        let presence = (weight / FULL_PRESENCE).min(1.0) * (1.0 - doubt) * f32::from(above_gate);
        self.moment = Moment { level_db, above_gate, activity, presence, pause, gap_s, steady_db };
        (self.moment, Some(evidence))
    }
}

//! The third network. With look-ahead it reads the judge's notes backwards, from the newest, and so
//! carries the level that a source turned out to have back to where that source began.

use fearless_simd::Simd;

use super::judge::Judgement;
use super::maths::{each, joined, sigmoid, squashed, tanh};
use super::verdict::{Roles, Verdict};
use super::weights::WEIGHTS;
use crate::kernels::{Cpu, kernel};

/// The longest look-ahead, at the sample rate that has the shortest steps, and a little more.
pub(crate) const MAX_STEPS: usize = 74;
/// The most steps that one reading covers.
const DEPTH: usize = 60;
/// The most steps that one reading serves. Reading anew for each would cost that much more.
const LONGEST_BLOCK: usize = 6;
/// A block gives up no more than this share of the look-ahead.
const LAG_PER_BLOCK_STEP: usize = 8;

/// What is kept of each step.
#[derive(Clone, Copy, Debug)]
struct Note {
    verdict: Verdict,
    believed_db: f32,
    role_logits: [f32; 3],
    gist: [f32; 16],
}

impl Note {
    /// How this step stands to a level. `last` is whatever else the network should know.
    #[inline(always)]
    fn context(&self, from_db: f32, last: f32) -> [f32; 8] {
        let level_db = self.verdict.level_db - from_db;
        let estimate_db = self.verdict.estimate_db - from_db;
        [
            squashed(level_db / 5.0),
            squashed(estimate_db / 5.0),
            squashed((self.believed_db - from_db) / 5.0),
            level_db.clamp(-40.0, 25.0) / 12.0,
            estimate_db.clamp(-40.0, 25.0) / 12.0,
            self.verdict.roles.background,
            f32::from(self.verdict.is_open),
            last,
        ]
    }
}

/// What a reading found on reaching some step.
#[derive(Clone, Copy, Debug)]
struct Finding {
    cells: [f32; 32],
    goal_db: f32,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Hindsight {
    lag_steps: usize,
    block_steps: usize,
    /// A ring, and the slot of the newest.
    notes: [Note; MAX_STEPS],
    newest: usize,
    /// How many more notes it needs before the first can be reviewed.
    missing_steps: usize,
    /// For each step of the present block, and how many of those have been reviewed.
    findings: [Finding; LONGEST_BLOCK],
    reviewed: usize,
    estimate_db: f32,
}

impl Hindsight {
    /// Each step is reviewed once `lag_steps` more have been heard.
    pub(crate) fn new(lag_steps: usize, estimate_db: f32) -> Self {
        let lag_steps = lag_steps.min(MAX_STEPS - 1);
        let note = Note {
            verdict: Verdict::assuming(estimate_db),
            believed_db: estimate_db,
            role_logits: [0.0; 3],
            gist: [0.0; 16],
        };
        Self {
            lag_steps,
            block_steps: (lag_steps / LAG_PER_BLOCK_STEP).clamp(1, LONGEST_BLOCK),
            notes: [note; MAX_STEPS],
            newest: 0,
            missing_steps: lag_steps,
            findings: [Finding { cells: [0.0; 32], goal_db: estimate_db }; LONGEST_BLOCK],
            reviewed: 0,
            estimate_db,
        }
    }

    /// Takes the newest step, and gives the verdict on the one that is about to leave the delay.
    pub(crate) fn review(&mut self, cpu: Cpu, judgement: &Judgement) -> Verdict {
        review(cpu, self, judgement)
    }

    #[inline(always)]
    fn note(&self, age_steps: usize) -> &Note {
        &self.notes[(self.newest + MAX_STEPS - age_steps) % MAX_STEPS]
    }

    #[inline(always)]
    fn read_back<S: Simd>(&mut self, simd: S) {
        let weights = &WEIGHTS.hindsight;
        let first_age = (self.lag_steps + 1).saturating_sub(DEPTH);
        let mut cells = [0.0; 32];
        let mut carried_db = self.note(first_age).verdict.estimate_db;
        for (depth, age) in (first_age..=self.lag_steps).enumerate() {
            let note = self.note(age);
            let context = note.context(carried_db, squashed(depth as f32 / 15.0) - 1.0);
            weights.gru.step(simd, &joined(&note.gist, &context), &mut cells);
            let [hand_over, belief_share, offset_db, aim_db, ..] =
                weights.carry.apply(simd, &cells);

            let estimate_db = note.verdict.estimate_db;
            let offered_db =
                estimate_db + sigmoid(belief_share) * (note.believed_db - estimate_db) + offset_db;
            carried_db += sigmoid(hand_over) * (offered_db - carried_db);
            if let Some(finding) = self.findings.get_mut(self.lag_steps - age) {
                *finding = Finding { cells, goal_db: carried_db + aim_db };
            }
        }
    }

    #[inline(always)]
    fn revise<S: Simd>(&mut self, simd: S, finding: &Finding) -> Verdict {
        let weights = &WEIGHTS.hindsight;
        let note = *self.note(self.lag_steps);
        let distance_db = finding.goal_db - self.estimate_db;
        let context = note.context(self.estimate_db, squashed(distance_db / 2.0));
        let entered = weights.entry.rectified(simd, &joined(&finding.cells, &context));
        let [follow, headroom, role_changes @ ..] = weights.exit.apply(simd, &entered);
        // With nothing above the gate, now or to come, the gain holds exactly.
        if (0..=self.lag_steps).any(|age| self.note(age).verdict.is_open) {
            self.estimate_db += sigmoid(follow) * distance_db;
        }
        Verdict {
            estimate_db: self.estimate_db,
            headroom_db: 20.0 * sigmoid(headroom),
            roles: Roles::of(each(|role| note.role_logits[role] + 2.0 * role_changes[role])),
            ..note.verdict
        }
    }
}

kernel!(
    fn review<S>(simd: S, hindsight: &mut Hindsight, judgement: &Judgement) -> Verdict {
        let gist = WEIGHTS.hindsight.gist.apply(simd, &judgement.thoughts);
        hindsight.newest = (hindsight.newest + 1) % MAX_STEPS;
        hindsight.notes[hindsight.newest] = Note {
            verdict: judgement.verdict,
            believed_db: judgement.believed_db,
            role_logits: judgement.role_logits,
            gist: each(|index| tanh(gist[index])),
        };
        if hindsight.missing_steps > 0 {
            hindsight.missing_steps -= 1;
            return Verdict::assuming(hindsight.estimate_db);
        }
        if hindsight.reviewed == 0 {
            hindsight.read_back(simd);
        }
        let finding = hindsight.findings[hindsight.reviewed];
        hindsight.reviewed = (hindsight.reviewed + 1) % hindsight.block_steps;
        hindsight.revise(simd, &finding)
    }
);

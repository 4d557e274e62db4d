//! Look-ahead: the level of the audio that is leaving the delay, given all that is still in it.

use super::belief::{Belief, Jump, LEVELS, Levels, each, mean_db, normalised};
use super::guard::Headroom;
use super::listener::Moment;
use super::shapes::{Between, Ramp};
use crate::kernels::{Cpu, dot, kernel, quick_db, quick_power};

/// 3 s of the shortest steps that any rate has, and the one that is leaving.
pub(super) const MAX_STEPS: usize = 74;
/// The gain sets out this many steps before a source starts, so as to be there in time.
const LEAD_STEPS: usize = 3;
/// A pause is over this many steps before its end, so that nothing pulls the gain back then.
const PAUSE_LEAD_STEPS: usize = 12;

/// Live, evidence and jumps are overrated, so that a change is found early. Hindsight needs less.
const TEMPER: f32 = 0.73;
const BACKWARD_JUMP: f32 = 0.5;

/// The newest step knows the source's true loudness better, as long as it has the same source.
const NEWEST_TRUST: f32 = 0.77;
const OTHER_SOURCE_DB: Ramp = Ramp(1.9, 4.9);

/// What is kept of a step in the delay.
#[derive(Clone, Copy, Debug)]
pub(super) struct Step {
    pub(super) moment: Moment,
    pub(super) headroom_db: f32,
    pub(super) correction_db: f32,
    /// None in lasting silence. The likelihoods are the top halves of f32s, which keeps a recorded
    /// rider small.
    evidence: Option<(Jump, [u16; LEVELS])>,
}

impl Step {
    pub(super) fn new(
        moment: Moment,
        correction_db: f32,
        evidence: Option<(Jump, Levels)>,
    ) -> Self {
        let packed = |likelihood: Levels| {
            likelihood.map(|value| {
                ((quick_power(TEMPER * quick_db(value)).to_bits() + 0x8000) >> 16) as u16
            })
        };
        Self {
            moment,
            headroom_db: Headroom::START_DB,
            correction_db,
            evidence: evidence.map(|(jump, likelihood)| (jump, packed(likelihood))),
        }
    }

    #[inline(always)]
    fn weigh(likelihood: &[u16; LEVELS], values: &Levels) -> Levels {
        each(|level| values[level] * f32::from_bits(u32::from(likelihood[level]) << 16))
    }

    /// From the chances before this step to those after it.
    #[inline(always)]
    fn forward(&self, belief: &Belief, chances: &Levels) -> Levels {
        match &self.evidence {
            Some((jump, likelihood)) => {
                normalised(&Self::weigh(likelihood, &belief.predicted(chances, jump)))
            }
            None => *chances,
        }
    }

    /// From how well each level explains what follows this step, to the same for the step before.
    #[inline(always)]
    fn backward(&self, belief: &Belief, future: &Levels) -> Levels {
        let Some((jump, likelihood)) = &self.evidence else { return *future };
        let weighed = normalised(&Self::weigh(likelihood, future));
        let jumped = BACKWARD_JUMP * dot(&weighed, &belief.arrivals(jump));
        each(|level| (1.0 - BACKWARD_JUMP * jump.chance) * weighed[level] + jumped)
    }
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Hindsight {
    steps: [Step; MAX_STEPS],
    /// The slot of the step that is leaving, and how many follow it.
    leaving: usize,
    lag: usize,
    /// The chances after the step that is leaving, from the past alone.
    chances: Levels,
}

impl Hindsight {
    pub(super) fn new(lag: usize, belief: &Belief) -> Self {
        let steps = [Step::new(Moment::NOTHING, 0.0, None); MAX_STEPS];
        Self { steps, leaving: 0, lag: lag.min(MAX_STEPS - 1), chances: belief.chances }
    }

    /// The step so many after the one that is leaving, or else the newest.
    pub(super) fn ahead(&self, steps: usize) -> &Step {
        &self.steps[(self.leaving + steps.min(self.lag)) % MAX_STEPS]
    }

    /// Takes the newest step. With look-ahead, gives the level to go by, and what is coming.
    pub(super) fn push(&mut self, cpu: Cpu, belief: &Belief, step: Step) -> Option<(f32, Moment)> {
        self.leaving = (self.leaving + 1) % MAX_STEPS;
        self.steps[(self.leaving + self.lag) % MAX_STEPS] = step;
        if self.lag == 0 {
            return None;
        }
        let [next_db, lead_db] = smooth(cpu, self, belief);
        let (next, lead) = (self.ahead(1), self.ahead(LEAD_STEPS));
        let newest_db = mean_db(&belief.chances);
        let [next_db, lead_db] = [(next, next_db), (lead, lead_db)].map(|(older, level_db)| {
            let trust = NEWEST_TRUST * (1.0 - OTHER_SOURCE_DB.at((level_db - newest_db).abs()));
            older
                .moment
                .exact_db(level_db, Between(older.correction_db, step.correction_db).at(trust))
        });

        let mut coming = lead.moment;
        for earlier in (1..LEAD_STEPS).map(|steps| &self.ahead(steps).moment) {
            coming.presence = coming.presence.max(earlier.presence);
            coming.activity = coming.activity.max(earlier.activity);
        }
        coming.pause =
            (1..=PAUSE_LEAD_STEPS).map(|steps| self.ahead(steps).moment.pause).fold(1.0, f32::min);
        // A louder source that is still sounding keeps its gain to the end.
        Some((lead_db + next.moment.presence * (next_db - lead_db).max(0.0), coming))
    }
}

kernel!(
    /// The mean level at the next step and at the lead: forwards to them, and backwards to them.
    fn smooth<S>(_simd: S, hindsight: &mut Hindsight, belief: &Belief) -> [f32; 2] {
        hindsight.chances = hindsight.ahead(0).forward(belief, &hindsight.chances);
        let lead = LEAD_STEPS.min(hindsight.lag);
        let mut pasts = [hindsight.chances; LEAD_STEPS + 1];
        for steps in 1..=lead {
            pasts[steps] = hindsight.ahead(steps).forward(belief, &pasts[steps - 1]);
        }
        let (mut future, mut means_db) = ([1.0; LEVELS], [0.0; LEAD_STEPS + 1]);
        for steps in (1..=hindsight.lag).rev() {
            if steps <= lead {
                means_db[steps] = mean_db(&each(|level| pasts[steps][level] * future[level]));
            }
            future = hindsight.ahead(steps).backward(belief, &future);
        }
        [means_db[1], means_db[lead]]
    }
);

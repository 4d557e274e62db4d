//! The outputs of the level tracker's network, by name. The network does not give the level itself.
//! It gives the parameters of a hidden Markov model, which generalises far better from a few hours
//! of recordings.

use crate::listener::maths::{each, sigmoid, softmax};

/// Each is from 0 to 1, unless it has a unit.
pub(super) struct Controls {
    /// The probability that the source has just changed to a louder one, a quieter one, or an
    /// earlier one.
    pub(super) jump_up: f32,
    pub(super) jump_down: f32,
    pub(super) recall: f32,
    /// The probability that the source's level has moved to the next level of the grid.
    pub(super) drift_up: f32,
    pub(super) drift_down: f32,
    /// How much the timbre decides which earlier source it is.
    pub(super) recall_sharpness: f32,
    /// The weight of the likelihood that treats the level as a mean power, and an offset for the
    /// step.
    pub(super) power_weight: f32,
    pub(super) power_offset_db: f32,
    /// The same for the likelihood that takes the step's level as a noisy reading of the source's,
    /// and how narrow that is on each side.
    pub(super) level_weight: f32,
    pub(super) level_offset_db: f32,
    pub(super) precision_above: f32,
    pub(super) precision_below: f32,
    /// The weight of the timbre, and the similarity above which it counts in favour of a known
    /// level.
    pub(super) timbre_weight: f32,
    pub(super) timbre_threshold: f32,
    /// The one-pole coefficient with which the estimate follows its goal.
    pub(super) follow: f32,
    /// An offset for that goal. It has either sign, and is scaled by the posterior's spread.
    pub(super) correction: f32,
    /// How strongly the estimate returns to its own long-term mean, as it should after a sentence
    /// has faded out.
    pub(super) settle: f32,
    pub(super) headroom_db: f32,
    pub(super) role_logits: [f32; 3],
    /// The probability that a new segment starts, and how much the step counts in its segment.
    pub(super) segment_start: f32,
    pub(super) segment_weight: f32,
    /// The share in the goal of the posterior's mean, the segment's loudness, the mean of the past
    /// seconds that sound alike, and the loudness of those of them that are near in level.
    pub(super) choices: [f32; 4],
}

impl Controls {
    #[inline(always)]
    pub(super) fn of(outputs: &[f32; 32]) -> Self {
        let shares: [f32; 32] = each(|index| sigmoid(outputs[index]));
        Self {
            jump_up: shares[0],
            jump_down: shares[1],
            recall: shares[2],
            drift_up: shares[3],
            drift_down: shares[4],
            recall_sharpness: shares[5],
            power_weight: shares[6],
            power_offset_db: 2.0 * outputs[7],
            level_weight: shares[8],
            level_offset_db: 4.0 * outputs[9],
            precision_above: shares[10],
            precision_below: shares[11],
            timbre_weight: shares[12],
            timbre_threshold: shares[13],
            follow: shares[14],
            correction: outputs[15],
            settle: shares[16],
            headroom_db: 18.0 * shares[17] - 2.0,
            role_logits: [outputs[18], outputs[19], outputs[20]],
            segment_start: shares[21] * shares[21],
            segment_weight: shares[22],
            choices: softmax([0.0, outputs[23], outputs[24], outputs[25]]),
        }
    }
}

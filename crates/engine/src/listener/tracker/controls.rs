//! The network's outputs, by name. It does not say what the level is: it says how to weigh the
//! evidence, which generalises far better from a few hours of recordings.

use crate::listener::maths::{each, sigmoid};

/// Each is from 0 to 1, unless it has a unit.
pub(super) struct Controls {
    /// How likely the source has just changed: to a louder one, a quieter one, or one heard before.
    pub(super) jump_up: f32,
    pub(super) jump_down: f32,
    pub(super) recall: f32,
    /// How likely it has moved a little.
    pub(super) drift_up: f32,
    pub(super) drift_down: f32,
    /// How much the timbre decides which earlier source it is.
    pub(super) recall_sharpness: f32,
    /// How much this step counts as part of a mean power, and what is added to it first.
    pub(super) power_weight: f32,
    pub(super) power_offset_db: f32,
    /// The same, as a direct sign of the level, and how strictly it rules out those on each side.
    pub(super) level_weight: f32,
    pub(super) level_offset_db: f32,
    pub(super) precision_above: f32,
    pub(super) precision_below: f32,
    /// How much its timbre counts, and how alike that must be to count in favour of a known level.
    pub(super) timbre_weight: f32,
    pub(super) timbre_threshold: f32,
    /// The share of the way that the estimate moves to the belief.
    pub(super) follow: f32,
    /// How far to one side of the belief it aims. This has either sign, and grows with the doubt.
    pub(super) correction: f32,
    /// How much it settles on its own mean, as it should when a sentence has faded out.
    pub(super) settle: f32,
    pub(super) headroom_db: f32,
    pub(super) role_logits: [f32; 3],
}

impl Controls {
    #[inline(always)]
    pub(super) fn of(outputs: &[f32; 24]) -> Self {
        let shares: [f32; 24] = each(|index| sigmoid(outputs[index]));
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
        }
    }
}

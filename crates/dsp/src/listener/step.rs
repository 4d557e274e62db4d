//! All that is known of 50 ms of sound, before it is judged.

use super::colour::Shape;
use super::cues::Cues;
use super::features::StepPowers;

/// One step, as the ear heard it.
#[derive(Clone, Copy, Debug)]
#[doc(hidden)]
pub struct Step {
    pub(crate) cues: Cues,
    pub(crate) powers: StepPowers,
    pub(crate) shape: Shape,
}

//! Audio in memory.

/// Some frames: one vector for each channel, all of one length.
pub type Block = Vec<Vec<f32>>;

//! The two shapes that Adaptive mode's constants come in.

/// A soft threshold: 0 up to the first value, 1 from the second, and a straight line between.
#[derive(Clone, Copy, Debug)]
pub(super) struct Ramp(pub(super) f32, pub(super) f32);

impl Ramp {
    #[inline(always)]
    pub(super) fn at(self, value: f32) -> f32 {
        within((value - self.0) / (self.1 - self.0), 0.0, 1.0)
    }
}

/// A constant's two extremes, such as its value for speech and for music.
#[derive(Clone, Copy, Debug)]
pub(super) struct Between(pub(super) f32, pub(super) f32);

impl Between {
    pub(super) fn at(self, share: f32) -> f32 {
        self.0 + (self.1 - self.0) * share
    }
}

/// Unlike `clamp`, this cannot panic, and vectorises.
#[inline(always)]
pub(super) fn within(value: f32, low: f32, high: f32) -> f32 {
    let below = if value < high { value } else { high };
    if below > low { below } else { low }
}

/// Moves a share of the way to `goal`, and arrives in the end instead of going subnormal.
pub(super) fn approach(value: &mut f32, goal: f32, share: f32) {
    *value = if (goal - *value).abs() < 1e-5 { goal } else { *value + (goal - *value) * share };
}

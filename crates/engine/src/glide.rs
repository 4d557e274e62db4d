//! Values that move to where they are told without a click.

/// Moves `value` towards `goal` by at most `step`, and arrives exactly.
pub(crate) fn towards(value: f32, goal: f32, step: f32) -> f32 {
    if (goal - value).abs() <= step { goal } else { value + step.copysign(goal - value) }
}

/// The coefficient of a one-pole filter: the share of the way to its goal that it covers in
/// `elapsed_s`.
pub(crate) fn share(elapsed_s: f32, time_constant_s: f32) -> f32 {
    -(-elapsed_s / time_constant_s).exp_m1()
}

/// The coefficient of a filter that is `multiple` times as slow as one with the coefficient
/// `share`.
pub(crate) fn slowed(share: f32, multiple: f32) -> f32 {
    if multiple == 1.0 { share } else { 1.0 - (1.0 - share).powf(multiple.recip().min(40.0)) }
}

/// A value that glides frame by frame.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Glide {
    pub(crate) value: f32,
    pub(crate) goal: f32,
    step: f32,
}

impl Glide {
    pub(crate) const UNITY: Self = Self { value: 1.0, goal: 1.0, step: 0.0 };
    /// This is long enough not to click, and short enough to compare by ear.
    const SECONDS_PER_UNIT: f32 = 0.02;

    pub(crate) fn new(rate_hz: u32) -> Self {
        Self { value: 0.0, goal: 0.0, step: 1.0 / (Self::SECONDS_PER_UNIT * rate_hz as f32) }
    }

    pub(crate) fn settle(&mut self) {
        self.value = self.goal;
    }

    pub(crate) fn rests_at(&self, value: f32) -> bool {
        self.value == value && self.goal == value
    }

    pub(crate) fn advance(&mut self) -> f32 {
        self.value = towards(self.value, self.goal, self.step);
        self.value
    }

    /// Crossfades `gains` towards the value of `other`, with this glide's value as the mix.
    pub(crate) fn blend(&mut self, gains: &mut [f32], other: &mut Self) {
        if self.rests_at(1.0) && other.value == other.goal {
            gains.fill(other.value);
        } else if !self.rests_at(0.0) {
            for gain in gains {
                let mix = self.advance();
                *gain = *gain * (1.0 - mix) + other.advance() * mix;
            }
        }
    }
}

//! Keeps the peaks under the ceiling, by the true-peak limiter or by clipping.

use super::limiter::{Limiter, LimiterTimes};
use crate::glide::Glide;
use crate::{Format, LimiterKind, Param, Settings, decibels};

pub(super) struct Ceiling {
    kind: LimiterKind,
    limiter: Limiter,
    limit: Glide,
    bypass: Glide,
}

impl Ceiling {
    pub(super) fn new(format: Format, times: LimiterTimes) -> Self {
        let glide = Glide::new(format.rate_hz());
        Self {
            kind: LimiterKind::Off,
            limiter: Limiter::new(format, times),
            limit: glide,
            bypass: glide,
        }
    }

    pub(super) fn latency_frames(&self) -> usize {
        if self.kind == LimiterKind::TruePeak { self.limiter.latency_frames } else { 0 }
    }

    /// The limit is put `margin_db` under the ceiling.
    pub(super) fn configure(&mut self, settings: &Settings, margin_db: f32) {
        self.kind = settings.limiter();
        self.limiter.set_mode(settings.mode());
        self.limit.goal = decibels::to_amplitude(settings.get(Param::Ceiling))
            * decibels::to_amplitude(-margin_db);
    }

    pub(super) fn set_bypassed(&mut self, is_bypassed: bool) {
        self.bypass.goal = f32::from(is_bypassed);
    }

    pub(super) fn settle(&mut self) {
        self.limit.settle();
        self.bypass.settle();
    }

    pub(super) fn reset(&mut self) {
        self.limiter.reset();
    }

    pub(super) fn take_lowest_gain(&mut self) -> f32 {
        self.limiter.take_lowest_gain()
    }

    fn clips_steadily(&self) -> bool {
        self.kind == LimiterKind::Clip
            && self.bypass.rests_at(0.0)
            && self.limit.value == self.limit.goal
    }

    /// The level to clip at in the loop that applies the gain, where clipping costs nothing extra.
    pub(super) fn early_limit(&self) -> f32 {
        if self.clips_steadily() { self.limit.value } else { f32::MAX }
    }

    /// Does whatever clipping at [`Self::early_limit`] has left undone.
    pub(super) fn process(&mut self, audio: &mut [&mut [f32]]) {
        if self.kind == LimiterKind::TruePeak {
            self.limiter.process(audio, self.limit.goal, &mut self.bypass);
        } else if self.kind == LimiterKind::Clip
            && !self.clips_steadily()
            && !self.bypass.rests_at(1.0)
        {
            for frame in 0..audio[0].len() {
                let limit = self.limit.advance();
                let dry = self.bypass.advance();
                for channel in &mut *audio {
                    let sample = channel[frame];
                    channel[frame] = sample.max(-limit).min(limit) * (1.0 - dry) + sample * dry;
                }
            }
        }
    }
}

//! Classic mode: the chunked RMS normalizer of the Rockbox-zig player, with times in seconds.

use super::clamp::Limits;
use super::decision::Decision;
use super::state::State;
use crate::chunk::Chunk;
use crate::{Param, Settings, decibels};

/// Both values are amplitudes. They are f64 because, with chunks of one frame, each change would be
/// below the resolution of f32.
#[derive(Clone, Copy, Debug)]
pub(super) struct Classic {
    estimate: f64,
    gain: f64,
}

impl Default for Classic {
    /// The values that the original starts from.
    fn default() -> Self {
        Self { estimate: 0.1, gain: 1.0 }
    }
}

fn amplitude(db: f32) -> f64 {
    decibels::to_amplitude(db).into()
}

fn coefficient(settings: &Settings, time: Param, elapsed_s: f32) -> f64 {
    (-f64::from(elapsed_s) / settings.seconds(time)).exp()
}

impl Classic {
    pub(super) fn starting(settings: &Settings, gain_db: Option<f32>) -> Self {
        gain_db.map_or_else(Self::default, |gain_db| Self {
            estimate: amplitude(settings.get(Param::Target) - gain_db),
            gain: amplitude(gain_db),
        })
    }

    pub(super) fn step(
        &mut self,
        settings: &Settings,
        Limits { clamp, frozen_db, .. }: Limits,
        Chunk { power, .. }: Chunk,
        elapsed_s: f32,
    ) -> Decision {
        let level_db = decibels::from_power(power);
        let min = amplitude(clamp.min_db);
        let max = amplitude(clamp.max_db);
        let is_open = level_db > settings.get(Param::Gate);
        if is_open {
            let rms = f64::from(power).sqrt();
            let time = if rms > self.estimate { Param::Attack } else { Param::Release };
            let kept = coefficient(settings, time, elapsed_s);
            self.estimate = kept * self.estimate + (1.0 - kept) * rms;

            let wanted = (amplitude(settings.get(Param::Target)) / self.estimate).max(min).min(max);
            let time = if wanted < self.gain { Param::GainAttack } else { Param::GainRelease };
            let kept = coefficient(settings, time, elapsed_s);
            self.gain = kept * self.gain + (1.0 - kept) * wanted;
        }
        self.gain = frozen_db.map_or(self.gain.max(min).min(max), amplitude);

        let gain_db = frozen_db.unwrap_or(clamp.apply(decibels::from_amplitude(self.gain as f32)));
        let estimate_db = decibels::from_amplitude(self.estimate as f32);
        let state = if is_open {
            clamp.state(settings.get(Param::Target) - estimate_db)
        } else {
            State::Silence
        };
        Decision { level_db, estimate_db, gain_db, state, heard: None }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_default_times_give_the_originals_coefficients() {
        let times = [Param::Attack, Param::Release, Param::GainAttack, Param::GainRelease];
        for (time, original) in times.into_iter().zip([0.3, 0.99, 0.3, 0.98]) {
            let ours = coefficient(&Settings::default(), time, 2048.0 / 44_100.0);
            assert!((ours - original).abs() < 1e-5, "{time:?} gives {ours}");
        }
    }
}

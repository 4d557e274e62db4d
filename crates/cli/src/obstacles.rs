//! What kept a render from the target, for its summary.

use evenkeel_dsp::{Param, Reading, Report, Settings, State};

/// A clamp that holds for this share of the programme is worth naming.
const CLAMPED_SHARE: f64 = 0.2;
/// A programme this near the gate is under it for much of the time.
const NEAR_GATE_DB: f32 = 2.0;

#[derive(Default)]
pub struct Obstacles {
    followed: u64,
    in_background: u64,
    at_max_boost: u64,
    at_max_cut: u64,
    dc_offset: Option<f32>,
}

impl Obstacles {
    pub fn add(&mut self, reading: &Reading) {
        self.followed += u64::from(!reading.state.is_holding());
        self.in_background += u64::from(reading.state == State::Noise);
        self.at_max_boost += u64::from(reading.state == State::MaxBoost);
        self.at_max_cut += u64::from(reading.state == State::MaxCut);
        self.dc_offset = reading.dc_offset.or(self.dc_offset);
    }

    /// A sentence for each, with the flag to change.
    pub fn explain(&self, input: &Report, settings: &Settings) -> Vec<String> {
        let mut lines = Vec::new();
        let gate_db = settings.get(Param::Gate);
        let level_db = input.integrated_lufs.or(input.max_momentary_lufs);
        if level_db.is_some_and(|db| db < gate_db + NEAR_GATE_DB) && !settings.is_on(Param::Bypass)
        {
            lines.push(format!(
                "The input lies at or under the gate of {gate_db} dB, so it counts as silence: lower \
                 --gate, and raise --max-boost."
            ));
        }
        for (param, count) in
            [(Param::MaxBoost, self.at_max_boost), (Param::MaxCut, self.at_max_cut)]
        {
            let share = count as f64 / self.followed.max(1) as f64;
            if share > CLAMPED_SHARE {
                lines.push(format!(
                    "The gain was held at its clamp of {} dB for {:.0} % of the programme: raise --{}.",
                    settings.get(param),
                    100.0 * share,
                    param.id()
                ));
            }
        }
        let needed_db = level_db.map_or(0.0, |db| settings.get(Param::Target) - db);
        let max_boost_db = settings.get(Param::MaxBoost);
        if lines.is_empty() && self.in_background > 4 * self.followed && needed_db > 1.0 {
            lines.push("Nearly all of it was taken for background, and held. `normalize` lifts such a file.".into());
            if needed_db > max_boost_db {
                lines.push(format!(
                    "It also needs more than the clamp of {max_boost_db} dB: raise --max-boost."
                ));
            }
        }
        lines.extend(self.dc_offset.map(|offset| {
            format!("The input has a DC offset of {offset:.3}, which the gain lifts too: --low-cut 20 removes it.")
        }));
        lines
    }
}

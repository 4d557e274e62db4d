//! A programme's level, in the unit that `target` has: LUFS with the weighting `k`, and otherwise
//! the RMS of all its weighted samples.

use evenkeel_audio_io::Block;
use evenkeel_dsp::{Format, Param, R128Meter, Report, Settings, Weighting, WeightingFilter};

/// Integrated loudness is made of blocks of this length, so a shorter programme has none.
const BLOCK_S: f64 = 0.4;

pub fn is_in_lufs(settings: &Settings) -> bool {
    settings.weighting() == Weighting::K
}

pub fn is_short(format: Format, frames: u64) -> bool {
    (1..format.frames(BLOCK_S) as u64).contains(&frames)
}

/// What a [`LevelMeter`] has found.
#[derive(Clone, Copy, Debug, Default)]
pub struct Levels {
    pub report: Report,
    /// What the target is compared with. None for silence.
    pub level_db: Option<f32>,
}

#[derive(Clone)]
pub struct LevelMeter {
    format: Format,
    loudness: R128Meter,
    /// None if the level is in LUFS.
    filter: Option<WeightingFilter>,
    weighted_energy: f64,
    samples: u64,
}

impl LevelMeter {
    pub fn new(format: Format, settings: &Settings) -> Self {
        let mut loudness = R128Meter::new(format);
        loudness.set_dual_mono(settings.is_on(Param::DualMono));
        let filter =
            (!is_in_lufs(settings)).then(|| WeightingFilter::new(settings.weighting(), format));
        Self { format, loudness, filter, weighted_energy: 0.0, samples: 0 }
    }

    pub fn process(&mut self, audio: &[Vec<f32>]) {
        self.loudness.process(audio);
        let Some(filter) = &mut self.filter else { return };
        let mut weighted = vec![0.0; audio[0].len()];
        for (channel, samples) in audio.iter().enumerate() {
            filter.process(channel, samples, &mut weighted);
            self.weighted_energy += weighted.iter().map(|&x| f64::from(x * x)).sum::<f64>();
            self.samples += weighted.len() as u64;
        }
    }

    /// Call it when the programme has ended. One that [`is_short`] is measured as if silence
    /// followed it, as it will when it is played.
    pub fn finish(&mut self, is_short: bool) {
        if is_short {
            let silence: Block =
                vec![vec![0.0; self.format.frames(BLOCK_S)]; self.format.channels()];
            self.loudness.process(&silence);
        }
        self.loudness.finish();
    }

    pub fn levels(&self) -> Levels {
        Levels { report: self.loudness.report(), level_db: level_of_all([self]) }
    }
}

/// The level of some programmes that are taken as one, as an album's tracks are.
pub fn level_of_all<'a>(meters: impl IntoIterator<Item = &'a LevelMeter>) -> Option<f32> {
    let mut meters = meters.into_iter();
    let mut all = meters.next()?.clone();
    for meter in meters {
        all.loudness.include(&meter.loudness);
        all.weighted_energy += meter.weighted_energy;
        all.samples += meter.samples;
    }
    let lufs = all.loudness.report().integrated_lufs;
    let power = all.weighted_energy / all.samples as f64;
    match all.filter {
        None => lufs,
        // What is under the loudness meter's gate counts as silence in any unit.
        Some(_) => lufs.filter(|_| power > 0.0).map(|_| 10.0 * power.log10() as f32),
    }
}

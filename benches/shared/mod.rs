//! What both benchmarks use.

use evenkeel_signals::{Audio, files, synth};

pub fn median(mut values: Vec<f64>) -> f64 {
    values.sort_by(f64::total_cmp);
    values.get(values.len() / 2).copied().unwrap_or(f64::NAN)
}

/// Real speech and music if there are recordings, and otherwise the generated programme.
pub fn programme(rate_hz: u32) -> Audio {
    if !files::has_recordings() {
        return synth::programme(rate_hz);
    }
    let recordings = ["corpus/speech", "corpus/music"]
        .into_iter()
        .flat_map(|folder| files::recordings(folder).into_iter().step_by(3).take(3));
    let parts = recordings
        .zip([-28.0, -18.0, -24.0, -22.0, -10.0, -16.0])
        .map(|(path, lufs)| files::decode(&path, rate_hz).between(15.0, 25.0).at_lufs(lufs));
    parts.reduce(|whole, part| whole.then(&part)).expect("there are recordings")
}

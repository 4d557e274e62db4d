use evenkeel_signals::{Audio, parity, synth};

use super::spectrum::Spectrum;
use super::*;
use crate::kernels::{Cpu, MAX_RUN};
use crate::{Chunk, Format, GainComputer, Leveller, Observer, Param, Settings, training};

const RATE: u32 = 48_000;
const START_DB: f32 = -16.0;
const GATE_DB: f32 = -60.0;

/// Voices and music at several levels, with a pause that falls below the gate.
fn programme() -> Audio {
    let parts = synth::programme_parts(RATE).into_iter().map(|(_, part)| part.between(7.0, 15.0));
    parts.fold(synth::silence(RATE, 0.5), |whole, part| {
        whole.then(&part).then(&synth::silence(RATE, 0.4))
    })
}

/// The embedding of each step, the level tracker's prediction, and that with the longest look-ahead.
fn listen(cpu: Cpu, audio: &Audio) -> Vec<(Embedding, Prediction, Prediction)> {
    let channels: Vec<_> = audio.channels.iter().map(Vec::as_slice).collect();
    let mut encoder = Encoder::new(cpu);
    let mut tracker = LevelTracker::new(START_DB);
    let mut controller = Controller::with_longest_lookahead(START_DB);
    let step = |powers: &[f32; training::POWERS]| {
        let embedding = encoder.encode(&training::step_of(powers));
        let tracked = tracker.track(cpu, &embedding, embedding.level.mean_db() > GATE_DB);
        (embedding, tracked.prediction, controller.steer(cpu, &tracked, &Lags::NONE))
    };
    training::measure(&channels, RATE).unwrap().iter().map(step).collect()
}

#[test]
fn every_instruction_set_gives_the_same_predictions() {
    let audio = programme();
    let best = listen(Cpu::detect(), &audio);
    assert!(best == listen(Cpu(fearless_simd::Level::baseline()), &audio));
    assert!(best[300].1.estimate_db > best[150].1.estimate_db + 10.0);
}

#[test]
fn the_bands_of_a_sound_are_alike_at_every_rate() {
    let bands_db = |rate_hz: u32| {
        let tones = [200.0, 900.0, 2500.0].map(|hz| synth::tone(rate_hz, 0.1, hz, -20.0));
        let chord = tones[0].clone().over(&tones[1]).over(&tones[2]);
        let mut spectrum = Spectrum::new(Format::new(rate_hz, 1).unwrap());
        for run in chord.channels[0].chunks(MAX_RUN) {
            spectrum.extend(run.len());
            spectrum.add(Cpu::detect(), 0, run);
        }
        spectrum.band_powers(Cpu::detect(), 0).map(crate::decibels::from_power)
    };
    let expected = bands_db(RATE);
    assert!(expected.iter().filter(|&&db| db > -30.0).count() >= 3);
    for rate_hz in [8000, 11_025, 16_000, 21_999, 22_050, 44_100, 96_000, 384_000] {
        for (found_db, expected_db) in bands_db(rate_hz).into_iter().zip(expected) {
            let is_alike = (found_db - expected_db).abs() < 1.0;
            assert!(is_alike || found_db.max(expected_db) < -30.0, "{rate_hz} Hz");
        }
    }
}

/// The power of a sine is half the square of its peak, and the bands lift 3 kHz as the K curve does.
#[test]
fn a_tone_falls_into_its_own_band_with_its_own_power() {
    for (hz, band, lift_db) in [(200.0, 5, -0.4), (3000.0, 43, 3.7), (7000.0, 61, 4.0)] {
        let tone = synth::tone(RATE, 0.1, hz, -20.0);
        let bands = &training::measure(&[&tone.channels[0]], RATE).unwrap()[1][..BANDS];
        let level_db = crate::decibels::from_power(bands.iter().sum());
        assert!(bands.iter().all(|&power| power <= bands[band]), "{hz} Hz");
        assert!((level_db + 23.0 - lift_db).abs() < 0.1, "{hz} Hz: {level_db}");
    }
}

#[test]
fn sound_above_the_bands_does_not_alias_into_them() {
    for rate_hz in [44_100, 48_000, 96_000] {
        let highest_band = |hz: f64| {
            let tone = synth::tone(rate_hz, 0.1, hz, -20.0);
            let steps = training::measure(&[&tone.channels[0]], rate_hz).unwrap();
            steps[0][..BANDS].iter().copied().fold(0.0, f32::max)
        };
        for hz in [8500.0, 10_000.0, 13_000.0, 20_000.0] {
            assert!(highest_band(hz) < 1e-8 * highest_band(3000.0), "{hz} Hz at {rate_hz} Hz");
        }
    }
}

#[test]
fn steps_lie_on_the_same_grid_of_time_at_every_rate() {
    for rate_hz in [8000, 9599, 11_025, 44_100, 48_000, 192_000] {
        let audio = synth::silence(rate_hz, 60.0).then(&synth::tone(rate_hz, 0.2, 1000.0, -20.0));
        let steps = training::measure(&[&audio.channels[0]], rate_hz).unwrap();
        let first = steps.iter().flat_map(|step| &step[BANDS..]).position(|&power| power > 1e-3);
        assert_eq!(first, Some(60 * 200), "{rate_hz} Hz");
    }
}

/// The gain at the end of each chunk.
#[derive(Default)]
struct Gains(Vec<f32>);

impl Observer for Gains {
    fn chunk(&mut self, computer: &GainComputer, _: Chunk, _: Option<Embedding>) {
        self.0.push(computer.correction_db());
    }
}

/// The look-ahead in chunks, and by how many seconds each of the four times exceeds its default.
/// `training/parity.py` has the same.
const PARITY_SETTINGS: [(usize, [f32; 4]); 6] = [
    (0, [0.0; 4]),
    (0, [0.3, 9.0, 0.1, 4.0]),
    (4, [0.0; 4]),
    (34, [0.0; 4]),
    (200, [0.0, 20.0, 1.0, 0.0]),
    (600, [0.0; 4]),
];

#[test]
#[ignore = "needs the Python of training/ in EVENKEEL_PYTHON, which `cargo xtask test` sets up"]
fn the_training_code_gives_the_same_live_gain() {
    let audio = programme();
    let rows = parity::rows::<{ PARITY_SETTINGS.len() }>("live", &audio);
    assert!(rows.len() >= 6000);
    for (column, (lookahead_chunks, lags_s)) in PARITY_SETTINGS.into_iter().enumerate() {
        let mut settings =
            Settings::default().with(Param::MaxBoost, 40.0).with(Param::MaxCut, 40.0);
        let times = [Param::Attack, Param::Release, Param::GainAttack, Param::GainRelease];
        for (time, lag_s) in times.into_iter().zip(lags_s) {
            settings = settings.with(time, time.default_value() + 1000.0 * lag_s);
        }
        let settings = settings.with(Param::Lookahead, 5.0 * lookahead_chunks as f32);
        let mut gains = Gains::default();
        let mut leveller = Leveller::new(Format::new(RATE, 2).unwrap(), &settings);
        leveller.process(&mut audio.channels.clone(), |_| crate::Steering::default(), &mut gains);

        // An observer sees the gain computer before it has taken the chunk.
        let ours = &gains.0[lookahead_chunks + 1..][..rows.len()];
        let distances_db = ours.iter().zip(&rows).map(|(ours, row)| (ours - row[column]).abs());
        let worst_db = distances_db.max_by(f32::total_cmp).unwrap();
        println!("{lookahead_chunks} chunks ahead, lags of {lags_s:?} s: {worst_db:.3} dB");
        // The engine's logarithm is good to 0.005 dB, which now and then rounds a term of the
        // embedding the other way.
        assert!(worst_db < 0.05);
    }
}

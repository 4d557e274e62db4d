use evenkeel_signals::{Audio, parity, synth};

use super::embedding::EMBEDDING_SIZE;
use super::features::{FEATURES, Features};
use super::spectrum::Spectrum;
use super::*;
use crate::kernels::{Cpu, MAX_RUN};
use crate::{Chunk, Format, GainComputer, Leveller, Observer, Param, Reading, Settings};

const RATE: u32 = 48_000;
const STEP_FRAMES: usize = 2400;
const START_DB: f32 = -16.0;
const GATE_POWER: f32 = 1e-6;
const LAG_STEPS: usize = 59;
/// Until the first word, the gain follows a start-up rule that the training code lacks.
const START_UP_STEPS: usize = 20;

/// Voices and music at several levels, with a pause that falls below the gate.
fn programme() -> Audio {
    let parts = synth::programme_parts(RATE).into_iter().map(|(_, part)| part.between(7.0, 15.0));
    parts.fold(synth::silence(RATE, 0.5), |whole, part| {
        whole.then(&part).then(&synth::silence(RATE, 0.4))
    })
}

#[derive(Default)]
struct Recorded {
    powers: Vec<f32>,
    gains_db: Vec<f32>,
}

impl Observer for Recorded {
    fn chunk(&mut self, _: &GainComputer, chunk: Chunk, _: Option<Embedding>) {
        self.powers.push(chunk.power);
    }

    fn reading(&mut self, reading: &Reading) {
        self.gains_db.push(reading.gain_db);
    }
}

fn record(audio: &Audio, lookahead_ms: f32) -> Recorded {
    let settings = Settings::default().with(Param::Lookahead, lookahead_ms);
    let settings = settings.with(Param::MaxBoost, 40.0).with(Param::MaxCut, 40.0);
    let mut recorded = Recorded::default();
    let mut leveller = Leveller::new(Format::new(RATE, 2).unwrap(), &settings);
    leveller.process(&mut audio.channels.clone(), |_| None, &mut recorded);
    recorded
}

#[derive(Debug, PartialEq)]
struct StepOutputs {
    features: [f32; FEATURES],
    embedding: Embedding,
    live: Prediction,
    /// This is for the step that came [`LAG_STEPS`] before.
    smoothed: Prediction,
}

fn listen(cpu: Cpu, audio: &Audio) -> Vec<StepOutputs> {
    let format = Format::new(RATE, 2).unwrap();
    let mut spectrum = Spectrum::new(format);
    let mut features = Features::NEW;
    let mut encoder = Encoder::new(cpu, format);
    let mut tracker = LevelTracker::new(START_DB);
    let mut smoother = FixedLagSmoother::new(LAG_STEPS, START_DB);
    let mut steps = Vec::new();
    for (step, powers) in record(audio, 0.0).powers.as_chunks().0.iter().enumerate() {
        for start in (0..STEP_FRAMES).step_by(MAX_RUN) {
            let frames = MAX_RUN.min(STEP_FRAMES - start);
            spectrum.extend(frames);
            encoder.extend(frames);
            for (channel, samples) in audio.channels.iter().enumerate() {
                let run = &samples[step * STEP_FRAMES + start..][..frames];
                spectrum.add(cpu, channel, run);
                encoder.add(channel, run);
            }
        }
        let powers = StepPowers(*powers);
        let embedding = encoder.end_step(&powers);
        let tracked = tracker.track(cpu, &embedding, &powers, powers.mean() > GATE_POWER);
        steps.push(StepOutputs {
            features: features.next(&spectrum.band_powers(cpu), &powers),
            embedding,
            live: tracked.prediction,
            smoothed: smoother.smooth(cpu, &tracked),
        });
    }
    steps
}

#[test]
fn every_instruction_set_gives_the_same_predictions() {
    let audio = programme();
    let best = listen(Cpu::detect(), &audio);
    assert!(best == listen(Cpu(fearless_simd::Level::baseline()), &audio));
    assert!(best[300].live.estimate_db > best[150].live.estimate_db + 10.0);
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
        spectrum.band_powers(Cpu::detect()).map(crate::decibels::from_power)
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

/// The columns of a prediction in the training code. A row ends with the level that the gain
/// follows.
const PREDICTION_COLUMNS: usize = 5;
const ROW: usize = FEATURES + EMBEDDING_SIZE + 2 * PREDICTION_COLUMNS + 1;

fn prediction_columns(prediction: &Prediction) -> [f32; PREDICTION_COLUMNS] {
    let Roles { speech, music, background } = prediction.roles;
    [prediction.estimate_db, prediction.headroom_db, speech, music, background]
}

#[test]
#[ignore = "needs the Python of training/ in EVENKEEL_PYTHON, which `cargo xtask test` sets up"]
fn the_training_code_gives_the_same_features_and_outputs() {
    let audio = programme();
    let steps = listen(Cpu::detect(), &audio);
    let rows = parity::rows::<ROW>("live", &audio);
    let ahead = record(&audio, 3000.0);
    assert_eq!(rows.len(), steps.len() - LAG_STEPS - 1);

    let mut worst = [0.0_f32; ROW];
    for (step, row) in rows.iter().enumerate().skip(START_UP_STEPS) {
        let ours = [
            &steps[step].features[..],
            &steps[step].embedding.values(),
            &prediction_columns(&steps[step].live),
            &prediction_columns(&steps[step + LAG_STEPS].smoothed),
            &[START_DB - ahead.gains_db[step]],
        ];
        for ((worst, ours), theirs) in worst.iter_mut().zip(ours.concat()).zip(row) {
            assert!(ours.is_finite() && theirs.is_finite());
            *worst = worst.max((ours - theirs).abs());
        }
    }
    // The engine's logarithm is good to 0.005 dB, which now and then rounds a term of the embedding
    // the other way.
    let (features, rest) = worst.split_at(FEATURES);
    let (embedding, outputs) = rest.split_at(EMBEDDING_SIZE);
    for (name, distances, tolerance) in
        [("features", features, 0.02), ("embedding", embedding, 0.02), ("outputs", outputs, 0.05)]
    {
        println!("{name}: {distances:.4?}");
        assert!(distances.iter().all(|&distance| distance < tolerance), "{name}");
    }
}

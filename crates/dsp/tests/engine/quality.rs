//! How near Adaptive mode comes to the ideal gain, which undoes the level that each source was given.

use evenkeel_signals::sounds::assert_each_under;
use evenkeel_signals::{Audio, amplitude, files, synth};

use crate::{RATE, Run, level};

/// Sources one after another, with the ideal gain for each tenth of a second in which one plays.
struct Show {
    audio: Audio,
    ideal_db: Vec<Option<f64>>,
}

impl Show {
    fn play(&mut self, source: Audio, lufs: f64) {
        self.append(&source.at_lufs(lufs), Some(-16.0 - lufs));
    }

    fn append(&mut self, audio: &Audio, ideal_db: Option<f64>) {
        let tenths = (audio.seconds() * 10.0) as usize;
        self.audio = self.audio.clone().then(&audio.between(0.0, tenths as f64 / 10.0));
        self.ideal_db.extend(vec![ideal_db; tenths]);
    }

    /// Turns of three voices, pauses with typing in them, and music that swells and falls.
    fn generated(seed: u64) -> Self {
        let mut rng = fastrand::Rng::with_seed(seed);
        let mut between = |low: f64, high: f64| low + (high - low) * rng.f64();
        let mut show = Self { audio: synth::silence(RATE, 0.0), ideal_db: Vec::new() };
        let voices = [105.0, 160.0, 230.0].map(|pitch_hz| {
            (synth::voice(RATE, 40.0, pitch_hz + between(0.0, 9.0), -20.0), between(-32.0, -16.0))
        });
        for turn in 0..14 {
            let (voice, lufs) = &voices[turn % 3];
            let start_s = between(0.0, 28.0);
            show.play(voice.between(start_s, start_s + between(4.0, 12.0)), *lufs);
            show.append(&synth::silence(RATE, between(0.1, 0.8)), None);
            if turn % 5 == 2 {
                show.append(&synth::typing(RATE, 6.0, lufs - 18.0), None);
            } else if turn % 5 == 4 {
                let swell = |time: f64| amplitude(2.0 * (time / 2.0).sin());
                show.play(synth::music(RATE, 24.0, -20.0).shaped(swell), between(-28.0, -12.0));
            }
        }
        show
    }

    /// The RMS distance of the gain from the ideal, where the sound is within 15 LU of its source.
    fn error_db(&self, run: &Run) -> f64 {
        let miss_db = |(tenth, ideal_db): (usize, &Option<f64>)| {
            let (reading, ideal_db) = (run.at((tenth + 1) as f64 / 10.0 - 0.01), (*ideal_db)?);
            let is_sounding = f64::from(reading.level_db) + ideal_db > -31.0;
            is_sounding.then(|| f64::from(reading.gain_db) - ideal_db)
        };
        rms(self.ideal_db.iter().enumerate().filter_map(miss_db))
    }
}

fn rms(values: impl Iterator<Item = f64>) -> f64 {
    let squares: Vec<f64> = values.map(|value| value * value).collect();
    (squares.iter().sum::<f64>() / squares.len() as f64).sqrt()
}

#[test]
fn a_generated_show_is_levelled_and_more_lookahead_levels_it_better() {
    let shows = [1, 2, 3].map(Show::generated);
    let error_db =
        |text: &str| rms(shows.iter().map(|show| show.error_db(&level(&show.audio, text))));
    let errors_db =
        ["amount=0", "", "lookahead=100", "lookahead=1000", "lookahead=3000"].map(error_db);
    println!("{errors_db:.2?}");
    let [untouched_db, live_db, short_db, middle_db, long_db] = errors_db;
    assert!(untouched_db > 6.0 && live_db < 1.5 && long_db < 1.0);
    assert!(short_db < live_db && middle_db.max(long_db) < short_db);
}

/// The RMS difference between the gains that one sound gets at the two usual rates.
fn rates_apart_db(at_rate: impl Fn(u32) -> Audio, text: &str) -> f64 {
    let [one, other] = [44_100, 48_000].map(|rate_hz| level(&at_rate(rate_hz), text));
    let times_s = (1..(one.output.seconds() * 10.0) as u32).map(|tenth| f64::from(tenth) / 10.0);
    // The readings come at other moments, so the gain is taken from the sound itself.
    let apart_db = |time_s: f64| {
        let [one, other] = [&one, &other].map(|run| {
            let samples = run.output.between(time_s - 0.1, time_s).channels.remove(0);
            20.0 * rms(samples.into_iter().map(f64::from)).log10()
        });
        (other > -50.0).then_some(one - other)
    };
    rms(times_s.filter_map(apart_db))
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn a_recorded_sound_gets_the_same_gain_at_44_and_at_48_kilohertz() {
    let paths = [files::recordings("corpus/speech"), files::recordings("corpus/music")].concat();
    for text in ["", "lookahead=3000"] {
        assert_each_under(0.2, paths.len(), |index| {
            rates_apart_db(|rate_hz| files::decode(&paths[index], rate_hz).between(0.0, 60.0), text)
        });
    }
}

#[test]
fn a_generated_sound_gets_the_same_gain_at_44_and_at_48_kilohertz() {
    // It is a function of time alone, and so the same at both rates. Some of it lies above the bands.
    let sound = |time: f64| {
        let note = (time * 3.0).floor();
        let hz = 110.0 * 2_f64.powf(note * 7.0 % 19.0 / 12.0);
        let phase = std::f64::consts::TAU * hz * time;
        let level = f64::from(amplitude([-30.0, -14.0, -24.0][(time / 10.0) as usize % 3]));
        let envelope = (std::f64::consts::PI * (time * 3.0).fract()).sin();
        level
            * envelope
            * [1.0, 2.0, 3.0, 7.0, 41.0]
                .map(|n: f64| (n * phase).sin() / n.sqrt())
                .iter()
                .sum::<f64>()
    };
    assert_each_under(0.2, 2, |index| {
        rates_apart_db(
            |rate_hz| synth::of_time(rate_hz, 30.0, sound),
            ["", "lookahead=3000"][index],
        )
    });
}

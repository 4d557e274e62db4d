//! The meter against the `ebur128` crate, and against a 16× true peak.

use ebur128::Mode;
use evenkeel_dsp::R128Meter;
use evenkeel_signals::{Audio, files, measure, synth};

use crate::{assert_near, format};

/// The oracle takes short-term values once a second, where Tech 3342 asks for ten. So its range
/// is held to ours over ten starts, 100 ms apart, which together are the full set.
fn oracle_range_lu(audio: &Audio) -> f64 {
    // A file is followed by silence, which the oracle leaves to its caller.
    let audio =
        &audio.clone().then(&synth::silence(audio.rate_hz, 1.5).spread(audio.channels.len()));
    let meters: Vec<_> = (0..10)
        .map(|start| measure::meter(&audio.between(f64::from(start) / 10.0, f64::MAX), Mode::LRA))
        .collect();
    ebur128::EbuR128::loudness_range_multiple(meters.iter()).unwrap()
}

/// The tolerances are the manual's. The filter for true peak gives out near half the sample rate.
const PEAK_IN_BAND_DB: f64 = 0.03;
const PEAK_RECORDED_DB: f64 = 0.1;
const PEAK_FULL_BAND_DB: f64 = 1.5;

fn compare(name: &str, audio: &Audio, peak_allowed_db: f64, rng: &mut fastrand::Rng) {
    let mut meter = R128Meter::new(format(audio));
    let mut start = 0;
    while start < audio.frames() {
        let length = rng.usize(..5000);
        meter.process(&audio.slice(start..start + length).channels);
        start += length;
    }
    let oracle = measure::meter(audio, Mode::I | Mode::LRA);
    let momentary = meter.loudness().momentary_lufs().unwrap();
    let short_term = meter.loudness().short_term_lufs().unwrap();
    meter.finish();
    let report = meter.report();
    let differences = [
        f64::from(report.integrated_lufs.unwrap()) - oracle.loudness_global().unwrap(),
        f64::from(momentary).max(-70.0) - oracle.loudness_momentary().unwrap().max(-70.0),
        f64::from(short_term).max(-70.0) - oracle.loudness_shortterm().unwrap().max(-70.0),
        f64::from(report.range_lu.unwrap()) - oracle_range_lu(audio),
        f64::from(report.true_peak_dbtp.unwrap()) - measure::true_peak_dbtp(audio),
    ];
    let as_it_comes = f64::from(report.range_lu.unwrap()) - oracle.loudness_range().unwrap();
    println!(
        "{name}: I, M, S, range and true peak differ by {differences:+.3?}; range at 1 Hz by {as_it_comes:+.2}"
    );
    differences
        .into_iter()
        .zip([0.01, 0.01, 0.01, 0.05, peak_allowed_db])
        .for_each(|(difference, allowed)| assert_near(difference, 0.0, allowed));
}

#[test]
fn true_peak_is_right_within_its_band() {
    for rate_hz in [8000, 48_000, 192_000] {
        let noise = synth::white_up_to(0.43, rate_hz, 4.0);
        let found_dbtp = crate::report(&noise).true_peak_dbtp.unwrap();
        assert_near(found_dbtp, measure::true_peak_dbtp(&noise), PEAK_IN_BAND_DB);
    }
}

#[test]
fn random_signals_read_as_the_oracle_reads_them() {
    for (seed, (rate_hz, channels)) in (1..).zip([
        (8000, 1),
        (22_000, 5),
        (44_100, 2),
        (48_000, 6),
        (48_000, 8),
        (96_000, 2),
        (192_000, 1),
    ]) {
        let mut rng = fastrand::Rng::with_seed(seed);
        let channel = |index| {
            let speed = 0.2 + rng.f64();
            let depth_db = 15.0 * rng.f64();
            let noise = if rng.bool() { synth::pink } else { synth::white }(
                rate_hz,
                30.0,
                seed * 10 + index,
            );
            noise
                .shaped(|time| evenkeel_signals::amplitude(depth_db * (time * speed).sin() - 20.0))
                .channels
                .remove(0)
        };
        compare(
            "random",
            &Audio { rate_hz, channels: (0..channels).map(channel).collect() },
            PEAK_FULL_BAND_DB,
            &mut rng,
        );
    }
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn recorded_sounds_read_as_the_oracle_reads_them() {
    for path in
        ["corpus/speech", "corpus/music", "corpus/room"].into_iter().flat_map(files::recordings)
    {
        let audio = files::decode(&path, 48_000);
        compare(
            &path.file_name().unwrap().to_string_lossy(),
            &audio.slice(0..audio.frames() / 480 * 480),
            PEAK_RECORDED_DB,
            &mut fastrand::Rng::with_seed(1),
        );
    }
}

//! The factory presets do what they promise.

use evenkeel_signals::{Audio, amplitude, files, measure, synth};

use crate::{Folder, RATE, column};

fn rendered(audio: &Audio, preset: &str) -> (Audio, String) {
    let folder = Folder::with(audio);
    folder.run(&format!("render in.wav out.wav --trace trace.csv --preset {preset}"));
    (folder.audio("out.wav"), folder.text("trace.csv"))
}

#[test]
fn each_meets_its_target_and_its_ceiling() {
    let audio = synth::programme(RATE);
    for (preset, target_lufs, ceiling_dbtp) in [
        ("stream", -16.0, -1.0),
        ("youtube", -14.0, -1.5),
        ("podcast", -16.0, -1.0),
        ("ebu-r128", -23.0, -1.0),
        ("atsc-a85", -24.0, -2.0),
    ] {
        let (output, _) = rendered(&audio, preset);
        let lufs = measure::integrated_lufs(&output);
        assert!(
            (lufs - target_lufs).abs() < 1.0
                && measure::true_peak_dbtp(&output) < ceiling_dbtp + 0.1,
            "{preset}: {lufs}"
        );
    }
}

#[test]
fn music_keeps_breaks_and_fades() {
    let recorded = files::recordings("corpus/music").into_iter().filter(|path| {
        ["house", "poprock", "electronic", "song"]
            .iter()
            .any(|genre| path.to_string_lossy().contains(genre))
    });
    let recorded =
        recorded.map(|path| files::decode(&path, RATE).between(40.0, 90.0).at_lufs(-14.0));
    for music in recorded.chain([
        synth::music(RATE, 50.0, -14.0),
        synth::pink(RATE, 50.0, 1).at_lufs(-14.0),
        synth::talk(RATE, 50.0, -14.0),
    ]) {
        let audio = music.shaped(|time| {
            amplitude(if (20.0..26.0).contains(&time) {
                -12.0
            } else {
                -4.0 * (time - 38.0).max(0.0)
            })
        });
        let (output, trace) = rendered(&audio, "music");
        let gain_db = |start, end| {
            measure::integrated_lufs(&output.between(start, end))
                - measure::integrated_lufs(&audio.between(start, end))
        };
        let lost_lu = gain_db(24.0, 26.0) - gain_db(14.0, 20.0);
        let rise_db_per_s = column(&trace, "gain_db")[38 * 20..]
            .windows(5)
            .map(|gains| 5.0 * (gains[4] - gains[0]))
            .fold(0.0, f64::max);
        println!(
            "{lost_lu:.1} LU of the break are lost; in the fade the gain rises by up to {rise_db_per_s:.1} dB/s"
        );
        assert!(lost_lu < 4.0 && rise_db_per_s < 4.0);
    }
}

#[test]
fn music_still_levels_one_track_against_the_next() {
    let audio = synth::music(RATE, 24.0, -10.0)
        .then(&synth::silence(RATE, 2.0))
        .then(&synth::music(RATE, 30.0, -24.0));
    let lufs = measure::integrated_lufs(&rendered(&audio, "music").0.between(41.0, 46.0));
    assert!((lufs + 16.0).abs() < 2.0, "{lufs}");
}

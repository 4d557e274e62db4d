//! The factory presets do what they promise.

use evenkeel_signals::{Audio, amplitude, files, measure, synth};

use crate::{Folder, RATE, column};

pub fn rendered(audio: &Audio, preset: &str) -> (Audio, String) {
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
        // At -14 LUFS the limiter takes more of these peaky voices.
        let allowed_lu = if preset == "youtube" { 1.25 } else { 1.0 };
        let peak_dbtp = measure::true_peak_dbtp(&output);
        assert!((lufs - target_lufs).abs() < allowed_lu, "{preset}: {lufs} LUFS");
        assert!(peak_dbtp < ceiling_dbtp + 0.1, "{preset}: {peak_dbtp} dBTP");
    }
}

#[test]
fn music_keeps_breaks_and_fades() {
    assert_breaks_and_fades_are_kept([
        synth::music(RATE, 50.0, -14.0),
        synth::pink(RATE, 50.0, 1).at_lufs(-14.0),
        synth::talk(RATE, 50.0, -14.0),
    ]);
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn music_keeps_breaks_and_fades_in_recorded_pieces() {
    let steady = files::recordings("corpus/music").into_iter().filter(|path| {
        ["house", "poprock", "electronic", "song"]
            .iter()
            .any(|genre| path.to_string_lossy().contains(genre))
    });
    assert_breaks_and_fades_are_kept(
        steady.map(|path| files::decode(&path, RATE).between(40.0, 90.0).at_lufs(-14.0)),
    );
}

/// How much of its loudness range a piece loses.
fn range_lost_lu(piece: &Audio) -> f64 {
    let before_lu = measure::range_lu(piece);
    let after_lu = measure::range_lu(&rendered(piece, "music").0);
    println!("range {before_lu:.1} to {after_lu:.1} LU");
    before_lu - after_lu
}

/// A range of 8.6 LU must keep 7.5.
const MOST_RANGE_LOST_LU: f64 = 1.1;

#[test]
fn music_keeps_the_range_of_a_piece() {
    let swell = |time: f64| amplitude(4.5 * (time / 6.0).sin());
    assert!(range_lost_lu(&synth::music(RATE, 150.0, -20.0).shaped(swell)) < MOST_RANGE_LOST_LU);
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn music_keeps_the_range_of_recorded_pieces() {
    for path in files::recordings("corpus/music") {
        let piece = files::decode(&path, RATE);
        // One that spans 20 LU is still levelled in part.
        let allowed_lu = if measure::range_lu(&piece) < 10.0 { MOST_RANGE_LOST_LU } else { 9.0 };
        assert!(range_lost_lu(&piece) < allowed_lu, "{}", path.display());
    }
}

#[test]
fn voice_turns_pauses_down_and_rumble_off() {
    let talk = synth::voice(RATE, 12.0, 130.0, -38.0).then(&synth::silence(RATE, 8.0));
    let audio = talk.over(&synth::pink(RATE, 20.0, 1).at_lufs(-58.0));
    let (output, trace) = rendered(&audio.over(&synth::tone(RATE, 1.0, 10.0, -40.0)), "voice");
    assert!((measure::integrated_lufs(&output.between(5.0, 12.0)) + 16.0).abs() < 1.5);
    let gains_db = column(&trace, "gain_db");
    assert!((gains_db[238] - gains_db[380] - 8.0).abs() < 1.0);
    assert!(output.between(16.0, 20.0).peak() < amplitude(-30.0));
}

#[test]
fn night_brings_dialogue_up_and_holds_action_down() {
    let talk = synth::voice(RATE, 12.0, 130.0, -39.0);
    let audio = talk.clone().then(&synth::music(RATE, 8.0, -10.0)).then(&talk);
    let (output, _) = rendered(&audio, "night");
    assert!(measure::max_momentary_lufs(&output.between(11.5, 20.0)) < -11.0);
    assert!((measure::integrated_lufs(&output.between(21.0, 32.0)) + 16.0).abs() < 2.0);
}

fn assert_breaks_and_fades_are_kept(pieces: impl IntoIterator<Item = Audio>) {
    for music in pieces {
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

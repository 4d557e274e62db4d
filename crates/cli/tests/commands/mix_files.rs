//! The files that `mix` takes and writes, and what it says.

use evenkeel_signals::sounds::Sounds;
use evenkeel_signals::{Audio, files, measure, on_both, shows, synth};
use serde_json::Value;

use crate::{Folder, RATE};

fn write(folder: &Folder, name: &str, audio: &Audio) {
    files::write_wav(&folder.path(name), audio).unwrap();
}

/// With `ann.wav`, `bob.wav` and `music.wav`.
fn studio(sounds: &Sounds, first: usize, seconds: f64) -> Folder {
    let folder = Folder::empty();
    let microphones = shows::table(sounds, first, 2, &shows::in_turn(2, seconds), seconds);
    write(&folder, "ann.wav", &microphones[0]);
    write(&folder, "bob.wav", &microphones[1]);
    write(&folder, "music.wav", &synth::music(RATE, seconds, -20.0));
    folder
}

fn rows(json: &str) -> Vec<Value> {
    json.lines().map(|line| serde_json::from_str(line).unwrap()).collect()
}

#[test]
fn the_sum_is_that_of_the_tracks_on_target_and_under_the_ceiling() {
    let folder = studio(&Sounds::generated(), 0, 20.0);
    for flags in ["--live", ""] {
        let line = format!("mix ann.wav bob.wav --bed music.wav --target -23 -y --json {flags}");
        let told = rows(&folder.run(&format!("{line} --out sum.wav")));
        folder.run(&format!("{line} --out-dir out"));
        let sum = folder.audio("sum.wav");
        let lufs = measure::integrated_lufs(&sum);
        assert!((lufs + 23.0).abs() < 0.1 && measure::true_peak_dbtp(&sum) < -1.0);
        let tracks = ["ann", "bob", "music"].map(|name| folder.audio(&format!("out/{name}.wav")));
        let added = tracks[0].clone().over(&tracks[1]).over(&tracks[2]);
        assert!(added.at_lufs(lufs).distance(&sum) < 1e-4);

        let roles: Vec<_> = told.iter().map(|row| row["role"].as_str().unwrap()).collect();
        assert_eq!(roles, ["voice", "voice", "bed", "sum"]);
        assert!((told[3]["output_lufs"].as_f64().unwrap() - lufs).abs() < 0.05);
        assert!((30.0..70.0).contains(&told[1]["turned_down_percent"].as_f64().unwrap()));
    }
    assert_eq!(folder.names(), ["ann.wav", "bob.wav", "music.wav", "out", "sum.wav"]);
}

#[test]
fn tracks_may_differ_in_length_rate_and_channels() {
    let folder = Folder::empty();
    let click = |rate_hz, seconds| {
        synth::of_time(rate_hz, seconds, |time| (-4e6 * (time - 14.0).powi(2)).exp())
    };
    write(&folder, "ann.wav", &synth::voice(16_000, 6.0, 200.0, -28.0).spread(1));
    write(&folder, "empty.wav", &synth::silence(22_050, 0.0));
    write(&folder, "one.wav", &click(44_100, 21.0).gained(-20.0));
    write(&folder, "other.wav", &click(48_000, 15.0).gained(-20.0).shaped(|_| -1.0));
    for flags in ["--live", ""] {
        let line = format!("mix ann.wav empty.wav --backing one.wav -y {flags}");
        folder.run(&format!("{line} --out-dir out"));
        for name in ["ann.wav", "empty.wav", "one.wav"] {
            let shape = |audio: Audio| (audio.rate_hz, audio.channels.len(), audio.frames());
            assert_eq!(shape(folder.audio(&format!("out/{name}"))), shape(folder.audio(name)));
        }
        // The two clicks cancel only if the resampled one has kept its place and its height.
        folder.run(&format!("{line} --out alone.wav"));
        folder.run(&format!("{line} --backing other.wav --out sum.wav"));
        let sum = folder.audio("sum.wav");
        assert_eq!((sum.rate_hz, sum.frames()), (48_000, 21 * 48_000));
        assert!(
            sum.between(13.0, 15.0).peak()
                < 0.01 * folder.audio("alone.wav").between(13.0, 15.0).peak()
        );
        assert!(sum.channels[0] == sum.channels[1] && sum.between(1.0, 5.0).peak() > 0.1);
    }
}

#[test]
fn a_microphone_in_each_channel_is_mixed_as_a_file_for_each_would_be() {
    let folder = studio(&Sounds::generated(), 0, 20.0);
    let [ann, bob] = ["ann.wav", "bob.wav"].map(|name| folder.audio(name).spread(1));
    write(&folder, "ann.wav", &ann);
    write(&folder, "bob.wav", &bob);
    write(
        &folder,
        "both.wav",
        &Audio { rate_hz: RATE, channels: [ann.channels, bob.channels].concat() },
    );
    for flags in ["--live", ""] {
        folder.run(&format!("mix ann.wav bob.wav --out-dir out -y {flags}"));
        let table = folder.run(&format!("mix both.wav --each-channel --out-dir out -y {flags}"));
        let apart =
            ["out/ann.wav", "out/bob.wav"].map(|name| folder.audio(name).channels.remove(0));
        assert!(folder.audio("out/both.wav").channels == apart);
        assert!(table.contains("both.wav, channel 2"), "{table}");
    }
    folder.run("mix both.wav --each-channel --out sum.wav");
    assert_eq!(folder.audio("sum.wav").channels.len(), 1);
}

#[test]
fn it_says_what_is_amiss_with_a_track() {
    let folder = Folder::empty();
    let microphones = shows::table(&Sounds::generated(), 0, 2, &shows::in_turn(1, 20.0), 20.0);
    write(&folder, "faint.wav", &microphones[0].clone().gained(-12.0));
    write(&folder, "idle.wav", &microphones[1]);
    write(&folder, "silent.wav", &synth::silence(RATE, 5.0));
    for flags in ["--live", ""] {
        let line = format!(
            "mix faint.wav idle.wav silent.wav --out-dir out --max-boost 6 --json -y {flags}"
        );
        let notes: Vec<_> =
            rows(&folder.run(&line)).iter().map(|row| row["note"].to_string()).collect();
        let expected = ["6 dB of --max-boost", "no talker of its own", "silent"];
        assert!(notes.iter().zip(expected).all(|(note, words)| note.contains(words)), "{notes:?}");
    }
    let said = folder.summary("mix faint.wav --out-dir out -y --role bed --margin 3 --attack 9");
    assert!(["--role", "--margin", "--attack"].iter().all(|flag| said.contains(flag)), "{said}");
    assert!(folder.summary("render faint.wav out.wav --role bed").contains("`mix`"));
}

#[test]
fn what_cannot_be_mixed_is_refused_and_nothing_is_written() {
    let folder = studio(&Sounds::generated(), 0, 6.0);
    folder.write("text.wav", "not audio");
    write(&folder, "six.wav", &folder.audio("ann.wav").spread(6));
    write(&folder, "eight.wav", &folder.audio("ann.wav").spread(8));
    std::fs::create_dir(folder.path("other")).unwrap();
    write(&folder, "other/ann.wav", &folder.audio("bob.wav"));
    let before = folder.names();

    let many = "ann.wav ".repeat(17);
    for (line, words) in [
        (&*format!("{many} --out sum.wav"), &["at most 16", "17"][..]),
        ("eight.wav six.wav ann.wav bob.wav --each-channel --out sum.wav", &["at most 16", "18"]),
        ("ann.wav missing.wav --out-dir out", &["missing.wav"]),
        ("ann.wav --bed text.wav --out sum.wav", &["text.wav"]),
        ("ann.wav other --out sum.wav", &["other is a folder"]),
        ("ann.wav other/ann.wav --out-dir out", &["would both be written"]),
        ("ann.wav --bed music.wav --out music.wav", &["music.wav is an input"]),
        ("ann.wav --out-dir .", &["ann.wav is an input"]),
        ("ann.wav --out sum.xyz", &["sum.xyz"]),
        ("ann.wav --bed six.wav --bed eight.wav --out sum.wav", &["six.wav", "--out-dir"]),
        ("ann.wav --live --mode classic --out sum.wav", &["Classic"]),
        ("- - --out sum.wav", &["standard input"]),
        ("ann.wav --group 1.5 --out sum.wav", &["whole number from 1 to 8"]),
        ("--bed music.wav --out sum.wav", &["VOICE"]),
    ] {
        folder.refuses(&format!("mix {line}"), words);
        assert_eq!(folder.names(), before, "{line}");
    }
    let sixteen = "ann.wav ".repeat(16);
    assert_eq!(rows(&folder.run(&format!("mix {sixteen} --live --json --out sum.wav"))).len(), 17);
}

on_both!(normalize_names_mix_only_for_microphones_of_one_room);

fn normalize_names_mix_only_for_microphones_of_one_room(sounds: &Sounds) {
    for first in (0..sounds.voices.count()).step_by(4) {
        let folder = studio(sounds, first, 30.0);
        let warns = |inputs: &str| {
            folder.summary(&format!("normalize {inputs} -y --out-dir out")).contains("evenkeel mix")
        };
        let [ann, bob] = ["ann.wav", "bob.wav"].map(|name| folder.audio(name));
        write(&folder, "copy.wav", &ann.clone().gained(-7.0));
        write(&folder, "other.wav", &sounds.voices.take(first + 1, 3.0, 30.0, -25.0));
        let channels = [ann, bob].map(|mut audio| audio.channels.remove(0)).into();
        write(&folder, "both.wav", &Audio { rate_hz: RATE, channels });
        assert!(warns("ann.wav bob.wav music.wav") && warns("both.wav --each-channel"));
        assert!(!warns("ann.wav copy.wav other.wav music.wav"));
    }
}

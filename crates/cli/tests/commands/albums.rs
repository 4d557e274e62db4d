//! `normalize --method album`

use std::fs;

use evenkeel_signals::{Audio, files, measure, synth};

use crate::normalize::gain_db;
use crate::{Folder, RATE};

/// A folder with a tune of a few seconds at each of these paths and levels.
fn with_tunes(tunes: &[(&str, f64)]) -> Folder {
    let folder = Folder::empty();
    for (name, lufs) in tunes {
        fs::create_dir_all(folder.path(name).parent().unwrap()).unwrap();
        files::write_wav(&folder.path(name), &synth::music(RATE, 4.0, *lufs)).unwrap();
    }
    folder
}

#[test]
fn an_album_keeps_its_differences_and_meets_the_target_as_a_whole() {
    let folder = Folder::with(&synth::music(RATE, 12.0, -22.0));
    files::write_wav(&folder.path("ballad.wav"), &synth::music(RATE, 8.0, -29.0)).unwrap();
    let rows = folder.rows("normalize in.wav ballad.wav --out-dir out --method album --json");
    assert!(rows.iter().all(|row| row["on_target"] == true));
    let [single, ballad] = ["out/in.wav", "out/ballad.wav"].map(|name| folder.audio(name));
    assert!(
        (measure::integrated_lufs(&single) - measure::integrated_lufs(&ballad) - 7.0).abs() < 0.1
    );
    assert!((measure::integrated_lufs(&single.then(&ballad)) + 16.0).abs() < 0.1);

    fs::remove_file(folder.path("out/ballad.wav")).unwrap();
    folder.run("normalize in.wav ballad.wav --out-dir out --method album --skip-existing");
    assert_eq!(folder.audio("out/ballad.wav"), ballad);
}

#[test]
fn an_album_is_written_whole_or_not_at_all() {
    let folder =
        with_tunes(&[("a/loud.wav", -15.0), ("a/soft.wav", -32.0), ("b/other.wav", -20.0)]);
    let loud = folder.bytes("a/loud.wav");
    folder.write("a/loud.wav", &loud[..loud.len() / 2]);
    let line =
        "normalize . --out-dir out --method album --album-by folder --target -23 --skip-existing";
    folder.refuses(line, &["loud.wav", "truncated", "nothing is written of the album", "2 of 3"]);
    assert!(!folder.path("out/a").exists() && folder.path("out/b/other.wav").exists());

    // An output that cannot be written holds back the others too.
    folder.write("a/loud.wav", &loud);
    fs::create_dir_all(folder.path("out/a/soft.wav")).unwrap();
    folder.refuses(line, &["out/a/soft.wav", "2 of 3"]);
    assert_eq!(fs::read_dir(folder.path("out/a")).unwrap().count(), 1);

    // So does one that an earlier run has left with another gain.
    fs::remove_dir(folder.path("out/a/soft.wav")).unwrap();
    folder.run("normalize a/soft.wav --out-dir out/a --method album --target -23");
    folder.refuses(line, &["out/a/soft.wav", "from its place in the album"]);
    assert!(!folder.path("out/a/loud.wav").exists());

    fs::remove_file(folder.path("out/a/soft.wav")).unwrap();
    folder.run(line);
    let [loud, soft] = ["out/a/loud.wav", "out/a/soft.wav"]
        .map(|name| measure::integrated_lufs(&folder.audio(name)));
    assert!((loud - soft - 17.0).abs() < 0.1, "{loud} {soft}");
}

#[test]
fn each_folder_can_be_an_album() {
    let folder = with_tunes(&[
        ("a/1.wav", -20.0),
        ("a/2.wav", -24.0),
        ("b/1.wav", -30.0),
        ("b/2.wav", -31.0),
    ]);
    let gains_db = |flags: &str| {
        folder.run(&format!("normalize a/.. --out-dir out --method album --target -23 {flags}"));
        ["a/1.wav", "a/2.wav", "b/1.wav", "b/2.wav"].map(|name| {
            gain_db(&folder.audio(name), &folder.audio(&format!("out/{name}")), 0.0, 4.0)
        })
    };
    let all = gains_db("");
    assert!(all.iter().all(|gain_db| (gain_db - all[0]).abs() < 0.01), "{all:?}");
    // The mean powers of the two folders are −21.55 and −30.47 LUFS.
    let each = gains_db("--album-by folder");
    assert!(
        each.iter().zip([-1.45, -1.45, 7.47, 7.47]).all(|(db, due_db)| (db - due_db).abs() < 0.1),
        "{each:?}"
    );
    folder.refuses("normalize a --out-dir out --album-by folder", &["--method album"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn tags_can_say_what_one_album_is() {
    let folder = with_tunes(&[("tune.wav", -30.0)]);
    let tracks = [
        ("one/cd1/a.flac", "album=Hits -metadata artist=Ann", 0, 0),
        ("one/cd2/a.flac", "album=hits -metadata artist=Ann", 6, 0),
        ("two/a.flac", "album=Hits -metadata artist=Bob", -6, 1),
        ("two/b.mka", "album=Mix -metadata artist=Ann", 3, 2),
        ("two/c.flac", "album=Mix -metadata artist=Bob", 9, 2),
        ("two/d.flac", "title=Single", -3, 3),
    ];
    for (name, tags, gain_db, _) in tracks {
        fs::create_dir_all(folder.path(&format!("in/{name}")).parent().unwrap()).unwrap();
        folder.ffmpeg(&format!(
            "-i tune.wav -af volume={gain_db}dB -c:a flac -metadata {tags} in/{name}"
        ));
    }
    let line = "normalize in --method album --album-by tag --target -23 --json --out-dir";
    let rows = folder.rows(&format!("{line} out"));
    let gain_db = |index: usize| {
        rows[index]["output_lufs"].as_f64().unwrap() - rows[index]["input_lufs"].as_f64().unwrap()
    };
    for (one, (.., album)) in tracks.iter().enumerate() {
        for (other, (.., other_album)) in tracks.iter().enumerate() {
            assert_eq!(
                (gain_db(one) - gain_db(other)).abs() < 0.05,
                album == other_album,
                "{one} {other}"
            );
        }
    }
    // A file whose tags are lost with it could be on any album of its folder.
    folder.write("in/two/c.flac", "fLaC");
    folder.refuses(&format!("{line} again"), &["c.flac", "3 of 6"]);
    assert!(
        folder.path("again/one/cd2/a.flac").exists() && !folder.path("again/two/b.mka").exists()
    );
}

/// Cuts a song into twelve files. This gives the largest step that the gain takes at a join.
fn largest_step_db(song: &Audio, target_lufs: f64) -> f64 {
    let folder = Folder::with(song);
    let length = song.frames() / 12;
    fs::create_dir(folder.path("song")).unwrap();
    let names: Vec<_> = (1..=12).map(|number| format!("{number}.wav")).collect();
    for (index, name) in names.iter().enumerate() {
        let end = if index == 11 { song.frames() } else { (index + 1) * length };
        files::write_wav(&folder.path("song").join(name), &song.slice(index * length..end))
            .unwrap();
    }
    folder.run(&format!("normalize song --out-dir out --method album --target {target_lufs}"));
    let parts = names.iter().map(|name| folder.audio(&format!("out/{name}")));
    let output = parts.reduce(|all, part| all.then(&part)).unwrap();
    assert_eq!(output.frames(), song.frames());
    let lufs = measure::integrated_lufs(&output);
    assert!((lufs - target_lufs).abs() < 0.1, "{lufs}");

    // The limiter is at work, or this would show nothing.
    let gains_db: Vec<_> = (0..song.seconds() as u32 * 20)
        .map(|n| gain_db(song, &output, f64::from(n) / 20.0, f64::from(n + 1) / 20.0))
        .collect();
    let highest_db = gains_db.iter().copied().fold(f64::MIN, f64::max);
    assert!(gains_db.iter().any(|&db| db < highest_db - 1.0));
    let step_db = |join: usize| {
        let time_s = (join * length) as f64 / f64::from(RATE);
        gain_db(song, &output, time_s, time_s + 0.001)
            - gain_db(song, &output, time_s - 0.001, time_s)
    };
    (1..12).map(|join| step_db(join).abs()).fold(0.0, f64::max)
}

#[test]
fn gapless_tracks_are_limited_as_one() {
    let step_db = largest_step_db(&synth::music(RATE, 25.0, -20.0), -11.0);
    assert!(step_db < 0.3, "{step_db}");
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn recorded_music_in_gapless_tracks_is_limited_as_one() {
    let songs = files::recordings("corpus/music")
        .into_iter()
        .map(|path| files::decode(&path, RATE).between(0.0, 25.0));
    let crest_db = |song: &Audio| measure::true_peak_dbtp(song) - measure::integrated_lufs(song);
    let song =
        songs.take(4).max_by(|one, other| crest_db(one).total_cmp(&crest_db(other))).unwrap();
    let step_db = largest_step_db(&song.at_lufs(-24.0), -14.0);
    assert!(step_db < 0.3, "{step_db}");
}

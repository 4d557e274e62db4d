//! `normalize` on many files, on pipes, and without ffmpeg.

use std::fs::{self, File};

use evenkeel_signals::{files, measure, synth};

use crate::{Folder, RATE};

fn shelf() -> Folder {
    let folder = Folder::with(&synth::talk(RATE, 3.0, -30.0));
    fs::create_dir_all(folder.path("shelf/deep")).unwrap();
    for name in ["shelf/a.wav", "shelf/deep/a.WAV", "shelf/.hidden.wav", "shelf/notes.txt"] {
        folder.write(name, folder.bytes("in.wav"));
    }
    folder.run("render in.wav shelf/deep/b.flac --bypass");
    folder
}

#[test]
fn a_folder_keeps_its_tree_and_one_bad_file_stops_no_other() {
    let folder = shelf();
    folder.write("shelf/bad.wav", "RIFF");
    let output = folder.evenkeel("normalize shelf in.wav --out-dir shelf/out").output().unwrap();
    let [table, errors] =
        [output.stdout, output.stderr].map(|text| String::from_utf8(text).unwrap());
    assert_eq!(output.status.code(), Some(1));
    assert!(errors.contains("bad.wav") && errors.contains("1 of 5"), "{errors}");
    assert_eq!(
        (table.matches("on target").count(), table.matches("failed").count()),
        (4, 1),
        "{table}"
    );
    for name in ["a.wav", "deep/a.WAV", "in.wav"] {
        assert!(
            (measure::integrated_lufs(&folder.audio(&format!("shelf/out/{name}"))) + 16.0).abs()
                < 0.1
        );
    }
    assert!(folder.bytes("shelf/out/deep/b.flac").starts_with(b"fLaC"));
    assert_eq!(fs::read_dir(folder.path("shelf/out")).unwrap().count(), 3);

    fs::remove_file(folder.path("shelf/bad.wav")).unwrap();
    folder.write("shelf/out/a.wav", "done");
    let rows = folder.rows("normalize shelf --out-dir shelf/out --skip-existing --json --jobs 1");
    assert!(rows.len() == 3 && rows.iter().all(|row| row["on_target"].is_null()));
    assert_eq!(folder.text("shelf/out/a.wav"), "done");
}

#[test]
fn a_clash_is_refused_before_any_work() {
    let folder = shelf();
    fs::copy(folder.path("in.wav"), folder.path("shelf/in.wav")).unwrap();
    folder.refuses("normalize shelf in.wav --out-dir out", &["shelf/in.wav", "both", "out/in.wav"]);
    folder.refuses("normalize in.wav --out-dir .", &["in.wav", "overwritten"]);
    folder.refuses("normalize in.wav --out shelf/../in.wav", &["in.wav", "overwritten"]);
    folder.refuses("normalize in.wav shelf/a.wav --out out.wav", &["--out-dir"]);
    folder.refuses("normalize in.wav shelf/a.wav", &["--out"]);
    folder.refuses("normalize in.wav --out out.xyz", &["out.xyz", ".mp3"]);
    assert_eq!(folder.names(), ["in.wav", "shelf"]);
}

#[test]
fn a_dash_is_standard_input_or_output() {
    let folder = shelf();
    let piped = |line: &str, input: &str| {
        let mut command = folder.evenkeel(line);
        command.stdin(File::open(folder.path(input)).unwrap());
        Folder::output(command)
    };
    for input in ["in.wav", "shelf/deep/b.flac"] {
        folder.run(&format!("render {input} out.wav"));
        assert!(piped("render - -", input) == folder.bytes("out.wav"));
        folder.run(&format!("normalize {input} --out out.flac"));
        assert!(
            piped("normalize - --out - --out-type flac --json", input) == folder.bytes("out.flac")
        );
        assert!(String::from_utf8(piped("measure -", input)).unwrap().contains("-30.0 LUFS"));
    }
}

#[cfg(unix)]
#[test]
fn ctrl_c_leaves_only_whole_files_and_the_next_run_goes_on() {
    let folder = Folder::with(&synth::talk(RATE, 30.0, -30.0));
    fs::create_dir(folder.path("many")).unwrap();
    for number in 0..40 {
        fs::hard_link(folder.path("in.wav"), folder.path(&format!("many/{number:02}.wav")))
            .unwrap();
    }
    let line = "normalize many --out-dir out --skip-existing --jobs 1";
    let mut child = folder.evenkeel(line).stdout(std::process::Stdio::null()).spawn().unwrap();
    while !folder.path("out/00.wav").exists() {
        std::thread::yield_now();
    }
    Folder::output(folder.command("kill", &format!("-INT {}", child.id())));
    assert_eq!(child.wait().unwrap().code(), Some(130));
    let written = || fs::read_dir(folder.path("out")).unwrap().map(|entry| entry.unwrap().path());
    assert!(written().count() < 40);
    assert!(written().all(|path| files::read_wav(&path).unwrap().seconds() == 30.0));
    folder.run(line);
    assert_eq!(written().count(), 40);
}

#[test]
fn without_ffmpeg_wav_and_flac_work_and_the_rest_says_how_to_get_it() {
    let folder = shelf();
    folder.write("film.mkv", b"\x1A\x45\xDF\xA3 and so on");
    let run = |line| folder.evenkeel(line).env("PATH", "").output().unwrap();
    assert!(run("normalize shelf --out-dir out").status.success());
    for (line, word) in [("normalize in.wav --out a.mp3", ".mp3"), ("measure film.mkv", "MKV")] {
        let message = String::from_utf8(run(line).stderr).unwrap();
        assert!(message.contains(word) && message.contains("install"), "{message}");
    }
    assert!(folder.names().iter().all(|name| !name.contains(".mp3") && !name.contains(".part")));
}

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

#[cfg(unix)]
#[test]
fn whatever_is_passed_over_is_named_and_the_rest_is_done() {
    use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
    use std::os::unix::process::CommandExt;
    let folder = shelf();
    for name in ["empty", "shelf/bare", "shelf/locked"] {
        fs::create_dir(folder.path(name)).unwrap();
    }
    symlink("deep", folder.path("shelf/link")).unwrap();
    let said = folder.summary("normalize empty shelf --out-dir out");
    for name in ["empty", "bare", ".hidden.wav", "notes.txt", "link"] {
        assert!(
            said.lines().any(|line| line.contains("warning") && line.contains(name)),
            "{name}: {said}"
        );
    }
    assert!(folder.path("out/a.wav").exists() && folder.path("out/deep/b.flac").exists());
    folder.refuses("normalize empty --out-dir out", &["empty", "no audio or video"]);

    // No folder is closed to root, so root runs a copy of the program as another user.
    let mut copy = folder.command("cp", "");
    copy.args([env!("CARGO_BIN_EXE_evenkeel"), "."]);
    Folder::output(copy);
    for (name, mode) in [(".", 0o777), ("shelf/locked", 0)] {
        fs::set_permissions(folder.path(name), fs::Permissions::from_mode(mode)).unwrap();
    }
    let mut command = folder
        .command(folder.path("evenkeel").to_str().unwrap(), "normalize shelf --out-dir again");
    if folder.path("in.wav").metadata().unwrap().uid() == 0 {
        command.uid(65_534);
    }
    Folder::fails(command, &["shelf/locked", "Permission denied"]);
    assert!(folder.path("again/a.wav").exists() && folder.path("again/deep/b.flac").exists());
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs script, for a terminal"]
fn at_a_terminal_it_asks_before_it_overwrites_and_a_script_is_not_asked() {
    let folder = Folder::with(&synth::talk(RATE, 1.0, -30.0));
    fs::create_dir(folder.path("out")).unwrap();
    for (line, output) in
        [("normalize -o *.wav", "a.wav"), ("normalize in.wav --out-dir out", "out/in.wav")]
    {
        for (answer, flag, is_kept) in [("", "", true), ("y", "", false), ("", "--yes", false)] {
            folder.write(output, "precious");
            let screen = folder.at_terminal(&format!("{line} {flag}"), answer);
            assert_eq!(screen.contains("Overwrite"), flag.is_empty(), "{screen}");
            assert_eq!(folder.bytes(output) == b"precious", is_kept, "{screen}");
        }
    }
    folder.write("a.wav", "precious");
    folder.run("normalize -o a.wav in.wav");
    assert_eq!(folder.bytes("a.wav"), folder.bytes("out/in.wav"));
}

#[cfg(unix)]
#[test]
fn a_hang_up_stops_it_cleanly_unless_it_is_under_nohup() {
    use std::io::Write;
    use std::process::Stdio;
    let folder = Folder::with(&synth::talk(RATE, 3.0, -30.0));
    let input = folder.bytes("in.wav");
    for (wrapper, code) in [("env --default-signal=HUP", 130), ("nohup", 0)] {
        let (program, options) = wrapper.split_once(' ').unwrap_or((wrapper, ""));
        let line =
            format!("{options} {} normalize - --out out.wav", env!("CARGO_BIN_EXE_evenkeel"));
        let mut command = folder.command(program, &line);
        let mut child = command
            .stdin(Stdio::piped())
            .stdout(Stdio::null())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        // This is more than a pipe holds, so the program is at work when the call returns.
        stdin.write_all(&input[..500_000]).unwrap();
        let mut kill = folder.command("sh", "-c");
        kill.arg(format!("kill -HUP {}; sleep 0.5", child.id()));
        Folder::output(kill);
        stdin.write_all(&input[500_000..]).unwrap();
        drop(stdin);
        assert_eq!(child.wait().unwrap().code(), Some(code));
        assert_eq!(folder.names().len(), if code == 0 { 2 } else { 1 });
    }
}

//! `render`: flags, traces, dither, and care for files.

use evenkeel_signals::{measure, synth};

use crate::{Folder, RATE, column};

#[test]
fn flags_go_over_a_preset_from_anywhere() {
    let folder = Folder::with(&synth::tone(RATE, 8.0, 1000.0, -30.0));
    folder.write("mine.toml", "target = -20\nmax-boost = 3");
    std::fs::create_dir_all(folder.path(".config/evenkeel/presets")).unwrap();
    folder.write(".config/evenkeel/presets/Quiet.toml", "target = -35");
    for (line, lufs) in [
        ("in.wav out.wav", -16.0),
        ("in.wav out.wav --preset EBU_R128", -23.0),
        ("--target -18 in.wav out.wav --preset youtube", -18.0),
        ("in.wav out.wav --preset mine.toml", -27.0),
        ("in.wav out.wav --preset mine.toml --max-boost 20dB", -20.0),
        ("in.wav out.wav --preset quiet", -35.0),
        ("--freeze in.wav out.wav --start-gain -3", -33.0),
        ("--freeze false in.wav out.wav", -16.0),
    ] {
        folder.run(&format!("render {line}"));
        assert!(
            (measure::integrated_lufs(&folder.audio("out.wav").between(6.0, 8.0)) - lufs).abs()
                < 0.1,
            "{line}"
        );
    }
    assert!(
        folder.run("presets").contains("Quiet")
            && folder.run("presets rockbox").contains("target = -9.1186")
    );
}

#[test]
fn mistakes_are_named() {
    let folder = Folder::with(&synth::silence(RATE, 0.1));
    folder.write("bad.toml", "\ntaget = -20");
    folder.refuses("render in.wav out.wav --target 3", &["target", "-40 to -3"]);
    folder.refuses("render in.wav out.wav --preset bad.toml", &["bad.toml", "line 2", "`target`"]);
    folder.refuses("render in.wav out.wav --preset radio", &["radio", "podcast"]);
    folder.refuses("render gone.wav out.wav", &["gone.wav", "No such file"]);
    folder.refuses("render bad.toml out.wav", &["bad.toml", "FLAC"]);
    folder.refuses("render in.wav out.wav --track 2", &["in.wav", "no audio track 2"]);
    folder.refuses("render in.wav out.xyz", &["out.xyz", ".wav, .flac"]);
    folder.refuses("render in.wav nowhere/out.wav", &["nowhere/out.wav", "No such file"]);
    folder.refuses("render in.wav out.flac --sample-format f32", &["out.flac", "s24"]);
    folder.refuses("render in.wav out.wav --trace in.wav", &["would overwrite"]);
    assert_eq!(folder.names(), ["bad.toml", "in.wav"]);
}

#[test]
fn the_trace_is_in_step_with_the_audio() {
    let folder =
        Folder::with(&synth::silence(RATE, 2.0).then(&synth::tone(RATE, 6.0, 1000.0, -26.0)));
    for flags in
        ["", "--lookahead 3000", "--mode classic --chunk 50 --release 100 --gain-release 100"]
    {
        folder.run(&format!("render in.wav out.wav --trace trace.csv {flags}"));
        let trace = folder.text("trace.csv");
        assert!(trace.starts_with("time_s,level_db,estimate_db,gain_db,limiter_db,momentary_in_lufs,momentary_out_lufs,state,heard\n0.0500,"));
        let heard = if flags.contains("classic") { ["", ""] } else { ["background", "music"] };
        assert!(trace.lines().nth(1).unwrap().ends_with(&format!(",,,silence,{}", heard[0])));
        assert!(trace.ends_with(&format!(",levelling,{}\n", heard[1])));
        assert_eq!(column(&trace, "time_s").len(), 160);
        assert_eq!(
            column(&trace, "level_db").iter().position(|&level_db| level_db > -30.0),
            Some(40),
            "{flags}"
        );
        for (name, value) in [
            ("estimate_db", -26.0),
            ("gain_db", 10.0),
            ("momentary_in_lufs", -26.0),
            ("momentary_out_lufs", -16.0),
        ] {
            assert!((column(&trace, name)[150] - value).abs() < 0.1, "{name} {flags}");
        }
    }
}

#[test]
fn the_summary_names_a_dc_offset() {
    let talk = synth::voice(RATE, 10.0, 130.0, -34.0);
    let folder = Folder::with(&talk.over(&synth::of_time(RATE, 1.0, |_| 0.1)));
    let summary = folder.summary("render in.wav out.wav");
    assert!(summary.contains("DC offset of 0.10") && summary.contains("--low-cut"), "{summary}");
    assert!(!folder.summary("render in.wav out.wav --low-cut 20").contains("offset"));
}

#[test]
fn the_summary_names_the_clamp_or_the_gate_and_its_flag() {
    for (lufs, words) in [(-55.0, "clamp of 20 dB"), (-55.0, "--max-boost"), (-65.0, "--gate")] {
        let summary = Folder::with(&synth::talk(RATE, 15.0, lufs)).summary("render in.wav out.wav");
        assert!(summary.contains(words), "{lufs}: {summary}");
    }
    let summary = Folder::with(&synth::talk(RATE, 15.0, -28.0)).summary("render in.wav out.wav");
    assert_eq!(summary.lines().count(), 1, "{summary}");
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs script, for a terminal"]
fn at_a_terminal_it_asks_before_it_overwrites_another_file() {
    let folder = Folder::with(&synth::talk(RATE, 1.0, -30.0));
    for (answer, flag, is_kept) in
        [("", "", true), ("n", "", true), ("y", "", false), ("", "--yes", false)]
    {
        folder.write("take2.wav", "precious");
        let screen = folder.at_terminal(&format!("render *.wav {flag}"), answer);
        assert_eq!(screen.contains("Overwrite"), flag.is_empty(), "{screen}");
        assert_eq!(folder.bytes("take2.wav") == b"precious", is_kept, "{screen}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn clips_of_any_length_keep_it() {
    for frames in [0, 1, 4800, 18_720, 139_200] {
        let audio = synth::white(RATE, 3.0, 1).gained(-20.0).slice(0..frames);
        let folder = Folder::with(&audio);
        for flags in ["", "--lookahead 3000", "--mode classic --host-chunk"] {
            folder.run(&format!("render in.wav out.wav --amount 0 {flags}"));
            assert_eq!(folder.audio("out.wav"), audio);
        }
        folder.run("render in.wav out.flac");
        assert_eq!(folder.tool("ffmpeg", "-i out.flac -f s16le -").len(), 4 * frames);
        if frames < 2 {
            folder.run("render in.wav out.mp3");
        }
    }
}

#[test]
fn dither_is_seeded_and_keeps_what_rounding_loses() {
    // A third of a 16-bit step.
    let audio = synth::tone(RATE, 2.0, 1000.0, -99.85).then(&synth::silence(RATE, 0.5));
    let folder = Folder::with(&audio);
    for (name, flag) in [("one", ""), ("two", ""), ("plain", "--no-dither")] {
        folder.run(&format!("render in.wav {name}.wav --sample-format s16 {flag}"));
    }
    assert_eq!(folder.bytes("one.wav"), folder.bytes("two.wav"));
    assert_eq!(folder.audio("plain.wav").peak(), 0.0);
    let dithered = folder.audio("one.wav");
    let dot = |a: &[f32], b: &[f32]| a.iter().zip(b).map(|(a, b)| f64::from(a * b)).sum::<f64>();
    assert!(
        (dot(&dithered.channels[0], &audio.channels[0])
            / dot(&audio.channels[0], &audio.channels[0])
            - 1.0)
            .abs()
            < 0.05
    );
    assert!(dithered.distance(&audio) <= 1.5 / 32768.0 && dithered.between(2.0, 2.5).peak() == 0.0);
}

#[cfg(unix)]
#[test]
fn a_file_can_replace_itself_and_keeps_its_permissions_and_links() {
    use std::os::unix::fs::{PermissionsExt, symlink};
    let folder = Folder::with(&synth::talk(RATE, 3.0, -30.0));
    folder.run("render in.wav out.wav");
    std::fs::set_permissions(folder.path("in.wav"), std::fs::Permissions::from_mode(0o640))
        .unwrap();
    symlink("in.wav", folder.path("link.wav")).unwrap();
    folder.run("render in.wav link.wav");
    assert_eq!(folder.bytes("in.wav"), folder.bytes("out.wav"));
    assert_eq!(folder.path("in.wav").metadata().unwrap().permissions().mode() & 0o777, 0o640);
    assert!(folder.path("link.wav").is_symlink());
}

#[cfg(unix)]
#[test]
fn ctrl_c_and_a_failure_leave_the_old_file_and_nothing_else() {
    use std::io::Write;
    use std::process::Stdio;
    let folder = Folder::with(&synth::talk(RATE, 6.0, -30.0));
    folder.write("out.wav", "precious");
    let input = folder.bytes("in.wav");
    for (interrupt, code) in [(true, 130), (false, 1)] {
        let mut child = folder
            .evenkeel("render /dev/stdin out.wav --trace trace.csv")
            .stdin(Stdio::piped())
            .stderr(Stdio::null())
            .spawn()
            .unwrap();
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&input[..500_000]).unwrap();
        assert_eq!(folder.names().len(), 4, "two files are under way");
        if interrupt {
            assert!(
                folder
                    .command("sh", "-c")
                    .arg(format!("kill -INT {}; sleep 0.5", child.id()))
                    .status()
                    .unwrap()
                    .success()
            );
            let _ = stdin.write_all(&input[500_000..]);
        }
        drop(stdin);
        assert_eq!(child.wait().unwrap().code(), Some(code));
        assert_eq!(
            (folder.text("out.wav"), folder.names()),
            ("precious".into(), vec!["in.wav".into(), "out.wav".into()])
        );
    }
}

#[test]
fn a_preset_that_a_factory_one_hides_is_named() {
    let folder = Folder::with(&synth::silence(RATE, 0.1));
    std::fs::create_dir_all(folder.path(".config/evenkeel/presets")).unwrap();
    folder.write(".config/evenkeel/presets/Podcast.toml", "target = -35");
    for line in ["presets", "presets podcast", "render in.wav out.wav --preset podcast"] {
        let said = folder.summary(line);
        assert!(said.contains("warning") && said.contains("Podcast.toml"), "{line}: {said}");
    }
    assert!(!folder.run("presets").contains("Yours"));
    assert!(!folder.summary("render in.wav out.wav --preset voice").contains("warning"));
}

#[cfg(unix)]
#[test]
fn a_reader_that_has_had_enough_costs_no_other_output() {
    let audio = synth::talk(RATE, 100.0, -30.0);
    let folder = Folder::with(&audio);
    let first_line = |line: &str| {
        let mut shell = folder.command("sh", "-c");
        shell.arg(format!("{} {line} | head -n 1", env!("CARGO_BIN_EXE_evenkeel")));
        String::from_utf8_lossy(&Folder::output(shell)).into_owned()
    };
    for (output, trace) in [("one.wav", "-"), ("two.wav", "/dev/stdout")] {
        assert!(
            first_line(&format!("render in.wav {output} --trace {trace}")).starts_with("time_s,")
        );
        assert_eq!(folder.audio(output).frames(), audio.frames());
    }
    assert!(first_line("features in.wav --plot plot.svg").starts_with("time_s,"));
    assert!(first_line("render in.wav - --trace trace.csv").starts_with("RIFF"));
    assert_eq!(folder.run("render in.wav one.wav --trace -"), folder.text("trace.csv"));
    folder.refuses("render in.wav - --trace -", &["both"]);
    folder.refuses("features in.wav --plot -", &["--plot"]);
    folder.refuses("normalize in.wav --out-dir -", &["folder"]);
    assert_eq!(folder.names(), ["in.wav", "one.wav", "plot.svg", "trace.csv", "two.wav"]);
}

#[cfg(target_os = "linux")]
#[test]
#[ignore = "needs strace"]
fn a_new_file_is_synced_before_it_is_renamed() {
    let folder = Folder::with(&synth::talk(RATE, 1.0, -30.0));
    let line = format!(
        "-f -y -o calls -e trace=/sync|rename {} render in.wav out.wav",
        env!("CARGO_BIN_EXE_evenkeel")
    );
    Folder::output(folder.command("strace", &line));
    let calls = folder.text("calls");
    let place = |words: [&str; 2]| {
        calls.lines().position(|call| words.iter().all(|word| call.contains(word)))
    };
    let [sync, rename] =
        [["sync(", ".part>"], ["rename", "out.wav"]].map(|words| place(words).expect(&calls));
    assert!(sync < rename, "{calls}");
}

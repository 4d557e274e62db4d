//! `pipe`

use std::io::{Read, Write};
use std::process::{Child, Stdio};

use evenkeel_signals::synth;

use crate::{Folder, RATE};

fn start(folder: &Folder, flags: &str) -> Child {
    folder
        .evenkeel(&format!("pipe --rate {RATE} {flags}"))
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
#[ignore = "needs ffmpeg"]
fn it_gives_the_bytes_of_render_however_its_input_is_cut() {
    let folder = Folder::with(&synth::programme(RATE).between(13.0, 17.0));
    for (format, flags) in [
        ("s16le", ""),
        ("s24le", "--preset podcast"),
        ("s32le", "--preset rockbox"),
        ("f32le", "--mode classic --host-chunk"),
    ] {
        folder.tool("ffmpeg", &format!("-y -i in.wav -c:a pcm_{format} a.wav"));
        folder.run(&format!("render a.wav b.wav {flags}"));
        let [input, expected] = ["a.wav", "b.wav"]
            .map(|name| folder.tool("ffmpeg", &format!("-i {name} -f {format} -")));
        let mut child = start(&folder, &format!("--format {format} {flags}"));
        let mut stdin = child.stdin.take().unwrap();
        let output = std::thread::scope(|scope| {
            scope.spawn(move || {
                input.chunks(1001).for_each(|piece| stdin.write_all(piece).unwrap())
            });
            child.wait_with_output().unwrap()
        });
        assert!(output.status.success() && output.stdout == expected, "{format}");
    }
}

#[test]
fn it_passes_audio_on_as_it_arrives_and_ends_quietly_on_a_closed_pipe() {
    let folder = Folder::with(&synth::silence(RATE, 0.0));
    let mut child = start(&folder, "");
    let mut stdin = child.stdin.take().unwrap();
    let mut stdout = child.stdout.take().unwrap();
    // Out comes all but the 480 frames of latency, with the input still open.
    stdin.write_all(&[1; 4 * 500 + 3]).unwrap();
    stdout.read_exact(&mut [0; 4 * 20]).unwrap();
    drop(stdout);
    while stdin.write_all(&[0; 4096]).is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && output.stderr.is_empty());
}

#[test]
fn a_last_half_frame_and_a_bad_rate_are_reported() {
    let folder = Folder::with(&synth::silence(RATE, 0.0));
    let mut child = start(&folder, "");
    child.stdin.take().unwrap().write_all(&[0; 43]).unwrap();
    let output = child.wait_with_output().unwrap();
    assert!(
        output.stdout.len() == 40
            && String::from_utf8_lossy(&output.stderr).contains("3 bytes into a frame")
    );
    folder.refuses("pipe --rate 100", &["100 Hz"]);
}

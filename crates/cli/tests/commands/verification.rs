//! An output is compared with its input before it is kept. Here ffmpeg is made to spoil it.

#![cfg(unix)]

use evenkeel_signals::synth;

use crate::player::Clip;
use crate::{Folder, RATE};

/// An `ffmpeg` that adds options when it writes the output, whose name is its last argument.
fn spoiling(options: &str) -> String {
    format!(
        r#"case "$*" in *pipe:0*) ;; *) exec "$real" "$@";; esac
        left=$#
        for word; do shift; left=$((left - 1)); [ $left = 0 ] && set -- "$@" {options}; set -- "$@" "$word"; done
        exec "$real" "$@""#
    )
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_output_that_has_lost_sound_or_sync_replaces_nothing() {
    let folder = Folder::empty();
    folder.make("a.mkv", 0, &Clip::video("-c:a flac"));
    let original = folder.bytes("a.mkv");
    for (options, cause) in [
        ("-af atrim=end=2.5", "0.260 s of its sound would be lost"),
        ("-af adelay=30:all=1", "+0.030 s out of sync"),
        ("-af asetpts=PTS+0.05/TB", "+0.050 s out of sync"),
        ("-af volume=0", "all but silent"),
        ("-ac 1", "1 of its 2 channels"),
        ("-bsf:v 'noise=drop=eq(n\\,30)'", "1 of the 75 packets"),
        ("-vn", "video"),
    ] {
        let command = folder.with_ffmpeg(&spoiling(options), "render a.mkv a.mkv");
        Folder::fails(command, &["a.mkv", "failed its check", cause]);
        assert!(folder.bytes("a.mkv") == original);
    }
    assert_eq!(folder.names(), ["a.mkv", "beeps.wav", "bin"]);

    let slight = spoiling("-af 'adelay=5:all=1,pan=stereo|c0=c0|c1=0.5*c1'");
    let output = folder.with_ffmpeg(&slight, "render a.mkv b.mkv").output().unwrap();
    let said = String::from_utf8(output.stderr).unwrap();
    assert!(output.status.success() && said.contains("changes channel 1 by +"), "{said}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_opening_that_the_codec_filters_out_is_no_fault() {
    let offset = synth::of_time(RATE, 9.0, |_| 0.01);
    let folder = Folder::with(&offset.then(&synth::talk(RATE, 3.0, -20.0)));
    folder.run("render in.wav out.opus");
}

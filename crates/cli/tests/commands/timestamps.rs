//! Recordings whose timestamps have holes, overlaps and restarts, or whose format changes.

use crate::Folder;
use crate::player::{CLIP_S, Clip};

/// Joins the clips into one file, and requires that to come out whole and in sync. This gives the
/// warnings.
#[track_caller]
fn survives(folder: &Folder, kind: &str, clips: &[Clip]) -> String {
    let names: Vec<_> = (0..clips.len()).map(|number| format!("{number}.{kind}")).collect();
    let mut originals = Vec::new();
    for (number, (name, clip)) in names.iter().zip(clips).enumerate() {
        folder.make(name, number, clip);
        originals.push(folder.play(name).unwrap());
    }
    folder.join(&format!("in.{kind}"), &names.iter().map(String::as_str).collect::<Vec<_>>());
    let said = folder.summary(&format!("render in.{kind} out.{kind} --amount 0"));
    let output = format!("out.{kind}");
    assert_eq!(folder.fault_in(&output, &originals), None, "{kind}, {clips:?}: {said}");
    assert!(folder.probe(&output, "codec_type").contains("video"));
    said
}

#[test]
#[ignore = "needs ffmpeg"]
fn joined_videos_keep_all_their_sound_and_picture() {
    let folder = Folder::empty();
    for (kind, second) in [("mkv", "-crf 30"), ("mp4", ""), ("ts", "-output_ts_offset 5000")] {
        let clips = ["", second].map(|options| Clip::video(&format!("-c:a aac {options}")));
        let said = survives(&folder, kind, &clips);
        assert!(said.contains("start anew at 3.") && !said.contains("damaged"), "{said}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn holes_are_filled_with_silence() {
    let folder = Folder::empty();
    let audio_filter = r"asetpts=PTS+(gte(T\,0.75)+gte(T\,1.95))*0.5/TB";
    let said = survives(&folder, "mp4", &[Clip { audio_filter, ..Clip::video("-c:a aac") }]);
    assert!(said.contains("1.000 s of its sound is missing, at 0.7"), "{said}");

    folder.make("a.m4a", 0, &Clip { audio_filter, ..Clip::sound("") });
    folder.run("render a.m4a a.flac --amount 0");
    assert_eq!(folder.fault_in("a.flac", &[folder.play("a.m4a").unwrap()]), None);
    let alone = folder.evenkeel("measure a.m4a").env("PATH", "").output().unwrap();
    assert!(String::from_utf8(alone.stderr).unwrap().contains("timestamps are uneven"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn sound_keeps_its_place_against_the_picture() {
    let folder = Folder::empty();
    for (kind, codec, sound_delay_s) in
        [("ts", "mp2", -0.6), ("ts", "aac", 0.0), ("avi", "libmp3lame", 0.0), ("avi", "ac3", 0.0)]
    {
        let picture = Some(if kind == "avi" { "mpeg4" } else { "libx264" });
        let clip = Clip { picture, sound_delay_s, ..Clip::sound(&format!("-c:a {codec}")) };
        assert!(!survives(&folder, kind, &[clip]).contains("warning"));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_slow_clock_is_followed_without_a_hole() {
    let clip = Clip { audio_filter: "asetpts=PTS*1.008", ..Clip::video("-c:a flac") };
    assert!(!survives(&Folder::empty(), "mkv", &[clip]).contains("warning"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_widest_layout_and_the_highest_rate_are_kept() {
    let folder = Folder::empty();
    // The second clip's timestamps go on from the first's, as they do in a broadcast.
    let stereo = Clip { rate_hz: 44_100, ..Clip::video("-c:a ac3 -b:a 192k") };
    let surround = Clip { channels: 6, ..Clip::video("-c:a ac3 -b:a 448k -output_ts_offset 3.1") };
    assert!(survives(&folder, "ts", &[stereo, surround]).contains("5.1(side) at 48000 Hz"));
    assert!(folder.probe("out.ts", "sample_rate,channels,bit_rate").contains("48000,6,448000"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_overlap_is_dropped_with_a_warning_and_a_long_one_is_refused() {
    let folder = Folder::empty();
    folder.make("a.mkv", 0, &Clip::video("-c:a ac3"));
    let moved_back = |seconds: f64, name: &str| {
        folder.ffmpeg(&format!(
            r"-i a.mkv -c copy -bsf:a setts=ts=TS-gte(N\,15)*{seconds}/TB {name}"
        ));
    };
    // The packets that then overlap hold the silence between two beeps.
    moved_back(0.096, "short.mkv");
    let said = folder.summary("render short.mkv out.mkv --amount 0");
    assert!(said.contains("overlap") && said.contains("0.09"), "{said}");
    assert_eq!(folder.fault_in("out.mkv", &[folder.play("short.mkv").unwrap()]), None);
    folder.refuses("render short.mkv short.mkv", &["left as it was"]);

    moved_back(1.6, "long.mkv");
    folder.refuses("render long.mkv out.mkv", &["out.mkv", "cannot be kept in sync"]);
    folder.run("render long.mkv out.wav --sample-format f32");
    assert!(folder.audio("out.wav").seconds() >= CLIP_S);
}

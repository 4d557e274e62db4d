//! Files that are joined, cut or damaged, and that players play all the same.

use evenkeel_signals::synth;

use crate::player::Clip;
use crate::{Folder, RATE};

#[test]
fn a_wav_whose_size_is_stale_is_read_to_its_end() {
    let audio = synth::music(RATE, 3.0, -20.0);
    let folder = Folder::with(&audio);
    let whole = folder.bytes("in.wav");
    let size = whole.windows(4).position(|id| id == b"data").unwrap() + 4;
    for (stated, trailer) in
        [(8000_u32, &b""[..]), (400_000, b""), (400_000, b"LIST\x04\0\0\0INFO")]
    {
        let mut bytes = [&whole, trailer].concat();
        bytes[size..size + 4].copy_from_slice(&stated.to_le_bytes());
        folder.write("crashed.wav", bytes);
        assert!(
            folder.summary("render crashed.wav out.wav --bypass").contains("too short a length")
        );
        assert_eq!(folder.audio("out.wav"), audio);
        if trailer.is_empty() {
            let mut piped = folder.evenkeel("render - piped.wav --bypass");
            piped.stdin(std::fs::File::open(folder.path("crashed.wav")).unwrap());
            Folder::output(piped);
            assert_eq!(folder.audio("piped.wav"), audio);
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn files_joined_with_cat_are_read_whole() {
    let folder = Folder::with(&synth::music(RATE, 3.0, -20.0));
    for (kind, first, second) in [
        ("mp3", "", "-metadata title=Two -write_id3v1 1"),
        ("mp3", "-q:a 4 -metadata title=One -write_id3v1 1", "-q:a 2"),
        ("mp3", "", "-ar 44100 -ac 1"),
        ("aac", "", "-write_id3v2 1"),
        ("ogg", "", ""),
        ("opus", "", ""),
        ("flac", "", ""),
    ] {
        folder.ffmpeg(&format!("-i in.wav {first} one.{kind}"));
        folder.ffmpeg(&format!("-i in.wav {second} two.{kind}"));
        folder.write(
            "joined",
            ["one", "two"].map(|name| folder.bytes(&format!("{name}.{kind}"))).concat(),
        );
        folder.run("render joined out.wav --bypass --sample-format f32");
        let seconds = folder.audio("out.wav").seconds();
        assert!((5.99..6.15).contains(&seconds), "{kind} {second}: {seconds}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_damaged_mp3_is_read_in_time_with_a_warning_that_says_where() {
    let folder = Folder::with(&synth::music(RATE, 8.0, -20.0));
    for rate in ["-b:a 128k", "-q:a 6", "-b:a 128k -write_xing 0"] {
        folder.ffmpeg(&format!("-i in.wav {rate} a.mp3"));
        let intact = folder.decoded("a.mp3");
        let mut bytes = folder.bytes("a.mp3");
        let middle = bytes.len() / 2;
        bytes[middle..middle + 400].fill(0);
        folder.write("a.mp3", bytes);
        let summary = folder.summary("render a.mp3 out.wav --bypass --sample-format f32");
        let place =
            summary.split_once("damaged at ").expect(&summary).1.split_once(" s").unwrap().0;
        assert!((place.parse::<f64>().unwrap() - 4.0).abs() < 0.5, "{summary}");
        let read = folder.decoded("out.wav");
        assert_eq!(read.len(), intact.len(), "{rate}");
        assert!(
            read.iter().zip(&intact).skip(2 * 5 * RATE as usize).all(|(a, b)| (a - b).abs() < 1e-4)
        );
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn an_mp4_has_the_length_that_its_edits_give() {
    let folder = Folder::with(&synth::music(RATE, 6.0, -20.0));
    folder.ffmpeg("-i in.wav -aac_pns 0 whole.m4a");
    folder.ffmpeg("-itsoffset -2 -i whole.m4a -c copy -copyts -avoid_negative_ts disabled cut.m4a");
    assert!(folder.decoded("cut.m4a").len() < 2 * 5 * RATE as usize);
    assert!(matches!(folder.misreading("cut.m4a"), (..1e-4, 0)));

    folder.ffmpeg(
        "-i whole.m4a -c copy -movflags frag_keyframe+empty_moov -frag_duration 1000000 parts.m4a",
    );
    assert!(matches!(folder.misreading("parts.m4a"), (..1e-4, 0)));

    // As iTunes tells the lead-in. The index is last in the file, so it can grow.
    folder.ffmpeg("-i whole.m4a -c copy -use_editlist 0 plain.m4a");
    let boxed =
        |id: &[u8], body: &[u8]| [&(8 + body.len() as u32).to_be_bytes(), id, body].concat();
    let value = b"\0\0\0\x01\0\0\0\0 00000000 00000840 00000100 0000000000046000";
    let parts = [
        boxed(b"mean", b"\0\0\0\0com.apple.iTunes"),
        boxed(b"name", b"\0\0\0\0iTunSMPB"),
        boxed(b"data", value),
    ];
    let tag = boxed(b"----", &parts.concat());
    let mut bytes = folder.bytes("plain.m4a");
    for id in [b"moov", b"udta", b"meta", b"ilst"] {
        let start = bytes.windows(4).rposition(|found| found == id).unwrap() - 4;
        let size = (bytes.len() + tag.len() - start) as u32;
        bytes[start..start + 4].copy_from_slice(&size.to_be_bytes());
    }
    folder.write("itunes.m4a", [bytes, tag].concat());
    // Newer versions of ffmpeg drop the padding that the tag gives too.
    let dropped = (folder.decoded("plain.m4a").len() - folder.decoded("itunes.m4a").len()) / 2;
    assert!([0x840, 0x840 + 0x100].contains(&dropped), "{dropped}");
    assert!(matches!(folder.misreading("itunes.m4a"), (..1e-4, 0)));
    folder.run("normalize itunes.m4a --out out.m4a");
    assert!(!folder.described("out.m4a").contains("itunsmpb"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_recording_that_was_cut_off_is_read_with_a_warning() {
    let folder = Folder::with(&synth::music(RATE, 6.0, -20.0));
    folder.ffmpeg("-i in.wav -c:a flac a.mkv");
    let summary = folder.summary("render a.mkv out.wav");
    assert!(!summary.contains("warning"), "{summary}");
    let bytes = folder.bytes("a.mkv");
    folder.write("a.mkv", &bytes[..bytes.len() / 2]);
    assert!(folder.summary("render a.mkv out.wav").contains("truncated"));
    assert_eq!(folder.decoded("out.wav").len(), folder.decoded("a.mkv").len());
}

#[test]
fn joined_files_that_need_no_ffmpeg_are_read_to_the_sample() {
    let folder = Folder::with(&synth::music(RATE, 1.0, -20.0).slice(0..47_999));
    for kind in ["wav", "aiff", "flac"] {
        folder.run(&format!("render in.wav one.{kind} --bypass --sample-format s24"));
        folder.run(&format!("render one.{kind} one-read.wav --bypass --sample-format f32"));
        folder.join("joined", &[&*format!("one.{kind}"); 3]);
        folder.run("render joined out.wav --bypass --sample-format f32");
        assert!(folder.audio("out.wav") == folder.audio("one-read.wav").repeated(3), "{kind}");
    }
}

#[test]
fn a_flac_file_with_tags_at_its_end_is_read() {
    let folder = Folder::with(&synth::music(RATE, 1.0, -20.0));
    folder.run("render in.wav a.flac --bypass");
    folder.run("render a.flac plain.wav --bypass");
    let id3v1 = [&b"TAGTitle"[..], &[0; 120]].concat();
    let ape = [&b"APETAGEX\xD0\x07\0\0\x20\0\0\0"[..], &[0; 16]].concat();
    for tags in [id3v1.clone(), ape.clone(), [ape, id3v1].concat()] {
        folder.write("tagged.flac", [folder.bytes("a.flac"), tags].concat());
        assert!(!folder.summary("render tagged.flac out.wav --bypass").contains("warning"));
        assert!(folder.bytes("out.wav") == folder.bytes("plain.wav"));
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_damaged_video_is_warned_of_and_never_replaced() {
    let folder = Folder::empty();
    for (name, codecs, shares) in [
        ("a.ts", "-c:a aac", &[0.3, 0.5, 0.7][..]),
        ("a.mkv", "-c:a aac", &[0.5]),
        ("a.avi", "-c:a libmp3lame", &[0.6]),
    ] {
        folder.make(name, 0, &Clip::video(codecs));
        let whole = folder.bytes(name);
        for &share in shares {
            folder.write(name, &whole);
            folder.zero(name, share);
            let said = folder.summary(&format!("normalize {name} --out-dir out --method static"));
            assert!(
                said.contains("damaged") || said.contains("is missing"),
                "{name}, {share}: {said}"
            );
        }
        let damaged = folder.bytes(name);
        folder.refuses(&format!("render {name} {name}"), &[name, "left as it was"]);
        assert!(folder.bytes(name) == damaged);
    }
    let mut piped = folder.evenkeel("render - a.mkv");
    piped.stdin(std::fs::File::open(folder.path("a.mkv")).unwrap());
    Folder::fails(piped, &["a.mkv", "left as it was"]);

    // Damage within a packet leaves the container whole, and only the codec's checksum shows it.
    folder.make("c.mka", 0, &Clip::sound("-c:a flac"));
    let mut bytes = folder.bytes("c.mka");
    let packets = folder.tool("ffprobe", "-show_entries packet=size,pos -of csv=p=0 c.mka");
    let first = String::from_utf8(packets).unwrap().lines().next().unwrap().to_owned();
    let end: usize = first.split(',').take(2).map(|field| field.parse::<usize>().unwrap()).sum();
    // The block's header takes four bytes, so this is in the checksum at the packet's end.
    bytes[end + 3] ^= 1;
    folder.write("c.mka", bytes);
    folder.refuses("render c.mka c.mka", &["damaged", "left as it was"]);

    // A sound file is replaced, but not by one without its picture.
    folder.make("b.mkv", 0, &Clip::video("-c:a aac"));
    folder.write("b.m4a", folder.bytes("b.mkv"));
    folder.run("render b.mkv b.mkv");
    folder.refuses("render b.m4a b.m4a", &["video stream", "left as it was"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_join_in_a_rarer_kind_of_file_is_read_or_warned_of() {
    let folder = Folder::with(&synth::music(RATE, 3.0, -20.0));
    for (kind, seconds) in [("caf", 6.0), ("w64", 6.0), ("tta", 3.0)] {
        folder.ffmpeg(&format!("-i in.wav one.{kind}"));
        folder.join("joined", &[&*format!("one.{kind}"); 2]);
        let said = folder.summary("render joined out.wav --bypass --sample-format f32");
        assert_eq!(
            (folder.audio("out.wav").seconds(), said.contains("damaged")),
            (seconds, seconds < 6.0),
            "{kind}: {said}"
        );
    }
}

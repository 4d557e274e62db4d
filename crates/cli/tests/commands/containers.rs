//! Lossy files and video, in and out.

use evenkeel_signals::{Audio, synth};

use crate::player::Clip;
use crate::{Folder, RATE};

const PICTURE: &str = "-f lavfi -i testsrc=s=64x48:r=25:d=6";
const CHAPTERS: &str = ";FFMETADATA1\ntitle=Film\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=2500\n\
    title=One\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=2500\nEND=5000\ntitle=Two\n";

#[test]
#[ignore = "needs ffmpeg"]
fn lossy_files_keep_their_codec_and_bit_rate_and_hold_the_target_when_decoded() {
    let folder =
        Folder::with(&synth::voice(RATE, 4.0, 130.0, -24.0).then(&synth::music(RATE, 4.0, -18.0)));
    for (name, codec) in [
        ("a.mp3", "libmp3lame -b:a 96k"),
        ("a.m4a", "aac -b:a 96k"),
        ("a.opus", "libopus -b:a 64k"),
        ("a.ogg", "libvorbis -b:a 112k"),
        ("a.ac3", "ac3 -b:a 192k"),
        ("b.m4a", "alac"),
        ("b.ogg", "libopus -b:a 48k -ac 1"),
    ] {
        folder.ffmpeg(&format!("-i in.wav -c:a {codec} {name}"));
        let table = folder.run(&format!("normalize {name} --out-dir out --ceiling -2"));
        assert!(table.contains("on target"), "{table}");
        let output = format!("out/{name}");
        folder.assert_on_target(&output, -16.0, -2.0);
        let entries = "codec_name,sample_rate,channels";
        assert_eq!(folder.probe(&output, entries), folder.probe(name, entries));
        let growth = folder.bytes(&output).len() as f64 / folder.bytes(name).len() as f64;
        assert!((0.75..1.35).contains(&growth), "{name}: {growth}");
        let longer = folder.decoded(&output).len().abs_diff(folder.decoded(name).len());
        assert!(longer <= if name == "a.ac3" { 2 * 1536 } else { 0 }, "{name}: {longer}");
    }
    folder.run("normalize in.wav --out c.mp3 --bit-rate 64k");
    assert_eq!(folder.probe("c.mp3", "bit_rate"), "64000");
    folder.refuses("normalize in.wav --out c.mp3 --codec opus", &["c.mp3", "takes mp3"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn surround_is_read_and_written_with_each_channel_in_its_place() {
    let channel =
        |index| synth::tone(RATE, 2.0, 60.0, -20.0 - 3.0 * f64::from(index)).channels.remove(0);
    let folder = Folder::with(&Audio { rate_hz: RATE, channels: (0..6).map(channel).collect() });
    for (name, codec) in
        [("a.m4a", "aac"), ("a.ac3", "ac3"), ("a.opus", "libopus"), ("a.mka", "flac")]
    {
        folder.ffmpeg(&format!("-i in.wav -c:a {codec} {name}"));
        assert!(matches!(folder.misreading(name), (..1e-4, 0)), "{name}");
        folder.run(&format!("normalize {name} --out-dir out --method static"));
        let output = Audio::from_interleaved(RATE, 6, &folder.decoded(&format!("out/{name}")));
        let peak =
            |samples: &Vec<f32>| samples[24_000..72_000].iter().fold(0.0, |a: f32, b| a.max(*b));
        assert!(output.channels.iter().map(peak).is_sorted_by(|one, next| one > next), "{name}");
    }
    folder.refuses("render in.wav out.mp3", &["out.mp3", "2 channels"]);
}

/// How long after the picture's start the loudest sample comes.
fn click_s(folder: &Folder, name: &str) -> f64 {
    let in_time = "aresample=async=1:min_hard_comp=0.002:first_pts=0";
    let samples = folder.decoded(&format!("{name} -copyts -map 0:a:0 -af {in_time} -ac 1"));
    let loudest = (0..samples.len()).max_by(|&a, &b| samples[a].abs().total_cmp(&samples[b].abs()));
    let start = folder.probe(&format!("-select_streams v:0 {name}"), "start_time");
    loudest.unwrap() as f64 / f64::from(RATE)
        - start.split([',', '\n']).next().unwrap().parse::<f64>().unwrap()
}

#[test]
#[ignore = "needs ffmpeg"]
fn video_keeps_its_picture_subtitles_and_chapters_in_sync() {
    let click = synth::silence(RATE, 3.0).then(&synth::tone(RATE, 0.001, 1000.0, -6.0));
    let folder =
        Folder::with(&synth::music(RATE, 5.0, -34.0).over(&click.then(&synth::silence(RATE, 3.0))));
    folder.write("chapters.txt", CHAPTERS);
    folder.write("words.srt", "1\n00:00:01,000 --> 00:00:02,000\nHello\n");
    let extras = "-i chapters.txt -i words.srt -map 0 -map 1 -map 3 -map_metadata 2";
    for (name, codecs) in [
        ("a.mp4", format!("{extras} -c:v libx264 -c:a aac -c:s mov_text")),
        (
            "a.mov",
            format!("{extras} -c:v mpeg4 -c:a pcm_s16le -c:s mov_text -timecode 01:00:00:00"),
        ),
        ("a.mkv", format!("{extras} -c:v libx264 -c:a aac -c:s srt")),
        ("a.webm", format!("{extras} -c:v libvpx -c:a libopus -c:s webvtt")),
        ("a.flv", "-c:v libx264 -c:a aac".into()),
        ("gap.mkv", "-c:v mpeg4 -c:a flac -af aselect=not(between(t\\,1\\,1.5))".into()),
    ] {
        for &delay_s in if matches!(name, "a.mp4" | "a.mkv") { &[0.0, 0.4][..] } else { &[0.4] } {
            folder.ffmpeg(&format!("{PICTURE} -itsoffset {delay_s} -i in.wav {codecs} {name}"));
            folder.run(&format!("normalize {name} --out-dir out --method static --target -28"));
            let output = format!("out/{name}");
            folder.assert_on_target(&output, -28.0, -1.0);
            assert_eq!(folder.probe(&output, "codec_name"), folder.probe(name, "codec_name"));
            assert_eq!(folder.checksum(&output, "v"), folder.checksum(name, "v"));
            let late_s = click_s(&folder, &output) - click_s(&folder, name);
            // ffmpeg 5 puts Opus into WebM 6.5 ms early.
            assert!(
                late_s.abs() < if name == "a.webm" { 0.008 } else { 0.003 },
                "{name}, {delay_s}: {late_s}"
            );
            if codecs.starts_with(extras) {
                let described = folder.described(&output);
                assert!(
                    ["title=film", "title=two", "start_time=2.5"]
                        .iter()
                        .all(|word| described.contains(word))
                );
                assert_eq!(folder.checksum(&output, "s"), folder.checksum(name, "s"));
            }
        }
    }
    folder.run("render a.mkv b.mp4");
    assert!(folder.probe("b.mp4", "codec_name").starts_with("h264\naac\nmov_text"));
    folder.refuses("render a.mp4 b.webm", &["b.webm", "h264", ".mkv"]);
    assert!(folder.summary("render a.mp4 b.flac").contains("no place for the input's video"));
    assert!(folder.described("b.flac").contains("title=two"));
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_default_track_is_taken_and_the_other_is_mentioned_and_copied() {
    let folder = Folder::with(&synth::music(RATE, 4.0, -30.0));
    folder.ffmpeg(
        "-i in.wav -map 0 -map 0 -filter:a:1 volume=6dB -disposition:a:0 0 -disposition:a:1 default \
         -metadata:s:a:0 language=deu -metadata:s:a:1 language=fra a.m4a",
    );
    for (flag, taken, other) in [("", "a:1", "a:0"), ("--track 1", "a:0", "a:1")] {
        let lufs = folder.rows(&format!("measure --json a.m4a {flag}"))[0]["integrated_lufs"]
            .as_f64()
            .unwrap();
        assert!((lufs - folder.loudness(&format!("a.m4a -map 0:{taken}")).0).abs() < 0.1);
        let warnings = folder.summary(&format!("normalize a.m4a --out b.m4a {flag}"));
        assert_eq!(
            warnings.contains("1 (aac, deu)") && warnings.contains("--track"),
            flag.is_empty()
        );
        folder.assert_on_target(&format!("b.m4a -map 0:{taken}"), -16.0, -1.0);
        assert_eq!(folder.checksum("b.m4a", other), folder.checksum("a.m4a", other));
        let entries = "index:stream_disposition=default:stream_tags=language";
        assert_eq!(folder.probe("b.m4a", entries), folder.probe("a.m4a", entries));
    }
    folder.refuses("measure a.m4a --track 3", &["a.m4a", "it has 2"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn he_aac_is_decoded_at_its_full_rate_or_refused_by_name() {
    let folder = Folder::with(&synth::music(24_000, 2.0, -20.0));
    folder.ffmpeg("-i in.wav a.m4a");
    // ffmpeg cannot encode it, so the flag for band replication to 48 kHz is set by hand.
    let mut bytes = folder.bytes("a.m4a");
    let flags = bytes.windows(5).rposition(|config| config == [0x13, 0x10, 0x56, 0xE5, 0]).unwrap();
    bytes[flags + 4] = 0x98;
    folder.write("a.m4a", bytes);
    assert!(matches!(folder.misreading("a.m4a"), (..1e-4, 0)));
    assert_eq!(folder.probe("copy.wav", "sample_rate"), "48000");
    let alone = folder.evenkeel("measure a.m4a").env("PATH", "").output().unwrap();
    assert!(String::from_utf8(alone.stderr).unwrap().contains("HE-AAC"));
}

#[cfg(unix)]
#[test]
#[ignore = "needs ffmpeg"]
fn a_name_reaches_ffmpeg_as_a_name() {
    use std::os::unix::ffi::OsStrExt;
    let folder = Folder::with(&synth::music(RATE, 1.0, -30.0));
    folder.ffmpeg("-i in.wav a.opus");
    let names: [&[u8]; 4] =
        [b"-i.opus", b"concat:a.opus|a.opus", b"100%d 'a' $b;\n.opus", b"\xE9t\xE9.opus"];
    for name in names.map(std::ffi::OsStr::from_bytes) {
        std::fs::copy(folder.path("a.opus"), folder.0.path().join(name)).unwrap();
        let mut command = folder.evenkeel("normalize --out-dir pipe:1 --");
        command.arg(name);
        Folder::output(command);
        std::fs::rename(folder.path("pipe:1").join(name), folder.path("b.opus")).unwrap();
        assert_eq!(folder.decoded("b.opus").len(), 2 * RATE as usize);
    }
    folder.write("list.mka", "ffconcat version 1.0\nfile a.opus\n");
    folder.refuses("measure list.mka", &["list.mka", "not audio"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn wma_loses_no_frames_and_padding_that_cannot_be_marked_is_named() {
    let folder = Folder::empty();
    folder.make("a.flac", 0, &Clip::sound(""));
    let original = [folder.play("a.flac").unwrap()];
    for (output, is_named) in [("b.wma", true), ("b.aac", true), ("b.m4a", false)] {
        let said = folder.summary(&format!("render a.flac {output} --amount 0"));
        assert_eq!(folder.fault_in(output, &original), None, "{output}");
        let gained = (folder.decoded(output).len() - folder.decoded("a.flac").len()) / 2;
        assert_eq!(said.contains(&format!("differs by +{gained} frames")), is_named, "{said}");
        assert_eq!(said.contains("length"), is_named, "{said}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn lossy_audio_that_is_on_target_is_copied() {
    let folder = Folder::with(&synth::music(RATE, 4.0, -23.0));
    let tags = "-metadata title=Song -metadata REPLAYGAIN_TRACK_GAIN=5";
    for (name, options) in
        [("a.mp3", ""), ("b.mp3", "-write_xing 0"), ("a.m4a", ""), ("a.opus", "")]
    {
        folder.ffmpeg(&format!("-i in.wav {tags} {options} {name}"));
        let line = format!("normalize {name} --out-dir out --target {}", folder.loudness(name).0);
        let output = format!("out/{name}");
        let is_copied = |flags: &str| {
            assert!(folder.run(&format!("{line} {flags}")).contains("on target"), "{name} {flags}");
            folder.decoded(&output) == folder.decoded(name)
        };
        assert!(is_copied("--method static"), "{name}");
        let described = folder.described(&output);
        assert!(described.contains("title=song") && !described.contains("replaygain"), "{name}");
        if name == "a.mp3" {
            assert!(is_copied("--method album"));
            assert!(
                !is_copied("--method static --bit-rate 96")
                    && !is_copied("--method static --low-cut 30")
            );
        }
    }
}

#[cfg(unix)]
#[test]
#[ignore = "needs ffmpeg"]
fn a_missing_encoder_is_named_with_what_to_install() {
    let folder = Folder::with(&synth::music(RATE, 1.0, -23.0));
    let without_libvorbis = r#"
        case "$*" in *-encoders*) "$real" "$@" | grep -v libvorbis; exit;; esac
        for word; do shift; [ "$word" = libvorbis ] && word=libabsent; set -- "$@" "$word"; done
        exec "$real" "$@""#;
    let command = folder.with_ffmpeg(without_libvorbis, "normalize in.wav --out a.ogg");
    Folder::fails(command, &["a.ogg", "libvorbis", "brew install ffmpeg-full"]);
    Folder::output(
        folder.with_ffmpeg(without_libvorbis, "normalize in.wav --out a.ogg --codec opus"),
    );
}

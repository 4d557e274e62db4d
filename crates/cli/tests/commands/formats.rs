//! Files as other programs write and read them, with ffmpeg as the oracle.

use evenkeel_signals::{Audio, files, synth};

use crate::{Folder, RATE};

/// A different tone on each channel.
fn tones(channels: usize) -> Audio {
    let channel =
        |index| synth::tone(RATE, 3.0, 70.0 + 13.0 * index as f64, -12.0).channels.remove(0);
    Audio { rate_hz: RATE, channels: (0..channels).map(channel).collect() }
}

const ENCODINGS: [(&str, &str, &str); 17] = [
    ("a.wav", "pcm_u8", "pcm_u8"),
    ("a.wav", "pcm_s16le -rf64 always -write_bext 1", "pcm_s16le"),
    ("a.wav", "pcm_s24le", "pcm_s24le"),
    ("a.wav", "pcm_s32le", "pcm_s32le"),
    ("a.wav", "pcm_f64le", "pcm_f64le"),
    ("a.wav", "pcm_alaw", "pcm_alaw"),
    ("a.wav", "pcm_mulaw", "pcm_mulaw"),
    ("a.aiff", "pcm_s16be", "pcm_s16le"),
    ("a.aiff", "pcm_f32be", "pcm_f32le"),
    ("a.flac", "flac -sample_fmt s16", "pcm_s16le"),
    ("a.flac", "flac", "pcm_s24le"),
    ("a.mp3", "libmp3lame", "pcm_s24le"),
    ("a.mp3", "libmp3lame -q:a 5 -write_xing 0", "pcm_s24le"),
    ("a.ogg", "libvorbis", "pcm_s24le"),
    ("a.m4a", "aac -aac_pns 0 -movflags +faststart", "pcm_s24le"),
    ("a.m4a", "aac -aac_pns 0", "pcm_s24le"),
    ("a.aac", "aac -aac_pns 0", "pcm_s24le"),
];

#[test]
#[ignore = "needs ffmpeg"]
fn each_format_reads_as_ffmpeg_reads_it_and_keeps_its_samples() {
    for (channels, layout) in [(1, "mono"), (2, "stereo")] {
        let folder = Folder::with(&tones(channels));
        for (name, codec, kept) in ENCODINGS {
            folder.tool(
                "ffmpeg",
                &format!("-y -i in.wav -af channelmap=channel_layout={layout} -c:a {codec} {name}"),
            );
            let (difference, extra) = folder.misreading(name);
            // ffmpeg keeps the padding of the last AAC packet, which MP4 tells us to drop.
            assert!(
                difference < 1e-4 && (extra == 0 || name == "a.m4a" && (-2048..0).contains(&extra)),
                "{codec}: {difference}, {extra}"
            );
            assert!(name != "a.m4a" || folder.audio("copy.wav").frames() == 3 * RATE as usize);
            folder.run(&format!("render {name} out.wav --bypass"));
            folder.run(&format!("render {name} out.aiff --bypass"));
            assert_eq!(folder.decoded("out.aiff"), folder.decoded("out.wav"), "{codec}");
            assert_eq!(folder.probe("out.wav", "codec_name"), kept);
            if codec.starts_with(kept) && kept != "pcm_s32le" {
                assert_eq!(folder.decoded("out.wav"), folder.decoded(name), "{codec}");
            }
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_truncated_file_is_refused_by_name() {
    let folder = Folder::with(&synth::music(RATE, 8.0, -20.0));
    // ADTS, and MP3 without a Xing header, have no length: a cut one is like any recorded stream.
    for (name, codec, _) in ENCODINGS
        .into_iter()
        .filter(|(name, codec, _)| !codec.contains("write_xing") && *name != "a.aac")
    {
        folder.tool("ffmpeg", &format!("-y -i in.wav -c:a {codec} {name}"));
        let bytes = folder.bytes(name);
        folder.write(name, &bytes[..bytes.len() * 2 / 3]);
        folder.refuses(&format!("render {name} out.wav"), &[name, "truncated"]);
        for length in [0, 3, 20, 50] {
            folder.write(name, &bytes[..length]);
            folder.refuses(&format!("render {name} out.wav"), &[name]);
        }
        assert!(!folder.path("out.wav").exists());
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn no_damage_to_a_header_is_a_crash() {
    let folder = Folder::with(&tones(2).between(0.0, 0.2));
    let mut rng = fastrand::Rng::with_seed(1);
    for (name, codec, _) in ENCODINGS {
        folder.tool("ffmpeg", &format!("-y -i in.wav -c:a {codec} {name}"));
        let bytes = folder.bytes(name);
        for _ in 0..25 {
            let mut damaged = bytes.clone();
            (0..2)
                .for_each(|_| damaged[rng.usize(..120)] = rng.choice([0, 1, 0x7F, 0xFF]).unwrap());
            folder.write("damaged", damaged);
            let output = folder.evenkeel("render damaged out.wav").output().unwrap();
            assert!(
                matches!(output.status.code(), Some(0 | 1)),
                "{codec}: {}",
                String::from_utf8_lossy(&output.stderr)
            );
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_channel_layout_is_kept_and_weighs_the_loudness() {
    let lufs = |folder: &Folder, name| {
        serde_json::from_str::<serde_json::Value>(&folder.run(&format!("measure --json {name}")))
            .unwrap()["integrated_lufs"]
            .as_f64()
            .unwrap()
    };
    for (layout, weights) in [
        ("2.1", &[1.0, 1.0, 0.0][..]),
        ("quad", &[1.0, 1.0, 1.41, 1.41]),
        ("5.1", &[1.0, 1.0, 1.0, 0.0, 1.41, 1.41]),
        ("5.1(side)", &[1.0, 1.0, 1.0, 0.0, 1.41, 1.41]),
        ("7.1", &[1.0, 1.0, 1.0, 0.0, 1.0, 1.0, 1.41, 1.41]),
    ] {
        let audio = synth::tone(RATE, 1.0, 997.0, -20.0).spread(weights.len());
        let folder = Folder::with(&audio);
        folder.tool(
            "ffmpeg",
            &format!("-i in.wav -af channelmap=channel_layout={layout} -c:a pcm_s24le a.wav"),
        );
        folder.run("render a.wav b.flac --bypass");
        folder.run("render b.flac c.wav --bypass");
        folder.tool("ffmpeg", "-i a.wav -c:a pcm_s24be d.aiff");
        folder.run("render d.aiff e.aiff --bypass");
        folder.run("render e.aiff f.wav --bypass");
        for name in ["a.wav", "b.flac", "c.wav", "e.aiff", "f.wav"] {
            // ffmpeg names quad in AIFF by a tag that it reads as another.
            let in_aiff = folder.probe("d.aiff", "channel_layout");
            // Newer versions read their own 7.1 in another order than they wrote it.
            let is_renamed = matches!(name, "e.aiff" | "f.wav") && layout != "7.1";
            let expected = if is_renamed { &in_aiff } else { layout };
            assert_eq!(folder.probe(name, "channel_layout"), expected, "{name}");
            assert_eq!(folder.decoded(name), folder.decoded("a.wav"));
            assert!(
                (lufs(&folder, name) - (10.0 * weights.iter().sum::<f64>().log10() - 23.01)).abs()
                    < 0.05,
                "{layout} {name}"
            );
        }
    }
    let folder = Folder::with(&tones(6));
    folder.tool("ffmpeg", "-i in.wav -c:a libvorbis a.ogg");
    assert!(matches!(folder.misreading("a.ogg"), (..1e-4, 0)));
    folder.tool("ffmpeg", "-i in.wav a.m4a");
    assert!(matches!(folder.misreading("a.m4a"), (..1e-4, 0)));
    Folder::with(&tones(9)).refuses("render in.wav out.wav", &["in.wav", "9 channels"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_stream_of_unknown_length_is_read_to_its_end() {
    let folder = Folder::with(&tones(2));
    for container in ["wav", "flac"] {
        folder.write("streamed", folder.tool("ffmpeg", &format!("-i in.wav -f {container} -")));
        assert_eq!(folder.misreading("streamed"), (0.0, 0));
    }
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn files_recorded_by_real_programs_render_with_ffmpegs_frame_count() {
    for path in files::recordings("formats")
        .into_iter()
        .filter(|path| path.extension().is_some_and(|extension| extension != "tsv"))
    {
        let folder = Folder::with(&tones(1).slice(0..0));
        let name = path.file_name().unwrap().to_str().unwrap();
        std::fs::copy(&path, folder.path(name)).unwrap();
        if name.contains("1234Hz") {
            folder.refuses(&format!("render {name} out.wav"), &[name, "1234 Hz"]);
            continue;
        }
        for output in ["out.wav", "out.flac"] {
            folder.run(&format!("render {name} {output}"));
            assert_eq!(folder.decoded(output).len(), folder.decoded(name).len(), "{name}");
        }
        let (difference, _) = folder.misreading(name);
        if name.contains("-be-3ch-5S-24bit") {
            // ffmpeg reads these bytes in the wrong order. They are 800000, 800001 and fffffe.
            let step = 0.5_f32.powi(23);
            assert_eq!(folder.decoded("copy.wav")[..3], [-1.0, step - 1.0, -2.0 * step]);
        } else if !name.contains("-24bit-4byte") && !name.contains("-ieeefloat-") {
            // ffmpeg takes 24 bits in four bytes for floats, and we drop floats past +60 dBFS.
            assert!(difference < 1e-6, "{name}");
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn flac_is_exact_whatever_the_length_of_its_last_block() {
    let mut rng = fastrand::Rng::with_seed(1);
    for frames in (1..=16).chain([4; 4]).chain([4100, 4104]) {
        let slope = f64::from(rng.i8(..)) * 48_000.0 / 32768.0;
        let folder = Folder::with(
            &synth::of_time(RATE, 0.1, |time| (time * slope + 0.25) % 0.99).slice(0..frames),
        );
        folder.run("render in.wav out.flac --bypass --sample-format s16 --no-dither");
        let found = folder.decoded("out.flac");
        let expected = folder.audio("in.wav").interleaved();
        assert!(
            found.len() == expected.len()
                && found.iter().zip(expected).all(|(a, b)| (a - b).abs() < 4e-5),
            "{frames}"
        );
    }
}

//! Tags, cover art, chapters and chunks are kept, and nothing states the old loudness.

use evenkeel_signals::{files, synth};

use crate::player::{COVER, Clip};
use crate::{Folder, RATE};

const TAGS: &str = ";FFMETADATA1\ntitle=Ünï\nartist=Band\nalbum=Record\nREPLAYGAIN_TRACK_GAIN=9 dB\n\
    R128_TRACK_GAIN=5\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\nEND=1250\ntitle=One\n\
    [CHAPTER]\nTIMEBASE=1/1000\nSTART=1250\nEND=3000\ntitle=Two\n";

fn chunk(id: &[u8; 4], body: &[u8]) -> Vec<u8> {
    [id, &(body.len() as u32).to_le_bytes(), body, &[0][..body.len() % 2]].concat()
}

fn chunks(wav: &[u8]) -> Vec<(&[u8], &[u8])> {
    let mut rest = &wav[12..];
    let mut found = Vec::new();
    while let Some((header, after)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes(header[4..].try_into().unwrap()) as usize;
        found.push((&header[..4], &after[..size]));
        rest = after.get(size.next_multiple_of(2)..).unwrap_or_default();
    }
    found
}

fn body<'a>(wav: &'a [u8], id: &[u8]) -> Option<&'a [u8]> {
    chunks(wav).into_iter().find(|(found, _)| *found == id).map(|(_, body)| body)
}

#[test]
#[ignore = "needs ffmpeg"]
fn tags_cover_and_chapters_pass_between_all_kinds_of_file() {
    let folder = Folder::with(&synth::music(RATE, 3.0, -30.0));
    folder.write("tags.txt", TAGS);
    folder.ffmpeg("-f lavfi -i testsrc=s=32x32 -frames 1 cover.png");
    let tagged = "-i in.wav -i tags.txt -i cover.png -map 0 -map 2 -map_metadata 1 -c:v copy -disposition:v attached_pic";
    folder.ffmpeg(&format!("{tagged} -metadata mood_of_day=calm -id3v2_version 3 a.mp3"));
    folder.ffmpeg(&format!("{tagged} a.m4a"));
    // Each is made from the one before, so that whatever one step loses shows.
    let chains = [
        &[
            "a.mp3", "b.mp3", "c.flac", "d.flac", "e.opus", "f.ogg", "g.m4a", "h.m4a", "i.wav",
            "j.wav", "k.mp3",
        ][..],
        &["a.m4a", "l.opus", "m.mp3", "n.aiff", "o.aiff", "p.flac"],
    ];
    for (chain, custom) in chains.into_iter().zip(["mood_of_day=calm", ""]) {
        for pair in chain.windows(2) {
            folder.run(&format!("normalize {} --out {}", pair[0], pair[1]));
            let described = folder.described(pair[1]);
            // Where a WAV file has a `LIST`, ffprobe does not show its ID3 tag.
            let custom = if pair[1].ends_with(".wav") { "" } else { custom };
            for word in
                ["title=ünï", "artist=band", "album=record", "title=two", "start_time=1.25", custom]
            {
                assert!(described.contains(word), "{pair:?} lost {word}");
            }
            assert!(!described.contains("_gain") && !described.contains("replay"), "{pair:?}");
            assert_eq!(
                folder.checksum(pair[1], "v"),
                folder.checksum("cover.png", "v"),
                "{pair:?}"
            );
        }
    }
    assert!(folder.bytes("b.mp3").starts_with(b"ID3\x03"));

    folder.ffmpeg(
        "-i in.wav -i tags.txt -map_metadata 1 -metadata:s:a REPLAYGAIN_TRACK_PEAK=1 a.mkv",
    );
    for output in ["b.mkv", "b.flac"] {
        folder.run(&format!("normalize a.mkv --out {output}"));
        let described = folder.described(output);
        assert!(described.contains("artist=band") && !described.contains("replaygain"), "{output}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn the_same_tags_give_the_same_bytes_every_time() {
    let folder = Folder::with(&synth::music(RATE, 1.0, -30.0));
    let keys = "title artist album genre composer comment barcode catalognumber releasecountry";
    let tags: Vec<_> = keys.split(' ').map(|key| format!("-metadata {key}=the_{key}")).collect();
    folder.ffmpeg(&format!("-i in.wav {} a.flac", tags.join(" ")));
    for suffix in ["wav", "aiff", "flac", "mp3", "m4a"] {
        let [first, second] = ["first", "second"].map(|name| {
            folder.run(&format!("render a.flac {name}.{suffix}"));
            folder.bytes(&format!("{name}.{suffix}"))
        });
        assert!(first == second, "{suffix}");
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_broadcast_wav_keeps_its_chunks_and_gets_its_loudness_corrected() {
    let folder = Folder::with(&synth::talk(RATE, 5.0, -30.0));
    let mut bext = vec![0; 602];
    bext[..5].copy_from_slice(b"Scene");
    bext[338..348].copy_from_slice(&[1, 2, 3, 4, 0, 0, 0, 0, 2, 0]);
    bext[412..414].copy_from_slice(&(-3000_i16).to_le_bytes());
    let ixml =
        "<BWFXML><TAKE>3</TAKE><LOUDNESS><LOUDNESS_VALUE>-30</LOUDNESS_VALUE></LOUDNESS></BWFXML>";
    let cue =
        [1, 7, 48_000, u32::from_le_bytes(*b"data"), 0, 0, 48_000].map(u32::to_le_bytes).concat();
    let info = [&b"INFO"[..], &chunk(b"INAM", b"Take\0")].concat();
    let plain = folder.bytes("in.wav");
    let content = [
        b"WAVE".to_vec(),
        chunk(b"bext", &bext),
        chunk(b"PEAK", &[0; 24]),
        plain[12..].to_vec(),
        chunk(b"iXML", ixml.as_bytes()),
        chunk(b"cue ", &cue),
        chunk(b"LIST", &info),
        chunk(b"ours", b"odd"),
    ];
    for line in
        ["render a.wav a.wav", "normalize a.wav --out b.wav", "normalize a.wav --out b.flac"]
    {
        folder.write("a.wav", chunk(b"RIFF", &content.concat()));
        assert!(!folder.summary(line).contains("warning"));
        let mut name = line.rsplit(' ').next().unwrap();
        if name == "b.flac" {
            folder.run("render b.flac c.wav --bypass");
            name = "c.wav";
        }
        let wav = folder.bytes(name);
        assert_eq!((body(&wav, b"cue "), body(&wav, b"ours")), (Some(&cue[..]), Some(&b"odd"[..])));
        assert_eq!(body(&wav, b"iXML"), Some(&b"<BWFXML><TAKE>3</TAKE></BWFXML>"[..]));
        assert_eq!(
            (body(&wav, b"PEAK"), &body(&wav, b"bext").unwrap()[..412]),
            (None, &bext[..412])
        );
        let figure = |at: usize| {
            f64::from(i16::from_le_bytes(
                body(&wav, b"bext").unwrap()[at..at + 2].try_into().unwrap(),
            )) / 100.0
        };
        let (lufs, peak_db) = folder.loudness(name);
        assert!((figure(412) - lufs).abs() < 0.1 && (figure(416) - peak_db).abs() < 0.2, "{line}");
        assert!(folder.described(name).contains("title=take"));
    }
    assert!(
        folder
            .summary("normalize a.wav --out b.mp3")
            .contains("no place for these chunks: bext, iXML, ours")
    );
}

#[test]
#[ignore = "needs EVENKEEL_RECORDINGS"]
fn files_recorded_by_real_programs_keep_their_chunks() {
    let remade: [&[u8]; 8] =
        [b"FLLR", b"fmt ", b"fact", b"data", b"JUNK", b"ovwf", b"DGDA", b"PAD "];
    let folder = Folder::with(&synth::silence(RATE, 0.0));
    for path in files::recordings("formats")
        .iter()
        .filter(|path| path.to_string_lossy().contains("wavinfo"))
    {
        let original = std::fs::read(path).unwrap();
        folder.write("a.wav", &original);
        assert!(!folder.summary("render a.wav a.wav").contains("warning"), "{}", path.display());
        let written = folder.bytes("a.wav");
        for (id, old) in chunks(&original).into_iter().filter(|(id, _)| !remade.contains(id)) {
            let states_loudness =
                id == b"bext" || String::from_utf8_lossy(old).to_lowercase().contains("loudness");
            let is_kept =
                chunks(&written).iter().any(|new| new.0 == id && (new.1 == old || states_loudness));
            assert!(is_kept, "{}: {}", path.display(), String::from_utf8_lossy(id));
        }
    }
}

#[test]
#[ignore = "needs ffmpeg"]
fn a_cover_stays_a_cover_in_and_out_of_matroska() {
    let folder = Folder::empty();
    folder.write_cover("cover.png");
    folder.make(
        "a.mkv",
        0,
        &Clip::video("-c:a flac -attach cover.png -metadata:s:t mimetype=image/png"),
    );
    folder.make(
        "c.flac",
        0,
        &Clip::sound("-i cover.png | -map 1 -c:v copy -disposition:v attached_pic"),
    );
    for (input, output, streams) in [
        ("a.mkv", "b.mkv", "h264,0\nflac,0\npng,1"),
        ("c.flac", "d.mka", "flac,0\npng,1"),
        ("d.mka", "e.flac", "flac,0\npng,1"),
    ] {
        let said = folder.summary(&format!("render {input} {output}"));
        assert!(!said.contains("warning"), "{said}");
        assert_eq!(folder.probe(output, "codec_name:stream_disposition=attached_pic"), streams);
        assert!(folder.bytes(output).windows(COVER.len()).any(|bytes| bytes == COVER));
    }
    assert!(folder.summary("render c.flac f.webm").contains("lacks 1 of its 1 covers"));
    assert_eq!(folder.probe("f.webm", "codec_name"), "opus");
}

#[test]
#[ignore = "needs ffmpeg"]
fn track_names_are_kept_and_a_tag_that_is_lost_is_named() {
    let folder = Folder::empty();
    let names = "-metadata:s:v title=Camera -metadata:s:a title=Boom";
    for kind in ["mp4", "mov"] {
        folder.make(&format!("a.{kind}"), 0, &Clip::video(names));
        let said = folder.summary(&format!("render a.{kind} b.{kind}"));
        let bytes = folder.bytes(&format!("b.{kind}"));
        for name in [&b"nameCamera"[..], b"nameBoom"] {
            assert!(
                bytes.windows(name.len()).any(|found| found == name) && !said.contains("warning"),
                "{kind}: {said}"
            );
        }
    }
    folder.run("render b.mov c.mkv");
    assert!(folder.described("c.mkv").contains("title=boom"));
    assert!(folder.summary("render c.mkv d.ts").contains("title of stream 0, title of stream 1"));
}

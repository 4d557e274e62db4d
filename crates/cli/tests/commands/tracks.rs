//! `normalize --track all`

use evenkeel_signals::synth;

use crate::{Folder, RATE};

const PICTURE: &str = "-f lavfi -i testsrc=s=64x48:r=25:d=4";

#[test]
#[ignore = "needs ffmpeg"]
fn every_track_is_levelled_by_itself() {
    let folder = Folder::with(&synth::music(RATE, 4.0, -30.0));
    folder.ffmpeg(&format!(
        "{PICTURE} -i in.wav -itsoffset 0.5 -i in.wav -map 0 -map 1 -map 2 -map 1 -c:a:0 aac \
         -c:a:1 flac -filter:a:1 volume=9dB -ar:a:1 44100 -ac:a:1 1 -metadata:s:a:1 language=fra \
         -c:a:2 flac -filter:a:2 volume=-5dB -ac:a:2 1 a.mkv"
    ));
    let rows = folder.rows("normalize a.mkv --out b.mkv --track all --target -23 --json");
    assert!(
        rows.len() == 1 && rows[0]["on_target"] == true && rows[0]["tracks"][2]["numbers"][0] == 3
    );
    for track in 0..3 {
        folder.assert_on_target(&format!("b.mkv -map 0:a:{track}"), -23.0, -1.0);
    }
    let entries = "codec_name,sample_rate,channels:stream_tags=language";
    assert_eq!(folder.probe("b.mkv", entries), folder.probe("a.mkv", entries));
    assert_eq!(folder.checksum("b.mkv", "v"), folder.checksum("a.mkv", "v"));
    let delay_s = |name: &str| {
        let starts_s: Vec<f64> =
            folder.probe(name, "start_time").lines().map(|line| line.parse().unwrap()).collect();
        starts_s[2] - starts_s[0]
    };
    assert!((delay_s("b.mkv") - delay_s("a.mkv")).abs() < 0.002);
    folder
        .refuses("normalize a.mkv --out b.wav --track all", &["b.wav", "one audio track", ".mka"]);
    folder.refuses("render a.mkv b.mkv --track all", &["--track"]);
}

#[test]
#[ignore = "needs ffmpeg"]
fn mono_tracks_that_are_the_sides_of_one_sound_get_one_gain() {
    let mut audio = synth::music(RATE, 4.0, -34.0);
    audio.channels[1].iter_mut().for_each(|sample| *sample /= 2.0);
    let folder = Folder::with(&audio);
    for sides in ["[1]channelsplit[l][r]", "[1]pan=mono|c0=c0[l];[1]pan=mono|c0=c1[r]"] {
        folder.ffmpeg(&format!("{PICTURE} -i in.wav -filter_complex {sides} -map 0 -map [l] -map [r] -c:a pcm_s24le a.mov"));
        assert!(folder.summary("normalize a.mov --out b.mov").contains("--track all"));
        folder.run("normalize a.mov --out b.mov --track all --target -23");
        let [left, right] =
            [0, 1].map(|track| folder.loudness(&format!("b.mov -map 0:a:{track}")).0);
        let together = 10.0 * (10_f64.powf(left / 10.0) + 10_f64.powf(right / 10.0)).log10();
        assert!(
            (left - right - 6.02).abs() < 0.1 && (together + 23.0).abs() < 0.15,
            "{left} {right}"
        );
        let entries = "codec_name,channel_layout";
        assert_eq!(folder.probe("b.mov", entries), folder.probe("a.mov", entries));
    }
    folder.run("normalize a.mov --out b.wav --track all --target -23");
    folder.assert_on_target("b.wav", -23.0, -1.0);

    // Two languages are two sounds.
    folder.ffmpeg(
        "-i a.mov -map 0 -c copy -metadata:s:a:0 language=eng -metadata:s:a:1 language=spa c.mov",
    );
    folder.run("normalize c.mov --out d.mov --track all --target -23");
    for track in 0..2 {
        folder.assert_on_target(&format!("d.mov -map 0:a:{track}"), -23.0, -1.0);
    }
}

//! Seeded combinations of container, codec, layout, start, hole, join, damage and tags.
//!
//! A sound file must come out whole and in sync. A damaged one may instead be refused or warned of.

use std::collections::BTreeMap;

use fastrand::Rng;
use rayon::prelude::*;

use crate::Folder;
use crate::player::{Clip, Played};

struct Kind {
    extension: &'static str,
    pictures: &'static [&'static str],
    codecs: &'static [&'static str],
}

#[rustfmt::skip]
const KINDS: [Kind; 18] = [
    Kind { extension: "mkv", pictures: &["libx264", "mpeg4"], codecs: &["aac", "ac3", "flac", "libopus", "libvorbis", "libmp3lame", "pcm_s16le"] },
    Kind { extension: "mp4", pictures: &["libx264", "mpeg4"], codecs: &["aac", "ac3", "libmp3lame", "alac", "libopus"] },
    Kind { extension: "ts", pictures: &["libx264", "mpeg2video -bf 2"], codecs: &["aac", "ac3", "mp2", "eac3"] },
    Kind { extension: "mov", pictures: &["libx264", "mpeg4"], codecs: &["aac", "pcm_s24le"] },
    Kind { extension: "webm", pictures: &["libvpx"], codecs: &["libopus", "libvorbis"] },
    Kind { extension: "avi", pictures: &["mpeg4"], codecs: &["libmp3lame", "ac3", "pcm_s16le"] },
    Kind { extension: "flv", pictures: &["libx264"], codecs: &["aac"] },
    Kind { extension: "m4a", pictures: &[], codecs: &["aac", "alac"] },
    Kind { extension: "mka", pictures: &[], codecs: &["flac", "aac", "libopus"] },
    Kind { extension: "mp3", pictures: &[], codecs: &["libmp3lame"] },
    Kind { extension: "flac", pictures: &[], codecs: &["flac"] },
    Kind { extension: "ogg", pictures: &[], codecs: &["libvorbis", "flac"] },
    Kind { extension: "opus", pictures: &[], codecs: &["libopus"] },
    Kind { extension: "wav", pictures: &[], codecs: &["pcm_s16le", "pcm_s24le"] },
    Kind { extension: "aiff", pictures: &[], codecs: &["pcm_s24be"] },
    Kind { extension: "aac", pictures: &[], codecs: &["aac"] },
    Kind { extension: "ac3", pictures: &[], codecs: &["ac3"] },
    Kind { extension: "wma", pictures: &[], codecs: &["wmav2"] },
];
const VIDEO_KINDS: usize = 7;
const HOLES: [&str; 3] = [
    r"asetpts=PTS+gte(T-STARTT\,1.05)*0.5/TB",
    r"asetpts=PTS+(gte(T-STARTT\,0.75)*0.04+gte(T-STARTT\,1.95)*1.3)/TB",
    // A clock that runs slow, which matters only beside a picture.
    r"asetpts=STARTPTS+(PTS-STARTPTS)*1.008",
];
const CHAPTERS: &str = ";FFMETADATA1\ntitle=Film\nmood=calm\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=0\n\
    END=1500\ntitle=Opening\n[CHAPTER]\nTIMEBASE=1/1000\nSTART=1500\nEND=2700\ntitle=Ending\n";
/// What a tagged clip may have, and a word of the warning that names its loss.
const MARKS: [(&str, &str); 5] = [
    ("title=film", "title"),
    ("=calm", "mood"),
    ("title=ending", "chapter"),
    ("=narrator", "title"),
    ("attached_pic=1", "cover"),
];
/// A request that the output's kind cannot meet is refused with one of these.
const FAIR_REFUSALS: [&str; 2] = ["cannot hold the input's", "holds at most"];

#[derive(Clone, Copy, Debug, PartialEq)]
enum Damage {
    None,
    /// 4 kB, from this share of the file on.
    Zeroed(f64),
    /// To this share.
    Cut(f64),
}

#[derive(Debug)]
struct Case {
    input: String,
    output: String,
    clips: Vec<Clip>,
    /// Of the last clip.
    damage: Damage,
    is_tagged: bool,
}

fn pick<T: Copy>(rng: &mut Rng, options: &[T]) -> T {
    options[rng.usize(..options.len())]
}

fn tag_options(kind: &Kind, has_picture: bool) -> String {
    let first = 1 + usize::from(has_picture);
    let cover = usize::from(has_picture);
    let cover = match kind.extension {
        "mkv" | "mka" => "-attach cover.png -metadata:s:t mimetype=image/png".into(),
        "mp4" | "m4a" | "mp3" | "flac" => {
            format!("-map {} -c:v:{cover} copy -disposition:v:{cover} attached_pic", first + 1)
        }
        _ => String::new(),
    };
    let name = if has_picture { "-metadata:s:a title=Narrator" } else { "" };
    format!("-i tags.txt -i cover.png | -map_metadata {first} -map_chapters {first} {name} {cover}")
}

impl Case {
    fn new(seed: u64) -> Self {
        let rng = &mut Rng::with_seed(seed);
        let is_video = rng.f64() < 0.65;
        let kinds = if is_video { &KINDS[..VIDEO_KINDS] } else { &KINDS[VIDEO_KINDS..] };
        let kind = &kinds[rng.usize(..kinds.len())];
        let codec = pick(rng, kind.codecs);
        let is_narrow = matches!(codec, "libmp3lame" | "mp2" | "wmav2");
        let has_timestamps = is_video || matches!(kind.extension, "m4a" | "mka");
        let is_tagged = rng.bool();
        let format = |rng: &mut Rng| {
            let rate_hz =
                if codec == "libopus" { 48_000 } else { pick(rng, &[48_000, 44_100, 32_000]) };
            (rate_hz, pick(rng, if is_narrow { &[1, 2, 2] } else { &[1, 2, 2, 6] }))
        };
        let (rate_hz, channels) = format(rng);
        let tags = if is_tagged { tag_options(kind, is_video) } else { String::new() };
        let first = Clip {
            rate_hz,
            channels,
            picture: is_video.then(|| pick(rng, kind.pictures)),
            sound_delay_s: if is_video { pick(rng, &[0.0, 0.0, 0.013, 0.4, -0.6]) } else { 0.0 },
            audio_filter: if has_timestamps && rng.f64() < 0.35 {
                pick(rng, &HOLES[..2 + usize::from(is_video)])
            } else {
                "anull"
            },
            options: format!("{tags} -c:a {codec}"),
        };
        let mut clips = vec![first.clone()];
        if rng.f64() < 0.35 {
            let (rate_hz, channels) = if rng.bool() { format(rng) } else { (rate_hz, channels) };
            let start_s = if kind.extension == "ts" { pick(rng, &[0, 5000]) } else { 0 };
            let options = format!("-c:a {codec} -output_ts_offset {start_s}");
            clips.push(Clip { rate_hz, channels, audio_filter: "anull", options, ..first });
        }
        let share = 0.3 + 0.5 * rng.f64();
        let damage = pick(
            rng,
            &[
                [Damage::Zeroed(share), Damage::Cut(share)],
                [Damage::None; 2],
                [Damage::None; 2],
                [Damage::None; 2],
            ]
            .concat(),
        );
        let other = if rng.f64() < 0.8 { kinds } else { &KINDS[VIDEO_KINDS..] };
        let output = if rng.f64() < 0.65 { kind } else { &other[rng.usize(..other.len())] };
        let [input, output] = [("in", kind), ("out", output)]
            .map(|(stem, kind)| format!("{stem}.{}", kind.extension));
        Self { input, output, clips, damage, is_tagged }
    }

    /// Makes the input. This gives its clips as a player has them, and whether the damage has cost
    /// it any sound or picture. None if a player cannot open it.
    fn make(&self, folder: &Folder) -> Option<(Vec<Played>, bool)> {
        if self.is_tagged {
            folder.write("tags.txt", CHAPTERS);
            folder.write_cover("cover.png");
        }
        let names: Vec<_> =
            (0..self.clips.len()).map(|number| format!("{number}{}", self.input)).collect();
        let mut played = Vec::new();
        for (number, (name, clip)) in names.iter().zip(&self.clips).enumerate() {
            folder.make(name, number, clip);
            played.push(folder.play(name).unwrap());
        }
        let last = names.last().unwrap();
        match self.damage {
            Damage::None => {}
            Damage::Zeroed(share) => folder.zero(last, share),
            Damage::Cut(share) => {
                let bytes = folder.bytes(last);
                folder.write(last, &bytes[..(bytes.len() as f64 * share) as usize]);
            }
        }
        folder.join(&self.input, &names.iter().map(String::as_str).collect::<Vec<_>>());
        let mut has_lost = false;
        if self.damage != Damage::None {
            let (whole, damaged) = (played.pop().unwrap(), folder.play(last)?);
            // A stream that states no length cannot be known to be cut.
            has_lost =
                matches!(self.damage, Damage::Zeroed(_)) && damaged.sound_s < whole.sound_s - 0.015;
            played.push(damaged);
        }
        Some((played, has_lost))
    }

    fn lost_mark(&self, folder: &Folder, said: &str) -> Option<&str> {
        let [before, after] =
            [&format!("0{}", self.input), &self.output].map(|name| folder.described(name));
        // ffprobe shows no track names in MP4 before version 7, nor the ID3 tag of WAV.
        let bytes = folder.bytes(&self.output).to_ascii_lowercase();
        let bytes: Vec<_> = bytes.into_iter().filter(|&byte| byte != 0).collect();
        let is_in_bytes = |mark: &str| {
            let value = mark.rsplit('=').next().unwrap().as_bytes();
            value.len() > 3 && bytes.windows(value.len()).any(|found| found == value)
        };
        let is_lost = |(mark, word): &(&str, &str)| {
            before.contains(mark)
                && !after.contains(mark)
                && !is_in_bytes(mark)
                && !said.to_lowercase().contains(word)
        };
        MARKS.into_iter().find(is_lost).map(|(mark, _)| mark)
    }

    /// What became of it, or else what is wrong.
    fn outcome(&self) -> Result<&'static str, String> {
        let folder = Folder::empty();
        let made = self.make(&folder);
        let line =
            format!("normalize {} --out {} --method static --target -26", self.input, self.output);
        let run = folder.evenkeel(&line).output().unwrap();
        let said = String::from_utf8_lossy(&run.stderr);
        let is_damaged = self.damage != Damage::None;
        if !run.status.success() {
            let is_named = said.contains(&self.input) || said.contains(&self.output);
            let is_fair = is_damaged || FAIR_REFUSALS.iter().any(|cause| said.contains(cause));
            let is_clean = run.status.code() == Some(1) && !folder.path(&self.output).exists();
            return match (is_named && is_fair && is_clean, is_damaged) {
                (true, true) => Ok("refused as damaged"),
                (true, false) => Ok("refused, as the output's kind cannot hold it"),
                (false, _) => Err(format!("refused: {said}")),
            };
        }
        let warns = |words: &[&str]| {
            let mut lines =
                said.lines().filter(|line| line.contains(&format!("warning: {}", self.input)));
            lines.any(|line| words.iter().any(|word| line.contains(word)))
        };
        if is_damaged && warns(&["damaged", "truncated", "is missing"]) {
            return Ok("warned of as damaged");
        }
        let Some((clips, false)) = made else {
            return Err(format!("no warning of damage: {said}"));
        };
        let has_picture =
            |name: &str| KINDS[..VIDEO_KINDS].iter().any(|kind| name.ends_with(kind.extension));
        if !is_damaged && warns(&["damaged"]) {
            return Err(format!("a false warning: {said}"));
        }
        if has_picture(&self.output)
            && folder.probe(&self.output, "codec_type").matches("video").count() == 0
        {
            return Err("the picture is lost".into());
        }
        if let Some(mark) = self.is_tagged.then(|| self.lost_mark(&folder, &said)).flatten() {
            return Err(format!("{mark} is lost: {said}"));
        }
        match folder.fault_in(&self.output, &clips) {
            None => Ok("whole and in sync"),
            Some(fault) if fault.ends_with("beep 0 is lost or cut") && warns(&["AVI cannot"]) => {
                Ok("warned that AVI cuts its start")
            }
            Some(fault) => Err(format!("{fault}: {said}")),
        }
    }
}

fn check(seeds: impl IntoParallelIterator<Item = u64>) {
    let outcomes: Vec<_> =
        seeds.into_par_iter().map(|seed| (seed, Case::new(seed).outcome())).collect();
    let mut counts = BTreeMap::new();
    let mut faults = String::new();
    for (seed, outcome) in outcomes {
        *counts.entry(outcome.clone().unwrap_or("WRONG")).or_insert(0) += 1;
        if let Err(fault) = outcome {
            faults += &format!("\nseed {seed}: {:?}\n  {}\n", Case::new(seed), fault.trim());
        }
    }
    println!("{counts:#?}");
    assert!(faults.is_empty(), "{faults}");
}

#[test]
#[ignore = "needs ffmpeg"]
fn each_is_whole_and_in_sync_or_named() {
    // FLAC that is damaged after a join, sparse 5.1 into Opus, and an MP4 track that starts late.
    let rare = [461, 599, 970];
    check((0..12).chain(rare).collect::<Vec<_>>());
}

/// `EVENKEEL_SEEDS=300..400` chooses others.
#[test]
#[ignore = "needs ffmpeg, and takes up to half an hour"]
fn by_hand_a_thousand_are_whole_and_in_sync_or_named() {
    let seeds = std::env::var("EVENKEEL_SEEDS").unwrap_or("0..1000".into());
    let (start, end) = seeds.split_once("..").unwrap();
    check(start.parse::<u64>().unwrap()..end.parse().unwrap());
}

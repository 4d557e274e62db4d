//! What `ffprobe` finds in a file.

use std::collections::BTreeMap;
use std::io::Read;
use std::path::Path;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;
use serde_json::Value;

use super::process::{Running, command, input};

/// Enough packets to judge a bit rate by: a few minutes of most codecs.
const SAMPLED_PACKETS: &str = "%+#10000";

pub type Tags = BTreeMap<String, String>;

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Probe {
    pub format: Container,
    pub streams: Vec<Stream>,
    pub chapters: Vec<Chapter>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Container {
    pub format_name: String,
    start_time: String,
    duration: String,
    pub tags: Tags,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Stream {
    pub index: usize,
    pub codec_type: String,
    pub codec_name: String,
    pub codec_tag_string: String,
    pub profile: String,
    pub sample_fmt: String,
    pub channels: usize,
    start_time: String,
    bit_rate: String,
    bits_per_sample: u32,
    bits_per_raw_sample: String,
    pub disposition: BTreeMap<String, u8>,
    pub tags: Tags,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Chapter {
    start_time: String,
    pub tags: Tags,
}

fn ask(path: &Path, questions: &[&str]) -> Result<Value> {
    let mut ffprobe = command("ffprobe");
    ffprobe.args(["-of", "json"]).args(questions).args(input(path)).stdout(Stdio::piped());
    let mut running = Running::start(&mut ffprobe)?;
    let mut answer = Vec::new();
    running.child.stdout.take().context("no pipe")?.read_to_end(&mut answer)?;
    running.finish()?;
    serde_json::from_str(&String::from_utf8_lossy(&answer)).context("ffprobe's answer is not JSON")
}

/// `ffprobe` gives its numbers as text.
fn number(value: &Value) -> Option<f64> {
    value.as_str()?.parse().ok()
}

impl Chapter {
    pub fn start_s(&self) -> f64 {
        self.start_time.parse().unwrap_or(0.0)
    }
}

impl Stream {
    pub fn is_flagged(&self, flag: &str) -> bool {
        self.disposition.get(flag) == Some(&1)
    }

    pub fn is_cover(&self) -> bool {
        self.is_flagged("attached_pic")
    }

    pub fn is_picture(&self) -> bool {
        self.codec_type == "video" && !self.is_cover()
    }

    pub fn bits(&self) -> u32 {
        self.bits_per_raw_sample.parse().unwrap_or(self.bits_per_sample)
    }

    pub fn bit_rate(&self, path: &Path) -> Option<f64> {
        self.bit_rate.parse().ok().or_else(|| {
            let entries = ["-show_entries", "packet=size,duration_time"];
            let answer = self.ask(path, SAMPLED_PACKETS, entries)?;
            let packets = answer["packets"].as_array()?;
            let timed = || packets.iter().filter(|packet| packet["duration_time"].is_string());
            let total = |key| timed().filter_map(|packet| number(&packet[key])).sum::<f64>();
            Some(8.0 * total("size") / total("duration_time")).filter(|rate| rate.is_normal())
        })
    }

    fn ask(&self, path: &Path, interval: &str, entries: [&str; 2]) -> Option<Value> {
        let index = self.index.to_string();
        let part = ["-select_streams", &index, "-read_intervals", interval];
        ask(path, &[&part[..], &entries].concat()).ok()
    }

    /// For a message: its codec, and whatever it is called.
    pub fn description(&self) -> String {
        let names =
            ["language", "title"].map(|key| self.tags.get(key).filter(|&name| name != "und"));
        let parts: Vec<&str> = [Some(&self.codec_name)]
            .into_iter()
            .chain(names)
            .flatten()
            .map(String::as_str)
            .collect();
        parts.join(", ").replace(char::is_control, " ")
    }
}

impl Probe {
    pub fn of(path: &Path) -> Result<Self> {
        let answer = ask(path, &["-show_format", "-show_streams", "-show_chapters"])?;
        serde_json::from_value(answer).context("ffprobe's answer is not understood")
    }

    pub fn duration_s(&self) -> Option<f64> {
        self.format.duration.parse().ok()
    }

    pub fn tracks(&self) -> Vec<&Stream> {
        self.streams.iter().filter(|stream| stream.codec_type == "audio").collect()
    }

    /// The audio track with this number, from 1, or else the one that a player would take.
    pub fn track(&self, number: Option<usize>) -> Result<&Stream> {
        let tracks = self.tracks();
        ensure!(!tracks.is_empty(), "there is no audio in it");
        let default = tracks.iter().position(|track| track.is_flagged("default")).unwrap_or(0);
        let number = number.unwrap_or(default + 1);
        match number.checked_sub(1).and_then(|index| tracks.get(index)) {
            Some(track) => Ok(track),
            None => bail!("there is no audio track {number}: it has {}", tracks.len()),
        }
    }

    /// How long after the file's start a track's first sample is played.
    pub fn delay_s(&self, path: &Path, track: &Stream) -> f64 {
        let answer =
            track.ask(path, "%+#32", ["-show_entries", "frame=best_effort_timestamp_time"]);
        let first_s =
            answer.and_then(|answer| number(&answer["frames"][0]["best_effort_timestamp_time"]));
        let start_s = self.format.start_time.parse().unwrap_or(0.0);
        first_s.or(track.start_time.parse().ok()).map_or(0.0, |first_s| first_s - start_s)
    }
}

//! What `ffprobe` finds in a file.

use std::collections::BTreeMap;
use std::io::BufReader;
use std::process::Stdio;

use anyhow::{Context, Result, bail, ensure};
use serde::Deserialize;

use super::packets::{self, Span, Spans};
use super::process::{Complaint, Input, Running, command};

/// The containers that give each packet a time. For the others, ffmpeg makes times up.
const WITH_TIMESTAMPS: [&str; 11] =
    ["asf", "avi", "flac", "flv", "matroska", "mov", "mpeg", "mpegts", "mxf", "ogg", "rm"];

/// No codec has packets that last longer than this.
pub const LONGEST_PACKET_S: f64 = 0.3;

pub type Tags = BTreeMap<String, String>;

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Probe {
    pub format: Container,
    pub streams: Vec<Stream>,
    pub chapters: Vec<Chapter>,
    packets: Spans,
    /// The first sign of damage in its container.
    #[serde(skip)]
    pub damage: Option<String>,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Container {
    format_name: String,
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
    pub sample_rate: String,
    pub width: u32,
    pub channels: usize,
    pub channel_layout: String,
    /// A hash of the codec's parameters, which the decoder needs before the first packet.
    pub extradata_hash: String,
    start_time: String,
    duration: String,
    bit_rate: String,
    bits_per_sample: u32,
    bits_per_raw_sample: String,
    pub disposition: BTreeMap<String, u8>,
    pub tags: Tags,
    /// Empty unless the packets were read.
    #[serde(skip)]
    pub span: Span,
    /// Whether it is an MP4 track that is only delayed, with nothing to trim from its start.
    #[serde(skip)]
    is_late_in_mp4: bool,
}

#[derive(Debug, Default, Deserialize)]
#[serde(default)]
pub struct Chapter {
    start_time: String,
    pub tags: Tags,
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

    pub fn is_audio(&self) -> bool {
        self.codec_type == "audio"
    }

    pub fn is_picture_or_audio(&self) -> bool {
        self.is_picture() || self.is_audio()
    }

    /// Whether it plays along in time, as a cover or a font does not.
    pub fn is_timed(&self) -> bool {
        self.is_picture_or_audio() || self.codec_type == "subtitle"
    }

    /// MP4 keeps chapters and a time code as tracks, which ffmpeg makes anew.
    pub fn is_remade(&self) -> bool {
        self.codec_type == "data" && matches!(&*self.codec_tag_string, "text" | "tmcd")
    }

    /// When the first of it is played. Packets that an edit list hides may come earlier.
    pub fn start_s(&self) -> f64 {
        self.start_time.parse().unwrap_or(self.span.first_s)
    }

    /// ffmpeg 5 shortens the last packet of an MP4 track by as much as the track starts late.
    fn correct_end(&mut self) {
        let stated_s = self.start_s() + self.duration.parse().unwrap_or(0.0);
        if (self.span.end_s..self.span.end_s + LONGEST_PACKET_S).contains(&stated_s) {
            self.span.end_s = stated_s;
        }
    }

    /// ffmpeg 9 trims the end of an MP4 track by as much as the track starts late. With these
    /// options it trims nothing.
    pub fn decoder_options(&self) -> &'static [&'static str] {
        if self.is_late_in_mp4 { &["-flags2:a", "+skip_manual"] } else { &[] }
    }

    pub fn bits(&self) -> u32 {
        self.bits_per_raw_sample.parse().unwrap_or(self.bits_per_sample)
    }

    pub fn stated_bits_per_s(&self) -> Option<f64> {
        self.bit_rate.parse().ok()
    }

    /// Containers differ in the letter case of their keys.
    pub fn tag(&self, key: &str) -> Option<&str> {
        let found = self.tags.iter().find(|(found, _)| found.eq_ignore_ascii_case(key));
        found.map(|(_, value)| value.as_str())
    }

    pub fn language(&self) -> Option<&str> {
        self.tag("language").filter(|&language| language != "und")
    }

    /// Its codec and any name that it has, for use in a message.
    pub fn description(&self) -> String {
        let names = [Some(&*self.codec_name), self.language(), self.tag("title")];
        let names: Vec<_> = names.into_iter().flatten().collect();
        names.join(", ").replace(char::is_control, " ")
    }
}

impl Probe {
    /// Reads the headers alone.
    pub fn of_headers(input: &Input) -> Result<Self> {
        Self::ask(input, &[])
    }

    /// Reads every packet too, and decodes none.
    pub fn of_packets(input: &Input) -> Result<Self> {
        Self::ask(input, &["-show_entries", packets::ENTRIES])
    }

    /// The same with a hash of each codec's parameters, which takes longer.
    pub fn of_packets_and_hashes(input: &Input) -> Result<Self> {
        Self::ask(input, &["-show_entries", packets::ENTRIES, "-show_data_hash", "adler32"])
    }

    fn ask(input: &Input, questions: &[&str]) -> Result<Self> {
        let mut ffprobe = command("ffprobe");
        ffprobe.args(["-of", "json=compact=1", "-show_format", "-show_streams", "-show_chapters"]);
        ffprobe.args(questions).args(input.arguments()).stdout(Stdio::piped());
        let mut running = Running::start(&mut ffprobe)?;
        let answer = BufReader::new(running.child.stdout.take().context("no pipe")?);
        let probe = serde_json::from_reader(answer);
        let complaints = running.finish()?;
        let mut probe: Self = probe.context("ffprobe's answer is not understood")?;
        let is_mp4 = probe.container() == "mov";
        for stream in &mut probe.streams {
            stream.span = probe.packets.0.remove(&stream.index).unwrap_or_default();
            if is_mp4 {
                stream.correct_end();
                let Span { first_s, hidden_packets, .. } = stream.span;
                stream.is_late_in_mp4 =
                    first_s > 0.0 && first_s >= stream.start_s() && hidden_packets == 0;
            }
        }
        probe.damage = probe.damage_among(complaints);
        Ok(probe)
    }

    /// The first complaint that says that the file is damaged.
    ///
    /// The picture's decoder complains of any recording that starts between key frames, and the
    /// picture is only copied. Timestamps that go back are dealt with elsewhere.
    pub fn damage_among(&self, complaints: Vec<Complaint>) -> Option<String> {
        let is_of_picture = |complaint: &Complaint| {
            let mut pictures = self.streams.iter().filter(|stream| stream.codec_type == "video");
            pictures.any(|stream| [&*stream.codec_name, "NULL"].contains(&&*complaint.component))
        };
        let mut others = complaints.into_iter().filter(|complaint| !is_of_picture(complaint));
        others
            .find(|complaint| !complaint.text.contains("monoton"))
            .map(|complaint| format!("ffmpeg says: {}", complaint.text))
    }

    /// The first of the demuxer's names, such as `matroska` or `mov`.
    pub fn container(&self) -> &str {
        self.format.format_name.split(',').next().unwrap_or_default()
    }

    /// A transport or program stream, which has no header and may start anywhere.
    pub fn is_mpeg_stream(&self) -> bool {
        matches!(self.container(), "mpegts" | "mpeg")
    }

    pub fn has_timestamps(&self) -> bool {
        WITH_TIMESTAMPS.contains(&self.container())
    }

    /// Whether an audio track has anything else to stay in step with.
    pub fn has_several_timed_streams(&self) -> bool {
        self.streams.iter().filter(|stream| stream.is_timed()).count() > 1
    }

    /// As the header states it, or as ffprobe guesses it.
    pub fn duration_s(&self) -> Option<f64> {
        self.format.duration.parse().ok()
    }

    pub fn start_s(&self) -> f64 {
        self.format.start_time.parse().unwrap_or(0.0)
    }

    /// Where the last of its picture and sound ends.
    pub fn end_s(&self) -> f64 {
        let played = self.streams.iter().filter(|stream| stream.is_picture_or_audio());
        let spans = played.map(|stream| &stream.span).filter(|span| span.packets > 0);
        spans.map(|span| span.end_s).fold(self.start_s(), f64::max)
    }

    pub fn tracks(&self) -> Vec<&Stream> {
        self.streams.iter().filter(|stream| stream.is_audio()).collect()
    }

    /// The number of the audio track that a player would take.
    pub fn default_track_number(&self) -> usize {
        self.tracks().iter().position(|track| track.is_flagged("default")).unwrap_or(0) + 1
    }

    /// The audio track with this number, from 1.
    pub fn track(&self, number: usize) -> Result<&Stream> {
        let tracks = self.tracks();
        ensure!(!tracks.is_empty(), "there is no audio in it");
        match number.checked_sub(1).and_then(|index| tracks.get(index)) {
            Some(track) => Ok(track),
            None => bail!("there is no audio track {number}: it has {}", tracks.len()),
        }
    }
}

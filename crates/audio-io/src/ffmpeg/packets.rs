//! A summary of each stream's packets, taken as ffprobe lists them, so that length costs no memory.

use std::collections::BTreeMap;
use std::fmt;
use std::ops::Range;

use serde::de::{SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

/// The fields that ffprobe is asked for.
pub const ENTRIES: &str = "packet=stream_index,pts_time,dts_time,duration_time,size,pos,flags";

/// A step between two timestamps counts as a jump beyond these limits, which are also ffmpeg's.
const MOST_BACKWARDS_S: f64 = 0.1;
const MOST_FORWARDS_S: f64 = 10.0;
/// No more jumps than this are remembered for a stream.
const MOST_JUMPS: usize = 10_000;

/// ffprobe gives its numbers as text, and leaves out those that it does not know.
#[derive(Default, Deserialize)]
#[serde(default)]
struct Packet {
    stream_index: usize,
    pts_time: String,
    dts_time: String,
    duration_time: String,
    size: String,
    pos: String,
    flags: String,
}

/// What the packets of one stream come to. Times are on the file's own clock.
#[derive(Clone, Debug, Default)]
pub struct Span {
    /// The count starts at the first key frame, since nothing before it can be decoded.
    pub packets: u64,
    pub packets_before_key_frame: u64,
    /// The packets that an edit list hides.
    pub hidden_packets: u64,
    /// The packets that have no presentation time. Their decoding time stands in for it.
    pub untimed_packets: u64,
    pub first_s: f64,
    pub last_s: f64,
    pub end_s: f64,
    /// The sum of all presentation times.
    pub sum_s: f64,
    pub first_decoded_s: Option<f64>,
    pub last_decoded_s: Option<f64>,
    pub bytes: u64,
    /// The sum of all durations, which leaves out holes.
    pub played_s: f64,
    /// The bytes and the duration of the packets of the second that is being counted.
    second: (u64, f64),
    peak_bits_per_s: f64,
    /// For each jump of the decoding time, the positions of the packets on either side.
    pub jumps: Vec<Range<u64>>,
    /// The positions of the first packet and the last.
    pub positions: Option<Range<u64>>,
}

impl Span {
    fn add(&mut self, packet: &Packet) {
        let number = |text: &str| text.parse::<f64>().ok();
        let [presented_s, decoded_s] =
            [&packet.pts_time, &packet.dts_time].map(|text| number(text));
        let last_position = self.positions.as_ref().map_or(0, |positions| positions.end);
        let position = packet.pos.parse().unwrap_or(last_position);
        self.positions.get_or_insert(position..position).end = position;
        let step_s = decoded_s.zip(self.last_decoded_s).map_or(0.0, |(now, last)| now - last);
        if !(-MOST_BACKWARDS_S..MOST_FORWARDS_S).contains(&step_s) && self.jumps.len() < MOST_JUMPS
        {
            self.jumps.push(last_position..position);
        }
        self.last_decoded_s = decoded_s.or(self.last_decoded_s);
        if self.packets == 0 && !packet.flags.contains('K') {
            self.packets_before_key_frame += 1;
            return;
        }

        let time_s = presented_s.or(decoded_s).unwrap_or(self.end_s);
        let duration_s = number(&packet.duration_time).unwrap_or(step_s.clamp(0.0, 1.0));
        if self.packets == 0 {
            (self.first_s, self.last_s, self.end_s) = (time_s, time_s, time_s);
            self.first_decoded_s = decoded_s;
        }
        self.packets += 1;
        self.hidden_packets += u64::from(packet.flags.contains('D'));
        self.untimed_packets += u64::from(presented_s.is_none());
        self.last_s = self.last_s.max(time_s);
        self.end_s = self.end_s.max(time_s + duration_s);
        self.sum_s += time_s;
        self.count_bytes(packet.size.parse().unwrap_or(0), duration_s);
    }

    fn count_bytes(&mut self, bytes: u64, duration_s: f64) {
        self.bytes += bytes;
        self.played_s += duration_s;
        self.second = (self.second.0 + bytes, self.second.1 + duration_s);
        if self.second.1 >= 1.0 {
            let (bytes, seconds) = std::mem::take(&mut self.second);
            self.peak_bits_per_s = self.peak_bits_per_s.max(8.0 * bytes as f64 / seconds);
        }
    }

    /// Goes on with the same stream of a later part, whose times are moved by `shift_s`.
    pub fn extend(&mut self, later: &Self, shift_s: f64) {
        if later.packets == 0 {
            return;
        }
        self.packets += later.packets + later.packets_before_key_frame;
        self.played_s += later.played_s;
        self.hidden_packets += later.hidden_packets;
        // The times before its first key frame are not in its sum.
        self.untimed_packets += later.untimed_packets + later.packets_before_key_frame;
        self.last_s = later.last_s + shift_s;
        self.end_s = later.end_s + shift_s;
        self.sum_s += later.sum_s + later.packets as f64 * shift_s;
        self.bytes += later.bytes;
        self.last_decoded_s = later.last_decoded_s.map(|time_s| time_s + shift_s);
    }

    /// The bit rate of its busiest second.
    pub fn peak_bits_per_s(&self) -> Option<f64> {
        Some(self.peak_bits_per_s).filter(|rate| rate.is_normal())
    }

    pub fn bits_per_s(&self) -> Option<f64> {
        Some(8.0 * self.bytes as f64 / self.played_s).filter(|rate| rate.is_normal())
    }
}

/// The span of each stream, by the stream's index.
#[derive(Debug, Default)]
pub struct Spans(pub BTreeMap<usize, Span>);

impl<'de> Visitor<'de> for Spans {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a list of packets")
    }

    fn visit_seq<A: SeqAccess<'de>>(mut self, mut packets: A) -> Result<Self, A::Error> {
        while let Some(packet) = packets.next_element::<Packet>()? {
            self.0.entry(packet.stream_index).or_default().add(&packet);
        }
        Ok(self)
    }
}

impl<'de> Deserialize<'de> for Spans {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_seq(Self::default())
    }
}

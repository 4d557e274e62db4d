//! Reads MP3, whole and in time: past a join, and with silence where frames are lost.

use std::collections::VecDeque;
use std::io::Seek;
use std::ops::Range;

use anyhow::{Context, Result, bail, ensure};
use evenkeel_dsp::Format;
use symphonia::core::codecs::audio::well_known::CODEC_ID_MP3;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::packet::Packet;

use super::mp3_frames::{Packets, Promise, Stream};
use super::unsupported::Unsupported;
use crate::window::Window;
use crate::{Block, Spec, block};

/// Encoders disagree on whether their own first frame counts.
const SLACK_PACKETS: u64 = 2;

/// Some packets that are missing before the one with this index.
struct Gap {
    before: u64,
    packets: u64,
}

/// What a first look through the file finds.
struct Contents {
    stream: Stream,
    promise: Option<Promise>,
    packets: u64,
    gaps: VecDeque<Gap>,
}

impl Contents {
    fn of(file: &mut Window) -> Result<Self> {
        let mut packets = Packets::new(file);
        let first = packets.next_packet()?.context("truncated: there is no audio in it")?;
        let promise = first.promise();
        let mut contents = Self {
            stream: first.stream,
            promise,
            packets: promise.is_none().into(),
            gaps: [].into(),
        };
        let mut usual_bytes = first.bytes.len() as f64;
        while let Some(packet) = packets.next_packet()? {
            if packet.stream != contents.stream {
                bail!(Unsupported("an MP3 file whose rate or channels change partway".into()));
            }
            usual_bytes +=
                (packet.bytes.len() as f64 - usual_bytes) / contents.packets.clamp(1, 8) as f64;
            // Junk before a second file's start is what is left of a tag.
            if packet.junk_bytes > 0 && packet.promise().is_none() {
                let packets = (packet.junk_bytes as f64 / usual_bytes).round() as u64;
                contents.gaps.push_back(Gap { before: contents.packets, packets });
            }
            contents.packets += 1;
        }
        Ok(contents)
    }

    fn lost_packets(&self) -> u64 {
        self.gaps.iter().map(|gap| gap.packets).sum()
    }

    /// Where the bit rate varies, a gap's bytes only hint at its length. The length that the file's
    /// header states settles it.
    fn settle_gaps(&mut self, promised: u64) {
        let guessed = self.lost_packets();
        let Some(mut missing) = promised.checked_sub(self.packets) else { return };
        if missing > 8 * (guessed + self.gaps.len() as u64) {
            return;
        }
        let mut weight_left = guessed + self.gaps.len() as u64;
        for gap in &mut self.gaps {
            let weight = gap.packets + 1;
            gap.packets = missing * weight / weight_left;
            missing -= gap.packets;
            weight_left -= weight;
        }
    }
}

pub struct Mp3Reader {
    packets: Packets<Window>,
    codec: Box<dyn AudioDecoder>,
    contents: Contents,
    packets_read: u64,
    frames_read: u64,
    /// The range of the decoded frames that is played.
    played: Range<u64>,
    pub damaged_at_s: Vec<f64>,
}

impl Mp3Reader {
    pub fn new(mut file: Window) -> Result<(Self, Spec)> {
        let mut contents = Contents::of(&mut file)?;
        let Promise { packets: promised, lead_in, padding } = contents.promise.unwrap_or_default();
        let per_packet = contents.stream.frames_per_packet();
        promised.into_iter().for_each(|promised| contents.settle_gaps(promised));
        let packets = contents.packets + contents.lost_packets();
        let promised = promised.unwrap_or(0);
        ensure!(
            packets + SLACK_PACKETS >= promised,
            "truncated: it holds {} of its {} frames",
            packets * per_packet,
            promised * per_packet
        );
        // After a join, the first file's padding is in the middle, and stays.
        let end =
            (packets * per_packet).saturating_sub(if packets == promised { padding } else { 0 });

        file.rewind()?;
        let mut packets = Packets::new(file);
        if contents.promise.is_some() {
            packets.next_packet()?;
        }
        let codec = symphonia::default::get_codecs().make_audio_decoder(
            AudioCodecParameters::new().for_codec(CODEC_ID_MP3),
            &AudioDecoderOptions::default(),
        )?;
        let format = Format::new(contents.stream.rate_hz, contents.stream.channels)?;
        let frames = Some(end.saturating_sub(lead_in));
        let reader = Self {
            packets,
            codec,
            contents,
            packets_read: 0,
            frames_read: 0,
            played: lead_in..end,
            damaged_at_s: Vec::new(),
        };
        Ok((reader, Spec { format, channel_mask: None, sample_format: None, frames }))
    }

    /// Decodes the next packet, or stands in for one that is lost.
    fn decode(&mut self, block: &mut Block) -> Result<bool> {
        let gaps = &mut self.contents.gaps;
        if let Some(gap) = gaps.front_mut().filter(|gap| gap.before == self.packets_read) {
            let is_lost = gap.packets > 0;
            gap.packets -= u64::from(is_lost);
            if is_lost {
                self.codec.reset();
                self.stand_in(block);
                return Ok(true);
            }
            gaps.pop_front();
        }
        let Some(packet) = self.packets.next_packet()? else { return Ok(false) };
        self.packets_read += 1;
        match self.codec.decode(&Packet::new(0, 0_i64.into(), 0_u64.into(), packet.bytes)) {
            Ok(audio) => audio.copy_to_vecs_planar(block),
            Err(_) => self.stand_in(block),
        }
        Ok(true)
    }

    fn stand_in(&mut self, block: &mut Block) {
        let stream = self.contents.stream;
        block.fill(vec![0.0; stream.frames_per_packet() as usize]);
        let time_s =
            self.frames_read.saturating_sub(self.played.start) as f64 / f64::from(stream.rate_hz);
        if self.damaged_at_s.last().is_none_or(|last_s| time_s > last_s + 1.0) {
            self.damaged_at_s.push(time_s);
        }
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        while self.decode(block)? {
            let first = self.frames_read;
            self.frames_read += block[0].len() as u64;
            if block::keep(block, first, &self.played) {
                return Ok(true);
            }
        }
        Ok(false)
    }
}

//! A new track on its way to ffmpeg.

use std::io::{self, Write};

use super::codec::Codec;
use super::matroska;
use super::starts::Placement;
use crate::Spec;
use crate::pcm::Encoder;
use crate::read::source::Track;
use crate::verify::{Envelope, NewTrack};

/// Silence is passed on in blocks of this length.
const BLOCK_FRAMES: u64 = 8192;
/// Sound that is dropped for a codec's delay is worth a warning from this mean power: −50 dBFS.
const AUDIBLE_POWER: f32 = 1e-5;

pub struct Feed {
    pub codec: Codec,
    encoder: Encoder,
    /// On the output's clock.
    start_s: f64,
    /// Silence that is yet to go before the sound.
    frames_to_add: u64,
    frames_to_drop: u64,
    pub has_dropped_sound: bool,
    frames_sent: u64,
    pub track: NewTrack,
}

impl Feed {
    pub fn new(
        codec: Codec,
        source_index: usize,
        track: &Track,
        placement: Placement,
        dither: bool,
    ) -> Self {
        let Placement { sound_s, lead_frames, zero_s } = placement;
        let format = track.spec.format;
        let start_s = sound_s - lead_frames as f64 / f64::from(format.rate_hz());
        let spec = Spec { channel_mask: Some(codec.channel_mask(&track.spec)), ..track.spec };
        let lost_frames = codec.lost_frames(format.rate_hz()) as u64;
        let mut envelope = Envelope::of_written(format);
        envelope.add_silence(lead_frames.max(0) as u64);
        Self {
            encoder: Encoder::new(codec.sample_format, format.channels(), dither),
            codec,
            start_s: start_s - zero_s,
            frames_to_add: lead_frames.max(0) as u64 + lost_frames,
            frames_to_drop: (-lead_frames).max(0) as u64,
            has_dropped_sound: false,
            frames_sent: 0,
            track: NewTrack { source_index, number: track.number, spec, start_s, envelope },
        }
    }

    /// Takes off the front of `channels` whatever is yet to be dropped.
    fn drop_lead<'a>(&mut self, channels: &'a [Vec<f32>]) -> Vec<&'a [f32]> {
        let dropped = self.frames_to_drop.min(channels[0].len() as u64) as usize;
        self.frames_to_drop -= dropped as u64;
        let energy = |channel: &Vec<f32>| channel[..dropped].iter().map(|x| x * x).sum::<f32>();
        self.has_dropped_sound |=
            channels.iter().any(|channel| energy(channel) > AUDIBLE_POWER * dropped as f32);
        channels.iter().map(|channel| &channel[dropped..]).collect()
    }

    fn send(
        &mut self,
        index: usize,
        channels: &[impl AsRef<[f32]>],
        pipe: &mut impl Write,
    ) -> io::Result<()> {
        let frames = channels[0].as_ref().len() as u64;
        let time_s = self.frames_sent as f64 / f64::from(self.track.spec.format.rate_hz());
        self.frames_sent += frames;
        let bytes = self.encoder.bytes(channels);
        if frames > 0 {
            pipe.write_all(&matroska::block_header(index, self.start_s + time_s, bytes.len()))?;
        }
        pipe.write_all(bytes)
    }

    /// `index` is its place among the tracks that share the pipe.
    pub fn write(
        &mut self,
        index: usize,
        channels: &[Vec<f32>],
        pipe: &mut impl Write,
    ) -> io::Result<()> {
        while self.frames_to_add > 0 {
            let frames = self.frames_to_add.min(BLOCK_FRAMES);
            self.frames_to_add -= frames;
            self.send(index, &vec![vec![0.0; frames as usize]; channels.len()], pipe)?;
        }
        let channels = self.drop_lead(channels);
        self.track.envelope.add(&channels);
        self.send(index, &channels, pipe)
    }
}

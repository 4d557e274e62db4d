//! Reads AIFF, FLAC, Ogg Vorbis and AAC-LC through Symphonia.

use std::io::ErrorKind;
use std::ops::Range;

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::{AudioSpec, Channels};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder, AudioDecoderOptions};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream};
use symphonia::core::packet::Packet;

use super::unsupported::Unsupported;
use super::vorbis::SurroundVorbis;
use crate::pcm::SampleFormat;
use crate::{Block, Spec, block, layout};

/// The core of HE-AAC has half the rate of the sound, and looks like any AAC from outside.
const HIGHEST_CORE_RATE_HZ: u32 = 24_000;

pub struct Decoder {
    container: Box<dyn FormatReader>,
    track: Track,
    /// What the first packet turned out to hold, which a header need not tell.
    audio: Option<AudioSpec>,
    first_block: Option<Block>,
    played_s: Range<f64>,
    /// Why the decoded sound may differ from what the file is meant to play.
    pub doubt: Option<&'static str>,
}

struct Track {
    id: u32,
    codec: Box<dyn AudioDecoder>,
    surround: Option<SurroundVorbis>,
    /// The length that the file promises, as opposed to one guessed from its bit rate.
    promised_frames: Option<u64>,
    frames: u64,
    /// The number of the first frame, for FLAC that states no length. A lost packet shows in
    /// the number of the next.
    first_frame: Option<i64>,
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("truncated: it ends in the middle of its audio")
        }
        Error::Unsupported(cause) if cause.starts_with("aac") => {
            anyhow!(Unsupported("HE-AAC, or AAC of over two channels,".into()))
        }
        Error::DecodeError(cause) => anyhow!("truncated or damaged: {cause}"),
        Error::Unsupported(cause) => anyhow!(Unsupported(format!("this file ({cause})"))),
        error => error.into(),
    }
}

fn sample_format(params: &AudioCodecParameters) -> Option<SampleFormat> {
    match params.codec {
        CODEC_ID_MP3 | CODEC_ID_AAC | CODEC_ID_VORBIS => None,
        CODEC_ID_PCM_ALAW => Some(SampleFormat::ALaw),
        CODEC_ID_PCM_MULAW => Some(SampleFormat::MuLaw),
        CODEC_ID_PCM_F32BE | CODEC_ID_PCM_F32LE => Some(SampleFormat::F32),
        CODEC_ID_PCM_F64BE | CODEC_ID_PCM_F64LE => Some(SampleFormat::F64),
        _ => params.bits_per_sample.map(SampleFormat::integer),
    }
}

impl Track {
    fn of(container: &dyn FormatReader) -> Result<Self> {
        let track =
            container.default_track(TrackType::Audio).ok_or(Unsupported("its codec".into()))?;
        let params = track.codec_params.as_ref().and_then(|params| params.audio());
        let params = params.ok_or(Unsupported("its codec".into()))?;
        if params.codec == CODEC_ID_OPUS {
            bail!(Unsupported("Opus".into()));
        }
        let guessed = matches!(params.codec, CODEC_ID_MP3 | CODEC_ID_AAC) && track.delay.is_none();
        // Gapless decoding stops at the track's length, and a guess can be far too short.
        let options = AudioDecoderOptions::default().gapless(!guessed);
        let codec = symphonia::default::get_codecs()
            .make_audio_decoder(params, &options)
            .map_err(explain)?;
        let headers = params.extra_data.as_deref().filter(|_| params.codec == CODEC_ID_VORBIS);
        let surround = headers.map(SurroundVorbis::new).transpose()?.flatten();
        Ok(Self {
            id: track.id,
            codec,
            surround,
            promised_frames: track.num_frames.filter(|_| !guessed),
            frames: 0,
            first_frame: None,
        })
    }

    fn decode(&mut self, packet: &Packet, block: &mut Block) -> Result<AudioSpec> {
        if self.codec.codec_params().codec == CODEC_ID_FLAC && self.promised_frames.is_none() {
            let number = packet.pts.get().wrapping_sub(self.frames as i64);
            let is_in_order = *self.first_frame.get_or_insert(number) >= number;
            ensure!(is_in_order, "damaged: some of it is lost after frame {}", self.frames);
        }
        if let Some(surround) = &mut self.surround {
            *block = surround.decode(packet)?;
            return Ok(self.codec.last_decoded().spec().clone());
        }
        let audio = self.codec.decode(packet).map_err(explain)?;
        audio.copy_to_vecs_planar(block);
        Ok(audio.spec().clone())
    }
}

impl Decoder {
    /// It gives only the stretch `played_s` of the decoded audio.
    pub fn new(file: Box<dyn MediaSource>, played_s: Range<f64>) -> Result<(Self, Spec)> {
        let stream = MediaSourceStream::new(file, Default::default());
        let probe = symphonia::default::get_probe();
        let container = match probe.probe(
            &Default::default(),
            stream,
            Default::default(),
            Default::default(),
        ) {
            Err(Error::Unsupported(cause)) if cause.contains("probe") => {
                bail!(Unsupported("anything but WAV, AIFF, FLAC, MP3, Ogg Vorbis and AAC".into()))
            }
            container => container.map_err(explain)?,
        };
        let mut decoder = Self {
            track: Track::of(&*container)?,
            container,
            audio: None,
            first_block: None,
            played_s,
            doubt: None,
        };

        let mut block = Block::new();
        decoder.first_block = decoder.read(&mut block)?.then_some(block);
        let params = decoder.track.codec.codec_params();
        let (rate_hz, channels) = match &decoder.audio {
            Some(audio) => (audio.rate(), audio.channels()),
            None => params
                .sample_rate
                .zip(params.channels.as_ref())
                .context("there is no audio in it")?,
        };
        let count = channels.count();
        let sample_format = sample_format(params);
        if params.codec == CODEC_ID_AAC && rate_hz <= HIGHEST_CORE_RATE_HZ {
            decoder.doubt = Some("it may be HE-AAC, of which only the lower half was decoded");
        } else if params.codec == CODEC_ID_VORBIS && decoder.container.tracks().len() > 1 {
            decoder.doubt = Some("it has several tracks, and the first with audio was taken");
        }
        let implied_mask = match channels {
            _ if count > 2 && params.codec == CODEC_ID_FLAC => Some(layout::usual_mask(count)),
            Channels::Positioned(positions) if count > 2 => u32::try_from(positions.bits()).ok(),
            _ => None,
        };
        let channel_mask = decoder.tagged_mask().or(implied_mask);
        let format = layout::format(rate_hz, count, channel_mask)?;
        let frames =
            decoder.container.default_track(TrackType::Audio).and_then(|track| track.num_frames);
        Ok((decoder, Spec { format, channel_mask, sample_format, frames }))
    }

    fn tagged_mask(&mut self) -> Option<u32> {
        let mut metadata = self.container.metadata();
        let tags = &metadata.skip_to_latest()?.media.tags;
        let tag = tags.iter().find(|tag| tag.raw.key.eq_ignore_ascii_case(layout::FLAC_TAG))?;
        let text = tag.raw.value.to_string().to_lowercase();
        u32::from_str_radix(text.strip_prefix("0x")?, 16).ok().filter(|&mask| mask != 0)
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        if let Some(first) = self.first_block.take() {
            *block = first;
            return Ok(true);
        }
        loop {
            let packet = match self.container.next_packet() {
                Ok(Some(packet)) if packet.track_id == self.track.id => packet,
                Ok(Some(_)) => continue,
                Err(error) => return Err(explain(error)),
                Ok(None) => {
                    let found = self.track.frames;
                    let promised = self.track.promised_frames.unwrap_or(0);
                    ensure!(
                        found >= promised,
                        "truncated or damaged: it holds {found} of its {promised} frames"
                    );
                    return Ok(false);
                }
            };
            let audio = self.track.decode(&packet, block)?;
            let same = *self.audio.get_or_insert_with(|| audio.clone()) == audio;
            ensure!(same, "its sample rate or channels change partway, which is not supported");
            let first = self.track.frames;
            self.track.frames += block.first().map_or(0, Vec::len) as u64;
            let frame_at = |seconds: f64| (seconds * f64::from(audio.rate())).round() as u64;
            if block::keep(
                block,
                first,
                &(frame_at(self.played_s.start)..frame_at(self.played_s.end)),
            ) {
                return Ok(true);
            }
        }
    }
}

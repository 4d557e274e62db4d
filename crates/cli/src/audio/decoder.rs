//! Reads AIFF, FLAC, MP3, Ogg Vorbis and AAC through Symphonia.

use std::fs::File;
use std::io::{BufReader, ErrorKind, Seek};

use anyhow::{Context, Result, anyhow, bail, ensure};
use symphonia::core::audio::{AudioSpec, Channels};
use symphonia::core::codecs::audio::well_known::*;
use symphonia::core::codecs::audio::{AudioCodecParameters, AudioDecoder};
use symphonia::core::errors::Error;
use symphonia::core::formats::{FormatReader, TrackType};
use symphonia::core::io::{MediaSource, MediaSourceStream, ReadOnlySource};

use super::pcm::SampleFormat;
use super::{Block, Spec, layout};

const FORMATS: &str = "WAV, AIFF, FLAC, MP3, Ogg Vorbis and AAC";

pub struct Decoder {
    container: Box<dyn FormatReader>,
    track: Track,
    /// What the first packet turned out to hold, which a header need not tell.
    audio: Option<AudioSpec>,
    first_block: Option<Block>,
}

struct Track {
    id: u32,
    codec: Box<dyn AudioDecoder>,
    /// The length that the file promises, as opposed to one guessed from its bit rate.
    promised_frames: Option<u64>,
    frames: u64,
}

fn explain(error: Error) -> anyhow::Error {
    match error {
        Error::IoError(error) if error.kind() == ErrorKind::UnexpectedEof => {
            anyhow!("truncated: it ends in the middle of its audio")
        }
        Error::DecodeError(cause) => anyhow!("damaged: {cause}"),
        Error::Unsupported(cause) => anyhow!("not supported ({cause}); Evenkeel reads {FORMATS}"),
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
        let track = container.default_track(TrackType::Audio).context("there is no audio in it")?;
        let params = track.codec_params.as_ref().and_then(|params| params.audio());
        let params = params
            .with_context(|| format!("its codec is not supported; Evenkeel reads {FORMATS}"))?;
        let codec =
            symphonia::default::get_codecs().make_audio_decoder(params, &Default::default());
        let guessed = matches!(params.codec, CODEC_ID_MP3 | CODEC_ID_AAC) && track.delay.is_none();
        let promised_frames = track.num_frames.filter(|_| !guessed);
        Ok(Self { id: track.id, codec: codec.map_err(explain)?, promised_frames, frames: 0 })
    }
}

impl Decoder {
    pub fn new(mut file: BufReader<File>, seekable: bool) -> Result<(Self, Spec)> {
        let source: Box<dyn MediaSource> = if seekable {
            file.rewind()?;
            Box::new(file.into_inner())
        } else {
            Box::new(ReadOnlySource::new(file))
        };
        let stream = MediaSourceStream::new(source, Default::default());
        let probe = symphonia::default::get_probe();
        let container = match probe.probe(
            &Default::default(),
            stream,
            Default::default(),
            Default::default(),
        ) {
            Err(Error::Unsupported(cause)) if cause.contains("probe") => {
                bail!("not audio that Evenkeel reads: {FORMATS}")
            }
            container => container.map_err(explain)?,
        };
        let mut decoder =
            Self { track: Track::of(&*container)?, container, audio: None, first_block: None };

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
        let (count, sample_format) = (channels.count(), sample_format(params));
        let implied_mask = match channels {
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
                // A chained Ogg file, as a recorded radio stream is, goes on with a new track.
                Err(Error::ResetRequired) => {
                    self.track = Track::of(&*self.container)?;
                    continue;
                }
                Err(error) => return Err(explain(error)),
                Ok(None) => {
                    let (found, promised) =
                        (self.track.frames, self.track.promised_frames.unwrap_or(0));
                    ensure!(
                        found >= promised,
                        "truncated or damaged: it holds {found} of its {promised} frames"
                    );
                    return Ok(false);
                }
            };
            let audio = self.track.codec.decode(&packet).map_err(explain)?;
            let first = self.audio.get_or_insert_with(|| audio.spec().clone());
            ensure!(
                first == audio.spec(),
                "its sample rate or channels change partway, which is not supported"
            );
            if audio.frames() > 0 {
                audio.copy_to_vecs_planar(block);
                self.track.frames += audio.frames() as u64;
                return Ok(true);
            }
        }
    }
}

//! The codec and bit rate of a track that ffmpeg encodes.

use anyhow::{Result, ensure};

use super::choices::Choices;
use super::kind::Container;
use crate::inventory::Part;
use crate::origin::Origin;
use crate::pcm::SampleFormat;
use crate::read::source::Track;
use crate::{Spec, layout};

struct Lossy {
    name: &'static str,
    encoder: &'static str,
    /// For an input that has no bit rate to follow.
    kilobits_per_channel: u32,
    most_kilobits_per_channel: u32,
    most_channels: usize,
}

#[rustfmt::skip]
const LOSSY: [Lossy; 8] = [
    Lossy { name: "aac", encoder: "aac", kilobits_per_channel: 96, most_kilobits_per_channel: 288, most_channels: 8 },
    Lossy { name: "mp3", encoder: "libmp3lame", kilobits_per_channel: 96, most_kilobits_per_channel: 320, most_channels: 2 },
    Lossy { name: "opus", encoder: "libopus", kilobits_per_channel: 64, most_kilobits_per_channel: 256, most_channels: 8 },
    Lossy { name: "vorbis", encoder: "libvorbis", kilobits_per_channel: 80, most_kilobits_per_channel: 240, most_channels: 8 },
    Lossy { name: "ac3", encoder: "ac3", kilobits_per_channel: 96, most_kilobits_per_channel: 640, most_channels: 6 },
    Lossy { name: "eac3", encoder: "eac3", kilobits_per_channel: 96, most_kilobits_per_channel: 1024, most_channels: 6 },
    Lossy { name: "mp2", encoder: "mp2", kilobits_per_channel: 128, most_kilobits_per_channel: 192, most_channels: 2 },
    Lossy { name: "wmav2", encoder: "wmav2", kilobits_per_channel: 96, most_kilobits_per_channel: 192, most_channels: 2 },
];
const MP3_KILOBITS: [u32; 17] =
    [8, 16, 24, 32, 40, 48, 56, 64, 80, 96, 112, 128, 160, 192, 224, 256, 320];

pub(super) struct Codec {
    pub(super) name: String,
    pub(super) encoder: String,
    /// None for a lossless codec.
    pub(super) kilobits_per_s: Option<u32>,
    /// What ffmpeg is given.
    pub(super) sample_format: SampleFormat,
}

/// What an input was encoded with.
struct Original {
    codec: String,
    kilobits_per_s: Option<u32>,
}

impl Original {
    fn of(origin: Option<&Origin>, track: &Track, warnings: &mut Vec<String>) -> Result<Self> {
        let Some(inventory) = origin.map(Origin::inventory).transpose()? else {
            return Ok(Self { codec: "pcm".into(), kilobits_per_s: None });
        };
        let is_lossy = track.spec.sample_format.is_none();
        // The header of a track that changes tells only of its start.
        let has_changes = track.timing.as_ref().is_some_and(|timing| timing.widest.has_changes);
        let rate_of = |part: &Part| {
            let stream = part.probe.track(track.number).ok()?;
            let stated = stream.stated_bits_per_s();
            match has_changes {
                true => stream.span.peak_bits_per_s().into_iter().chain(stated).reduce(f64::max),
                false => stated.or(stream.span.bits_per_s()),
            }
        };
        let highest = inventory.parts.iter().filter_map(rate_of).reduce(f64::max);
        let track = inventory.probe().track(track.number)?;
        let mut bit_rate = highest.filter(|_| is_lossy);
        if track.profile.starts_with("HE-AAC") {
            bit_rate = bit_rate.map(|rate| 2.0 * rate);
            warnings.push(
                "ffmpeg cannot write HE-AAC, so the bit rate that it follows is doubled".into(),
            );
        }
        let codec = if track.codec_name.starts_with("pcm_") { "pcm" } else { &track.codec_name };
        Ok(Self {
            codec: codec.into(),
            kilobits_per_s: bit_rate.map(|rate| (rate / 1000.0).round() as u32),
        })
    }
}

fn lossless(name: &str, wanted: SampleFormat) -> Codec {
    let (pcm, sample_format) = match wanted {
        SampleFormat::U8 | SampleFormat::S16 | SampleFormat::ALaw | SampleFormat::MuLaw => {
            ("pcm_s16le", SampleFormat::S16)
        }
        SampleFormat::S32 if name == "pcm" => ("pcm_s32le", SampleFormat::S32),
        SampleFormat::F32 | SampleFormat::F64 if name == "pcm" => ("pcm_f32le", SampleFormat::F32),
        _ => ("pcm_s24le", SampleFormat::S24),
    };
    let encoder = if name == "pcm" { pcm } else { name }.into();
    Codec { name: name.into(), encoder, kilobits_per_s: None, sample_format }
}

impl Codec {
    pub(super) fn choose(
        container: &Container,
        origin: Option<&Origin>,
        track: &Track,
        choices: &Choices,
        warnings: &mut Vec<String>,
    ) -> Result<Self> {
        let spec = &track.spec;
        let original = Original::of(origin, track, warnings)?;
        let held = container.codecs;
        let followed = held.iter().find(|&&codec| codec == original.codec).unwrap_or(&held[0]);
        let name = choices.codec.as_deref().unwrap_or(followed).to_lowercase();
        ensure!(
            held.contains(&&*name),
            "this kind of file takes {}, and not {name}",
            held.join(", ")
        );
        if name != original.codec && choices.codec.is_none() && held.len() > 1 {
            warnings
                .push(format!("its {} becomes {name}; --codec chooses another", original.codec));
        }
        let Some(lossy) = LOSSY.iter().find(|lossy| lossy.name == name) else {
            ensure!(choices.kilobits_per_s.is_none(), "{name} is lossless, and takes no bit rate");
            let wanted = choices.sample_format.or(spec.sample_format);
            return Ok(lossless(&name, wanted.unwrap_or(SampleFormat::S24)));
        };
        let channels = spec.format.channels();
        ensure!(choices.sample_format.is_none(), "{name} is lossy, and takes no sample format");
        ensure!(
            channels <= lossy.most_channels,
            "{name} holds at most {} channels, and there are {channels}",
            lossy.most_channels
        );
        let usual = lossy.kilobits_per_channel * channels as u32;
        let most = lossy.most_kilobits_per_channel * channels as u32;
        // Sparse surround sound takes few bits in one codec. Given as few, another codec would mix
        // its channels.
        let least = if channels > 2 && name != original.codec { usual / 2 } else { 8 };
        let followed = original.kilobits_per_s.unwrap_or(usual).clamp(least, most);
        Ok(Self {
            name,
            encoder: lossy.encoder.into(),
            kilobits_per_s: Some(choices.kilobits_per_s.unwrap_or(followed)),
            sample_format: SampleFormat::F32,
        })
    }

    /// The options for the output's stream with this index.
    pub(super) fn options(&self, index: usize, stated_lufs: Option<f32>) -> Vec<String> {
        let mut options = vec![("c", self.encoder.clone())];
        if let Some(kilobits) = self.kilobits_per_s {
            options.push(("b", format!("{kilobits}k")));
            if self.name == "mp3" && !MP3_KILOBITS.contains(&kilobits) {
                options.push(("abr", "1".into()));
            }
        }
        // Without a constraint, Opus can exceed its bit rate by half. A file would then grow each
        // time that it is encoded again.
        if self.name == "opus" {
            options.push(("vbr", "constrained".into()));
        }
        if let Some(lufs) = stated_lufs.filter(|_| self.name.ends_with("ac3")) {
            options.push(("dialnorm", lufs.round().clamp(-31.0, -1.0).to_string()));
        }
        options.into_iter().flat_map(|(name, value)| [format!("-{name}:{index}"), value]).collect()
    }

    pub(super) fn is_lossy(&self) -> bool {
        LOSSY.iter().any(|lossy| lossy.name == self.name)
    }

    /// The speakers by the names that its encoder knows.
    pub(super) fn channel_mask(&self, spec: &Spec) -> u32 {
        let usual = layout::usual_mask(spec.format.channels());
        let mask = spec.channel_mask.unwrap_or(usual);
        match &*self.name {
            "pcm" | "flac" | "wavpack" => mask,
            // The rest cannot say which speaker a lone channel is for.
            _ if spec.format.channels() == 1 => usual,
            // These have one surround pair, which ffmpeg calls the rear one.
            "aac" | "alac" | "opus" | "vorbis" => layout::sides_as_rears(mask),
            _ => mask,
        }
    }

    /// By how many frames its encoder delays the sound, for a container that cannot state that.
    pub(super) fn delay_frames(&self) -> usize {
        match &*self.name {
            "mp3" => 1105,
            "aac" => 1024,
            "mp2" => 481,
            "ac3" | "eac3" => 256,
            _ => 0,
        }
    }

    /// How many frames of the start ffmpeg loses between encoding and decoding: one block of WMA.
    pub(super) fn lost_frames(&self, rate_hz: u32) -> usize {
        match (&*self.name, rate_hz) {
            ("wmav2", ..=16_000) => 512,
            ("wmav2", ..=22_050) => 1024,
            ("wmav2", _) => 2048,
            _ => 0,
        }
    }
}

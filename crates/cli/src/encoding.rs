//! The flags that say how an output is encoded.

use evenkeel_audio_io::pcm::SampleFormat;
use evenkeel_audio_io::{Choices, Kind};
use evenkeel_dsp::{Param, Settings};

#[derive(clap::Args)]
pub struct EncodingFlags {
    /// The output's samples [default: the input's if the output can hold them, or else s24]
    #[arg(long, ignore_case = true)]
    sample_format: Option<SampleFormatFlag>,
    /// Round to integer samples without dither
    #[arg(long)]
    no_dither: bool,
    /// The output's codec, such as aac, opus or alac [default: the input's, if it fits]
    #[arg(long, value_name = "NAME")]
    codec: Option<String>,
    /// The bit rate of a lossy output, such as 192 [default: the input's]
    #[arg(long, value_name = "KBIT/S", alias = "bitrate", value_parser = kilobits_per_s)]
    bit_rate: Option<u32>,
    /// The kind of file for standard output, such as flac or mp3 [default: wav]
    #[arg(long, value_name = "TYPE")]
    out_type: Option<Kind>,
}

fn kilobits_per_s(text: &str) -> Result<u32, &'static str> {
    let text = text.to_lowercase();
    let number = ["kbit/s", "kbps", "k"].iter().find_map(|unit| text.strip_suffix(unit));
    let kilobits = number.unwrap_or(&text).trim().parse().ok();
    kilobits.filter(|kilobits| (6..=6144).contains(kilobits)).ok_or("expected 6 to 6144 kbit/s")
}

impl EncodingFlags {
    pub fn choices(&self, settings: &Settings) -> Choices {
        Choices {
            kind: self.out_type,
            sample_format: self.sample_format.map(Into::into),
            no_dither: self.no_dither,
            codec: self.codec.clone(),
            kilobits_per_s: self.bit_rate,
            stated_lufs: Some(settings.get(Param::Target)),
        }
    }
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum SampleFormatFlag {
    #[value(alias = "s8")]
    U8,
    #[value(alias = "s16le")]
    S16,
    #[value(alias = "s24le")]
    S24,
    #[value(alias = "s32le")]
    S32,
    #[value(alias = "f32le")]
    F32,
    #[value(alias = "f64le")]
    F64,
    Alaw,
    Mulaw,
}

impl From<SampleFormatFlag> for SampleFormat {
    fn from(flag: SampleFormatFlag) -> Self {
        match flag {
            SampleFormatFlag::U8 => Self::U8,
            SampleFormatFlag::S16 => Self::S16,
            SampleFormatFlag::S24 => Self::S24,
            SampleFormatFlag::S32 => Self::S32,
            SampleFormatFlag::F32 => Self::F32,
            SampleFormatFlag::F64 => Self::F64,
            SampleFormatFlag::Alaw => Self::ALaw,
            SampleFormatFlag::Mulaw => Self::MuLaw,
        }
    }
}

//! The values of `--sample-format`.

use evenkeel_audio_io::pcm::SampleFormat;

#[derive(Clone, Copy, clap::ValueEnum)]
pub enum SampleFormatFlag {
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

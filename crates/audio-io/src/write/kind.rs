//! The kinds of file that can be written.

use std::path::Path;
use std::str::FromStr;

use anyhow::{Error, Result, anyhow};

use crate::metadata::TagKind;

/// What a container holds beside one audio track.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Holds {
    Nothing,
    Cover,
    /// Other audio tracks, and a cover.
    Tracks,
    Everything,
}

/// A container that ffmpeg writes.
#[derive(Debug, PartialEq, Eq)]
pub struct Container {
    pub(super) extensions: &'static [&'static str],
    pub(super) muxer: &'static str,
    pub(super) holds: Holds,
    /// The first codec is used if the input's own is not listed. `pcm` stands for all of its forms.
    pub(super) codecs: &'static [&'static str],
    pub(super) tags: Option<TagKind>,
}

const MP4_CODECS: &[&str] = &["aac", "alac", "ac3", "eac3", "mp3", "opus", "flac"];
const OGG_CODECS: &[&str] = &["vorbis", "opus", "flac"];
const ANY_CODEC: &[&str] =
    &["aac", "opus", "vorbis", "flac", "alac", "ac3", "eac3", "mp3", "mp2", "wavpack", "pcm"];

#[rustfmt::skip]
const CONTAINERS: &[Container] = {
    use Holds::{Cover, Everything, Nothing, Tracks};
    use TagKind::{Comments, Id3, Ilst};
    &[
        Container { extensions: &["mp3"], muxer: "mp3", holds: Cover, codecs: &["mp3"], tags: Some(Id3) },
        Container { extensions: &["m4a", "m4b"], muxer: "ipod", holds: Tracks, codecs: &["aac", "alac", "ac3"], tags: Some(Ilst) },
        Container { extensions: &["opus"], muxer: "opus", holds: Nothing, codecs: &["opus"], tags: Some(Comments) },
        Container { extensions: &["ogg", "oga"], muxer: "ogg", holds: Nothing, codecs: OGG_CODECS, tags: Some(Comments) },
        Container { extensions: &["mp4", "m4v"], muxer: "mp4", holds: Everything, codecs: MP4_CODECS, tags: Some(Ilst) },
        Container { extensions: &["mov"], muxer: "mov", holds: Everything, codecs: &["aac", "alac", "ac3", "eac3", "mp3", "pcm"], tags: None },
        Container { extensions: &["mkv", "mka"], muxer: "matroska", holds: Everything, codecs: ANY_CODEC, tags: None },
        Container { extensions: &["webm"], muxer: "webm", holds: Everything, codecs: &["opus", "vorbis"], tags: None },
        Container { extensions: &["flv"], muxer: "flv", holds: Everything, codecs: &["aac", "mp3"], tags: None },
        Container { extensions: &["avi"], muxer: "avi", holds: Everything, codecs: &["mp3", "ac3", "aac", "mp2", "pcm"], tags: None },
        Container { extensions: &["ts", "mts", "m2ts"], muxer: "mpegts", holds: Everything, codecs: &["aac", "ac3", "eac3", "mp2", "mp3", "opus"], tags: None },
        Container { extensions: &["ogv"], muxer: "ogg", holds: Everything, codecs: OGG_CODECS, tags: None },
        Container { extensions: &["aac"], muxer: "adts", holds: Nothing, codecs: &["aac"], tags: None },
        Container { extensions: &["ac3"], muxer: "ac3", holds: Nothing, codecs: &["ac3"], tags: None },
        Container { extensions: &["eac3"], muxer: "eac3", holds: Nothing, codecs: &["eac3"], tags: None },
        Container { extensions: &["mp2"], muxer: "mp2", holds: Nothing, codecs: &["mp2"], tags: None },
        Container { extensions: &["wma"], muxer: "asf", holds: Nothing, codecs: &["wmav2"], tags: None },
        Container { extensions: &["wv"], muxer: "wv", holds: Nothing, codecs: &["wavpack"], tags: None },
        Container { extensions: &["caf"], muxer: "caf", holds: Nothing, codecs: &["pcm", "alac"], tags: None },
        Container { extensions: &["w64"], muxer: "w64", holds: Nothing, codecs: &["pcm"], tags: None },
    ]
};

/// A kind of file, as the end of its name tells it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Wav,
    Aiff,
    Flac,
    Foreign(&'static Container),
}

impl FromStr for Kind {
    type Err = Error;

    fn from_str(extension: &str) -> Result<Self> {
        match extension.to_lowercase().trim_start_matches('.') {
            "wav" | "wave" | "bwf" => Ok(Self::Wav),
            "aif" | "aiff" | "aifc" => Ok(Self::Aiff),
            "flac" => Ok(Self::Flac),
            extension => {
                let found = CONTAINERS.iter().find(|known| known.extensions.contains(&extension));
                found.map(Self::Foreign).ok_or_else(|| {
                    let others: Vec<_> =
                        CONTAINERS.iter().map(|known| known.extensions[0]).collect();
                    anyhow!(
                        "an output's name must end in .wav, .flac, .aiff, .{}",
                        others.join(", .")
                    )
                })
            }
        }
    }
}

impl Kind {
    pub fn of(path: &Path) -> Result<Self> {
        path.extension().unwrap_or_default().to_string_lossy().parse()
    }
}

//! What ffmpeg copies from the input to the output, beside the track that is replaced.

use anyhow::{Result, bail};

use super::kind::{Container, Holds};
use crate::ffmpeg::{self, Probe, Running, Stream};
use crate::metadata::stale::is_stale_key;
use crate::origin::Origin;

/// Figures of the old track, which Matroska keeps as tags.
const STATISTICS: [&str; 6] =
    ["BPS", "DURATION", "NUMBER_OF_", "_STATISTICS_", "ENCODER", "VENDOR_ID"];

/// The arguments for the streams, and where the new track lies among them.
pub(super) struct Mapping {
    pub(super) arguments: Vec<String>,
    pub(super) index: usize,
    /// Among the audio tracks, from 1.
    pub(super) track_number: usize,
    /// Whether anything is copied that the new track must stay in step with.
    pub(super) has_companions: bool,
}

/// Whether ffmpeg will put a stream into a container. It knows best, so it is asked.
fn fits(origin: &Origin, stream: &Stream, codec: &str, container: &Container) -> Result<bool> {
    let scratch = tempfile::NamedTempFile::new()?.into_temp_path();
    let mut command = ffmpeg::command("ffmpeg");
    command.args(ffmpeg::input(origin.path()));
    command.args(["-f", "lavfi", "-i", "anullsrc=r=48000", "-t", "0.1", "-strict", "-2"]);
    command.args(["-map", &format!("0:{}", stream.index), "-c:0", codec]);
    // A cover or an attachment cannot stand alone, and some containers hold only one audio track.
    if !stream.is_picture() {
        command
            .args(["-map", "1"])
            .args(["-ar:1", if container.muxer == "flv" { "44100" } else { "48000" }]);
    }
    command.args(["-f", container.muxer, "-y"]).arg(ffmpeg::file_url(&scratch));
    Ok(Running::start(&mut command)?.finish().is_ok())
}

/// How a stream is to be carried over, if it can be.
fn carry(origin: &Origin, stream: &Stream, container: &Container) -> Result<Option<&'static str>> {
    let has_place = match container.holds {
        Holds::Nothing => false,
        Holds::Cover => stream.is_cover(),
        Holds::Tracks => stream.is_cover() || stream.codec_type == "audio",
        Holds::Everything => true,
    };
    if !has_place {
        return Ok(None);
    }
    let as_text = match container.muxer {
        "mp4" | "mov" => "mov_text",
        "webm" => "webvtt",
        _ => "srt",
    };
    if fits(origin, stream, "copy", container)? {
        Ok(Some("copy"))
    } else if stream.codec_type == "subtitle" && fits(origin, stream, as_text, container)? {
        Ok(Some(as_text))
    } else if stream.is_picture() || stream.codec_type == "audio" {
        let (kind, codec) = (&stream.codec_type, &stream.codec_name);
        bail!("this kind of file cannot hold the input's {kind} ({codec}); one named .mkv can")
    } else {
        Ok(None)
    }
}

/// MP4 keeps chapters and a time code as tracks, which ffmpeg makes anew.
fn is_remade(stream: &Stream) -> bool {
    stream.codec_type == "data" && matches!(&*stream.codec_tag_string, "text" | "tmcd")
}

/// Those that carry tags over, but for the stale ones.
fn tag_arguments(
    probe: &Probe,
    track: &Stream,
    index: usize,
    container: &Container,
) -> Vec<String> {
    let own = format!("s:{index}");
    // Ogg keeps a file's tags with its track.
    let is_ogg_audio =
        probe.format.format_name == "ogg" && !probe.streams.iter().any(Stream::is_picture);
    let from_track = format!("1:s:{}", track.index);
    let mut arguments = vec![
        "-map_metadata:g".into(),
        if is_ogg_audio { from_track.clone() } else { "1:g".into() },
    ];
    if !is_ogg_audio {
        arguments.extend([format!("-map_metadata:{own}"), from_track]);
    }
    let is_stale = |key: &&String| {
        is_stale_key(key) || STATISTICS.iter().any(|start| key.to_uppercase().starts_with(start))
    };
    let is_brand =
        |key: &&String| matches!(&***key, "major_brand" | "minor_version" | "compatible_brands");
    for key in probe.format.tags.keys().chain(track.tags.keys()) {
        if is_stale(&key) || is_brand(&key) {
            for place in ["g", &own] {
                arguments.extend([format!("-metadata:{place}"), format!("{key}=")]);
            }
        }
    }
    let flags: Vec<&str> = track
        .disposition
        .keys()
        .map(String::as_str)
        .filter(|flag| track.is_flagged(flag))
        .collect();
    arguments.extend([
        format!("-disposition:{index}"),
        if flags.is_empty() { "0".into() } else { flags.join("+") },
    ]);
    if matches!(container.muxer, "mp4" | "mov" | "ipod") {
        // A phone's own tags are kept only in another form of the box, which has no place for a cover.
        let is_from_phone = probe.format.tags.keys().any(|key| key.starts_with("com."));
        let flags = if is_from_phone { "+faststart+use_metadata_tags" } else { "+faststart" };
        arguments.extend(["-movflags".into(), flags.into()]);
    }
    arguments
}

/// The new track is ffmpeg's first input, and the old file its second.
pub(super) fn map(
    origin: &Origin,
    container: &Container,
    warnings: &mut Vec<String>,
) -> Result<Mapping> {
    let probe = origin.probe()?;
    let track = origin.track()?;
    let mut mapping =
        Mapping { arguments: Vec::new(), index: 0, track_number: 1, has_companions: false };
    let mut count = 0;
    for stream in probe.streams.iter().filter(|stream| !is_remade(stream)) {
        if stream.index == track.index {
            mapping.arguments.extend(["-map".into(), "0:0".into()]);
            mapping.index = count;
        } else if let Some(codec) = carry(origin, stream, container)? {
            let tags = [format!("-map_metadata:s:{count}"), format!("1:s:{}", stream.index)];
            let copy =
                ["-map".into(), format!("1:{}", stream.index), format!("-c:{count}"), codec.into()];
            mapping.arguments.extend(copy.into_iter().chain(tags));
            mapping.has_companions |= !stream.is_cover();
            mapping.track_number +=
                usize::from(stream.codec_type == "audio" && stream.index < track.index);
        } else {
            if !(stream.is_cover() && container.tags.is_some()) {
                warnings.push(left_out(stream));
            }
            continue;
        }
        count += 1;
    }
    mapping.arguments.extend(tag_arguments(probe, track, mapping.index, container));
    mapping.arguments.extend(["-map_chapters".into(), "1".into()]);
    Ok(mapping)
}

fn left_out(stream: &Stream) -> String {
    let kind = if stream.is_cover() { "cover" } else { &stream.codec_type };
    format!(
        "the output has no place for the input's {kind} stream {} ({})",
        stream.index,
        stream.description()
    )
}

/// For an output that holds one track alone. It costs nothing if the input has not been probed.
pub(super) fn all_left_out(origin: &Origin) -> Vec<String> {
    let Some(probe) = origin.probed() else { return Vec::new() };
    let taken = origin.track().map(|track| track.index).ok();
    let others = probe.streams.iter().filter(|stream| Some(stream.index) != taken);
    others.filter(|stream| !stream.is_cover() && !is_remade(stream)).map(left_out).collect()
}

//! Which of the input's streams the output has a place for, and how each gets there.

use anyhow::{Result, ensure};
use tempfile::NamedTempFile;

use super::kind::{Container, Holds};
use crate::ffmpeg::{self, Running, Stream};
use crate::origin::Origin;
use crate::verify::{Route, cannot_hold};

/// Whether ffmpeg will put a stream into a container. It knows best, so it is asked.
fn fits(
    origin: &Origin,
    stream: &Stream,
    codec: &'static str,
    container: &Container,
) -> Result<bool> {
    let question = (stream.index, codec, container.muxer);
    let known = || origin.fitting.lock().unwrap_or_else(|poisoned| poisoned.into_inner());
    if let Some(&answer) = known().get(&question) {
        return Ok(answer);
    }
    let first = &origin.inventory()?.parts[0];
    // MP4 and MOV share a demuxer, but not their codecs.
    if first.probe.container() == container.muxer && container.muxer != "mov" && stream.is_picture()
    {
        return Ok(true);
    }
    let scratch = NamedTempFile::new()?.into_temp_path();
    let mut command = ffmpeg::command("ffmpeg");
    command.args(first.input.arguments());
    command.args(["-f", "lavfi", "-i", "anullsrc=r=48000", "-strict", "-2"]);
    command.args(["-map", &format!("0:{}", stream.index), "-c:0", codec]);
    // A cover or an attachment cannot stand alone, and some containers hold only one audio track.
    if stream.is_picture() {
        command.args(["-frames:v", "3"]);
    } else {
        // Every build of ffmpeg has its own encoders for these.
        let beside = match container.muxer {
            "ogg" | "webm" => "vorbis",
            "mp3" => "libmp3lame",
            _ => "aac",
        };
        command.args(["-map", "1", "-c:1", beside, "-t", "0.1"]);
    }
    command.args(["-f", container.muxer, "-y"]).arg(ffmpeg::file_url(&scratch));
    let answer = Running::start(&mut command)?.finish().is_ok();
    known().insert(question, answer);
    Ok(answer)
}

/// For a stream that is not replaced.
fn route(origin: &Origin, stream: &Stream, container: &Container) -> Result<Route> {
    if stream.is_cover() && container.muxer == "matroska" {
        return Ok(Route::Attached);
    }
    let has_place = match container.holds {
        Holds::Nothing => false,
        Holds::Cover => stream.is_cover(),
        Holds::Tracks => stream.is_cover() || stream.is_audio(),
        // Any other container would turn a cover into a video track.
        Holds::Everything => !stream.is_cover() || matches!(container.muxer, "mp4" | "mov"),
    };
    // A broadcast may announce a track that it never sends.
    let is_empty = stream.is_picture_or_audio() && origin.inventory()?.span(stream).packets == 0;
    if !has_place || stream.is_remade() || is_empty {
        return Ok(Route::LeftOut);
    }
    let as_text = match container.muxer {
        "mp4" | "mov" => "mov_text",
        "webm" => "webvtt",
        _ => "srt",
    };
    if fits(origin, stream, "copy", container)? {
        Ok(Route::Copied)
    } else if stream.codec_type == "subtitle" && fits(origin, stream, as_text, container)? {
        Ok(Route::Converted(as_text))
    } else if stream.is_picture_or_audio() {
        Err(cannot_hold(stream))
    } else {
        Ok(Route::LeftOut)
    }
}

/// The route of each stream. `chosen` are those of the audio tracks that the output is about, by
/// their numbers.
pub fn routes(
    origin: &Origin,
    container: &Container,
    chosen: &[(usize, Route)],
) -> Result<Vec<Route>> {
    ensure!(
        chosen.len() == 1 || matches!(container.holds, Holds::Tracks | Holds::Everything),
        "this kind of file holds one audio track, and there are {}; one named .mka holds them all",
        chosen.len()
    );
    let probe = origin.probe()?;
    let route_of = |stream: &Stream| {
        let is_it = |number| probe.track(number).is_ok_and(|track| track.index == stream.index);
        match chosen.iter().find(|(number, _)| is_it(*number)) {
            Some((_, route)) => Ok(*route),
            None => route(origin, stream, container),
        }
    };
    probe.streams.iter().map(route_of).collect()
}

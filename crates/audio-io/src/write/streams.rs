//! What ffmpeg copies from the input to the output, beside the tracks that are replaced.

use std::ffi::OsString;
use std::io::Write;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use tempfile::{NamedTempFile, TempPath};

use super::kind::{Container, Holds};
use crate::ffmpeg::{self, Probe, Running, Stream};
use crate::inventory::Inventory;
use crate::metadata::stale::{is_of_encoding, is_stale_key};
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
        // Any other would make a picture of a cover.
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

/// The arguments that give the output's stream with this index the tags and flags of `stream`.
fn stream_arguments(
    stream: &Stream,
    index: usize,
    is_replaced: bool,
    has_tags: bool,
) -> Vec<String> {
    let mut arguments = vec![format!("-map_metadata:s:{index}")];
    arguments.push(if has_tags { format!("0:s:{}", stream.index) } else { "-1".into() });
    let mut set = |tag: String| arguments.extend([format!("-metadata:s:{index}"), tag]);
    // ffmpeg may not have read the name of an MP4 track, and writes it only from this key.
    if let Some(title) = stream.tag("title").filter(|_| has_tags && stream.is_timed()) {
        set(format!("title={title}"));
        set("name=".into());
    }
    let is_stale = |key: &&String| is_replaced && (is_stale_key(key) || is_of_encoding(key));
    stream.tags.keys().filter(is_stale).for_each(|key| set(format!("{key}=")));
    let flags = stream.disposition.keys().map(String::as_str);
    let flags: Vec<&str> = flags.filter(|flag| stream.is_flagged(flag)).collect();
    arguments.push(format!("-disposition:{index}"));
    arguments.push(if flags.is_empty() { "0".into() } else { flags.join("+") });
    arguments
}

/// Those that carry the file's own tags and chapters over, but for the stale tags.
fn file_arguments(
    probe: &Probe,
    tagged_track: Option<&Stream>,
    container: &Container,
) -> Vec<String> {
    let from = tagged_track.map_or("0:g".into(), |track| format!("0:s:{}", track.index));
    let mut arguments = vec!["-map_metadata:g".into(), from, "-map_chapters".into(), "0".into()];
    for key in tagged_track.map_or(&probe.format.tags, |track| &track.tags).keys() {
        if is_stale_key(key) || is_of_encoding(key) {
            arguments.extend(["-metadata:g".into(), format!("{key}=")]);
        }
    }
    if matches!(container.muxer, "mp4" | "mov" | "ipod") {
        // A phone's own tags are kept only in another form of the box, which has no place for a cover.
        let is_from_phone = probe.format.tags.keys().any(|key| key.starts_with("com."));
        let flags = if is_from_phone { "+faststart+use_metadata_tags" } else { "+faststart" };
        arguments.extend(["-movflags".into(), flags.into()]);
    }
    arguments
}

/// Whether the parts of a joined file need H.264's parameters among their packets.
///
/// It fails if a stream that is copied cannot go on from one part into the next.
fn needs_parameters_in_band(inventory: &Inventory, copied: &[&Stream]) -> Result<bool> {
    let mut is_needed = false;
    for (part, start_s) in inventory.parts[1..].iter().zip(inventory.joins_s()) {
        let count = |probe: &Probe| probe.streams.iter().filter(|stream| stream.is_timed()).count();
        ensure!(
            count(&part.probe) <= count(inventory.probe()),
            "the recording joined on at {start_s:.2} s has more streams than the first"
        );
        for stream in copied {
            let same = part.probe.streams.get(stream.index);
            let same = same.filter(|same| same.codec_name == stream.codec_name);
            let is_in_band = part.probe.is_mpeg_stream();
            let is_alike =
                same.is_some_and(|same| is_in_band || same.extradata_hash == stream.extradata_hash);
            ensure!(
                is_alike || (same.is_some() && stream.codec_name == "h264"),
                "its {} stream {} is encoded in another way from {start_s:.2} s on, where a \
                 recording was joined on, and cannot be copied",
                stream.codec_type,
                stream.index
            );
            is_needed |= !is_alike;
        }
    }
    Ok(is_needed)
}

/// A script that has ffmpeg read the parts of a joined file one after another.
fn concat_script(inventory: &Inventory) -> Result<TempPath> {
    let mut script = NamedTempFile::with_prefix("evenkeel-")?;
    for part in &inventory.parts {
        let url = part.input.url.as_encoded_bytes();
        ensure!(
            !url.contains(&b'\n') && !url.contains(&b'\r'),
            "the input is a joined file with a line break in its name: rename it"
        );
        let quoted: Vec<_> = url.split(|&byte| byte == b'\'').collect();
        script.write_all(&[b"file '", &*quoted.join(&br"'\''"[..]), b"'\n"].concat())?;
        writeln!(script, "duration {:.6}", part.probe.end_s() - part.probe.start_s())?;
    }
    Ok(script.into_temp_path())
}

fn cover_arguments(cover: &Stream, path: &TempPath, index: usize, is_first: bool) -> Vec<OsString> {
    let (extension, media_type) = match &*cover.codec_name {
        "mjpeg" => ("jpg", "jpeg"),
        name => (name, name),
    };
    // Players look for an attachment of this name.
    let stem = if is_first { "cover".into() } else { format!("cover{index}") };
    let name = cover.tag("filename").map_or(format!("{stem}.{extension}"), Into::into);
    let mut arguments = vec!["-attach".into(), ffmpeg::file_url(path)];
    let title = cover.tag("title").map(|title| format!("title={title}"));
    let tags = [format!("filename={name}"), format!("mimetype=image/{media_type}")];
    for tag in tags.into_iter().chain(title) {
        arguments.extend([format!("-metadata:s:{index}").into(), tag.into()]);
    }
    arguments
}

/// The part of ffmpeg's command that concerns the old file.
pub struct Mapping<'a> {
    origin: &'a Origin,
    routes: &'a [Route],
    scratch_files: Vec<TempPath>,
}

impl<'a> Mapping<'a> {
    pub fn new(origin: &'a Origin, routes: &'a [Route]) -> Self {
        Self { origin, routes, scratch_files: Vec::new() }
    }

    /// ffmpeg reads these, so they must last until it has ended.
    pub fn into_scratch_files(self) -> Vec<TempPath> {
        self.scratch_files
    }

    /// The copied streams that the new tracks must stay in step with.
    pub fn companions(&self) -> Result<Vec<&'a Stream>> {
        let routed = self.origin.probe()?.streams.iter().zip(self.routes);
        let carried = routed.filter(|(_, route)| route.codec().is_some());
        Ok(carried.map(|(stream, _)| stream).filter(|stream| stream.is_timed()).collect())
    }

    /// Adds its first part as input 0 and, if it is joined, all its parts as input 1. Their times
    /// are counted from `zero_s`. This gives the number of inputs.
    pub fn add_inputs(&mut self, command: &mut Command, zero_s: f64) -> Result<usize> {
        let inventory = self.origin.inventory()?;
        let start_s = inventory.probe().start_s();
        // An offset of exactly minus its start would have ffmpeg 5 start an MPEG stream at the
        // first of the streams that are copied, which leaves the old sound out of account.
        let is_mpeg = inventory.probe().is_mpeg_stream();
        let zero_s =
            if is_mpeg && (zero_s - start_s).abs() < 2e-6 { zero_s - 4e-6 } else { zero_s };
        command.args(["-itsoffset", &format!("{:.6}", -zero_s)]);
        command.args(inventory.parts[0].input.arguments());
        let companions = self.companions()?;
        if inventory.parts.len() == 1 || companions.is_empty() {
            return Ok(1);
        }
        let is_converted = needs_parameters_in_band(inventory, &companions)?;
        let script = concat_script(inventory)?;
        command.args(["-auto_convert", if is_converted { "1" } else { "0" }]);
        command.args(["-itsoffset", &format!("{:.6}", start_s - zero_s)]);
        command.args(ffmpeg::concat_input(&script));
        self.scratch_files.push(script);
        Ok(2)
    }

    /// Adds the output's streams. The new tracks are the input after the `inputs` of the old file.
    /// This pairs the index of each new track with its index in the output.
    pub fn add_streams(
        &mut self,
        command: &mut Command,
        inputs: usize,
        container: &Container,
    ) -> Result<Vec<(usize, usize)>> {
        let probe = self.origin.probe()?;
        let routed = || probe.streams.iter().zip(self.routes);
        // Ogg keeps a file's tags with its track.
        let is_ogg_audio =
            probe.container() == "ogg" && !probe.streams.iter().any(Stream::is_picture);
        let tagged_track = routed()
            .find(|(stream, route)| is_ogg_audio && stream.is_audio() && **route != Route::LeftOut)
            .map(|(stream, _)| stream);
        let mut new_indices = Vec::new();
        let mut index = 0;
        for (stream, route) in routed() {
            if let Route::Replaced(new) = route {
                command.args(["-map", &format!("{inputs}:{new}")]);
                new_indices.push((*new, index));
            } else if let Some(codec) = route.codec() {
                let input = if stream.is_timed() { inputs - 1 } else { 0 };
                command.args(["-map", &format!("{input}:{}", stream.index)]);
                command.args([&format!("-c:{index}"), codec]);
            } else {
                continue;
            }
            let has_tags = tagged_track.is_none_or(|track| track.index != stream.index);
            let is_replaced = matches!(route, Route::Replaced(_) | Route::Kept);
            command.args(stream_arguments(stream, index, is_replaced, has_tags));
            index += 1;
        }
        let covers = routed().filter(|(stream, _)| stream.is_cover()).enumerate();
        for (number, (cover, _)) in covers.filter(|(_, (_, route))| **route == Route::Attached) {
            let mut file = NamedTempFile::with_prefix("evenkeel-")?;
            file.write_all(self.origin.covers()?.get(number).context("a cover is missing")?)?;
            let path = file.into_temp_path();
            command.args(cover_arguments(cover, &path, index + number, number == 0));
            self.scratch_files.push(path);
        }
        command.args(file_arguments(probe, tagged_track, container));
        Ok(new_indices)
    }
}

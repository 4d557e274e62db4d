//! ffmpeg's arguments for tags, flags, chapters and attached covers.

use std::ffi::OsString;
use std::path::Path;

use super::kind::Container;
use crate::ffmpeg::{self, Probe, Stream};
use crate::metadata::stale::{is_of_encoding, is_stale_key};

/// The arguments that give the output's stream with this index the tags and flags of `stream`.
pub fn for_stream(stream: &Stream, index: usize, is_replaced: bool, has_tags: bool) -> Vec<String> {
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

/// The arguments that carry over the file's own tags and chapters, except the stale tags.
pub fn for_file(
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

/// The arguments that attach the picture at `path` as the stream with this index.
pub fn for_cover(cover: &Stream, path: &Path, index: usize, is_first: bool) -> Vec<OsString> {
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

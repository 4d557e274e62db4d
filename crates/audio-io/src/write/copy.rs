//! Writes a file whose audio needs no change, without encoding it again.

use std::io;
use std::path::Path;

use anyhow::{Context, Result};

use super::choices::Choices;
use super::destination::Destination;
use super::finished::Finished;
use super::kind::{Container, Kind};
use super::mapping::Mapping;
use super::{foreign, routes, sink, starts};
use crate::ffmpeg::{self, Running};
use crate::metadata::{Metadata, TagKind};
use crate::origin::Origin;
use crate::read::sniff::{self, Sniffed};
use crate::verify::{Expected, Original, Route, Verdict};
use crate::window::Window;
use crate::{Source, joins};

/// Copies the frames of an MP3 file byte for byte, so that its gapless information stays exact.
fn copy_mp3(origin: &Origin, destination: &Destination, metadata: &Metadata) -> Result<()> {
    let mut file = origin.open(0)?;
    let start = sniff::after_id3_tags(&mut file)?.min(origin.files[0].end);
    let frames = joins::without_trailing_tags(&mut file, start..origin.files[0].end)?;
    io::copy(&mut Window::open(origin.path(), frames)?, &mut destination.file()?)?;
    if metadata.has_tags() || metadata.has_more_for(TagKind::Id3) {
        metadata.write_into(destination.path(), TagKind::Id3)?;
    }
    Ok(())
}

/// Has ffmpeg copy every stream. This gives what the file should then hold.
fn remux(
    origin: &Origin,
    numbers: &[usize],
    container: &Container,
    path: &Path,
) -> Result<Expected> {
    let chosen: Vec<_> = numbers.iter().map(|&number| (number, Route::Kept)).collect();
    let routes = routes::routes(origin, container, &chosen)?;
    let mut mapping = Mapping::new(origin, &routes);
    let zero_s = starts::zero_s(container, &mapping.companions()?, &[]);
    let mut command = foreign::command();
    let inputs = mapping.add_inputs(&mut command, zero_s)?;
    mapping.add_streams(&mut command, inputs, container)?;
    foreign::add_output(&mut command, container, path);
    Running::start(&mut command)?.finish()?;
    Ok(Expected { routes, tracks: Vec::new(), zero_s })
}

fn try_to_copy(
    container: &Container,
    sources: &[&Source],
    destination: &Destination,
    metadata: &mut Metadata,
) -> Result<Option<Verdict>> {
    let Some(origin) = sources[0].origin.as_deref() else { return Ok(None) };
    let original = Original::of(sources, metadata);
    let staged = destination.path();
    if origin.sniffed == Sniffed::Mp3
        && container.muxer == "mp3"
        && sources[0].tracks[0].timing.is_none()
    {
        copy_mp3(origin, destination, metadata)?;
        return original.verify_own(staged, &sources[0].spec, None).map(Some);
    }
    if !ffmpeg::is_installed() || origin.inventory()?.parts.len() > 1 {
        return Ok(None);
    }
    let numbers: Vec<_> = sources.iter().flat_map(|source| source.track_numbers()).collect();
    let is_held = |&number: &usize| {
        let track = origin.probe().and_then(|probe| probe.track(number));
        track.is_ok_and(|track| container.codecs.contains(&&*track.codec_name))
    };
    if !numbers.iter().all(is_held) {
        return Ok(None);
    }
    let expected = remux(origin, &numbers, container, staged)?;
    sink::retag(staged, container, metadata);
    original.verify_foreign(staged, &expected, None).map(Some)
}

/// A file like that of the `sources`, with their lossy audio as it is and no stale tags.
///
/// None if the audio is lossless, if another encoding is chosen, or if a copy would not be whole
/// and in sync. The file must then be written in the usual way.
pub fn copy_audio(path: &Path, sources: &[&Source], choices: &Choices) -> Result<Option<Finished>> {
    let copy = || {
        let Kind::Foreign(container) = choices.kind_for(path)? else { return Ok(None) };
        let is_chosen = choices.codec.is_some()
            || choices.kilobits_per_s.is_some()
            || choices.sample_format.is_some();
        if is_chosen || sources.iter().any(|source| source.spec.sample_format.is_some()) {
            return Ok(None);
        }
        let destination = Destination::create(path)?;
        let mut metadata = sources[0].metadata()?;
        let verdict = try_to_copy(container, sources, &destination, &mut metadata).ok().flatten();
        let finish = |verdict| Finished::new(destination, path.into(), metadata.warnings, verdict);
        anyhow::Ok(verdict.map(finish))
    };
    copy().with_context(|| path.display().to_string())
}

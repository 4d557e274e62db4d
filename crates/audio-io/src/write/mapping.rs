//! What ffmpeg takes from the old file, and where each stream lies in the new one.

use std::io::Write;
use std::process::Command;

use anyhow::{Context, Result};
use tempfile::{NamedTempFile, TempPath};

use super::kind::Container;
use super::{concat, tag_arguments};
use crate::ffmpeg::{self, Stream};
use crate::origin::Origin;
use crate::verify::Route;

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
        let is_converted = concat::needs_parameters_in_band(inventory, &companions)?;
        let script = concat::script(inventory)?;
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
            command.args(tag_arguments::for_stream(stream, index, is_replaced, has_tags));
            index += 1;
        }
        let covers = routed().filter(|(stream, _)| stream.is_cover()).enumerate();
        for (number, (cover, _)) in covers.filter(|(_, (_, route))| **route == Route::Attached) {
            let mut file = NamedTempFile::with_prefix("evenkeel-")?;
            file.write_all(self.origin.covers()?.get(number).context("a cover is missing")?)?;
            let path = file.into_temp_path();
            command.args(tag_arguments::for_cover(cover, &path, index + number, number == 0));
            self.scratch_files.push(path);
        }
        command.args(tag_arguments::for_file(probe, tagged_track, container));
        Ok(new_indices)
    }
}

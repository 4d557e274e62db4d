//! The time, length and format of each frame that ffmpeg decodes from a track.

use std::io::{BufRead, BufReader};
use std::process::Stdio;

use anyhow::{Context, Result, bail};

use super::probe::Stream;
use super::process::{Complaint, Input, command};

/// What a decoder gives for one packet.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Frame<'a> {
    /// On the file's own clock.
    pub time_s: Option<f64>,
    /// For each channel.
    pub samples: u64,
    pub rate_hz: u32,
    pub channels: usize,
    /// As ffmpeg names it, such as `5.1(side)`.
    pub layout: &'a str,
}

impl<'a> Frame<'a> {
    /// Reads a line of the filter `ashowinfo`.
    fn parse(line: &'a str) -> Option<Self> {
        let after = |key: &str| Some(line.split_once(key)?.1);
        let word = |key| after(key)?.split(' ').next();
        let layout = after(" chlayout:")?.split_once(" rate:")?.0;
        // A layout without a name is given as `3 channels (FL+FR+LFE)`.
        let speakers = layout.split_once(" channels (").map(|(_, list)| list.trim_end_matches(')'));
        Some(Self {
            time_s: word(" pts:")?.parse::<f64>().ok().map(|microseconds| microseconds / 1e6),
            samples: word(" nb_samples:")?.parse().ok()?,
            rate_hz: word(" rate:")?.parse().ok().filter(|&rate_hz| rate_hz > 0)?,
            channels: word(" channels:")?.parse().ok()?,
            layout: speakers.unwrap_or(layout),
        })
    }
}

/// Decodes all of a track, and keeps none of its samples.
///
/// ffprobe would be the natural tool, but it does not report a frame's sample rate.
pub fn for_each_frame(input: &Input, track: &Stream, mut take: impl FnMut(Frame)) -> Result<()> {
    let mut ffmpeg = command("ffmpeg");
    ffmpeg.args(["-v", "repeat+level+info", "-nostats", "-hide_banner", "-copyts"]);
    ffmpeg.args(track.decoder_options()).args(input.arguments());
    ffmpeg.args(["-map", &format!("0:{}", track.index)]);
    ffmpeg.args(["-af", "asettb=AVTB,ashowinfo", "-c:a", "pcm_f32le", "-f", "null", "-"]);
    let mut child = ffmpeg.stderr(Stdio::piped()).spawn().context("ffmpeg did not start")?;
    let log = BufReader::new(child.stderr.take().context("no pipe")?);
    let mut complaint = None;
    for line in log.split(b'\n').map_while(Result::ok) {
        let line = String::from_utf8_lossy(&line);
        match Frame::parse(&line) {
            Some(frame) => take(frame),
            None => complaint = complaint.or_else(|| Complaint::parse(&line)),
        }
    }
    let status = child.wait()?;
    if !status.success() {
        bail!("ffmpeg says: {}", complaint.map_or(status.to_string(), |complaint| complaint.text));
    }
    Ok(())
}

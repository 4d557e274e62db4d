//! Which of a file's audio tracks are the channels of one layout.
//!
//! Cameras and video editors often write stereo or 5.1 as one mono track for each speaker.

use evenkeel_dsp::MAX_CHANNELS;

use crate::ffmpeg::{Probe, Stream};

const CENTRE: u32 = 0x4;
/// The bits of WAV's mask, with ffmpeg's names for each speaker and those that people give tracks.
const SPEAKERS: [(u32, &[&str]); 9] = [
    (0x1, &["fl", "dl", "l", "lt", "left"]),
    (0x2, &["fr", "dr", "r", "rt", "right"]),
    (CENTRE, &["fc", "c", "centre", "center"]),
    (0x8, &["lfe"]),
    (0x10, &["bl", "lrs"]),
    (0x20, &["br", "rrs"]),
    (0x100, &["bc", "cs"]),
    (0x200, &["sl", "ls", "left surround"]),
    (0x400, &["sr", "rs", "right surround"]),
];
/// The tracks of one layout start and end together, to within a packet or so.
const MOST_DIFFERENCE_S: f64 = 0.1;

/// Audio tracks that get one gain.
#[derive(Debug, PartialEq, Eq)]
pub struct Group {
    /// Counted from 1, and in WAV's order of the speakers.
    pub track_numbers: Vec<usize>,
    /// The speakers of several tracks, if they are named.
    pub channel_mask: Option<u32>,
}

fn speaker(track: &Stream) -> Option<u32> {
    let layout = track.channel_layout.trim_start_matches("1 channels (").trim_end_matches(')');
    [layout, track.tag("title").unwrap_or_default()].into_iter().find_map(|name| {
        let is_named = |names: &[&str]| names.iter().any(|known| known.eq_ignore_ascii_case(name));
        SPEAKERS.iter().find(|(_, names)| is_named(names)).map(|(bit, _)| *bit)
    })
}

fn could_join(group: &[(usize, &Stream)], track: &Stream) -> bool {
    let first = group[0].1;
    let is_near = |one_s: f64, other_s: f64| (one_s - other_s).abs() < MOST_DIFFERENCE_S;
    let repeats = group.iter().any(|(_, other)| speaker(other) == speaker(track));
    group.len() < MAX_CHANNELS
        && [first, track].iter().all(|track| track.channels == 1)
        && (&first.codec_name, &first.sample_rate) == (&track.codec_name, &track.sample_rate)
        && first.language() == track.language()
        && is_near(first.span.first_s, track.span.first_s)
        && is_near(first.span.end_s, track.span.end_s)
        && !(repeats && speaker(track).is_some())
}

/// The tracks as one group, unless they turn out to be separate sounds.
fn as_layout(tracks: &[(usize, &Stream)], container: &str) -> Option<Group> {
    // ffmpeg calls a lone centre channel `mono`.
    let mut speakers: Vec<_> =
        tracks.iter().map(|(number, track)| (speaker(track).unwrap_or(CENTRE), *number)).collect();
    speakers.sort_unstable();
    let mask = speakers.iter().fold(0, |mask, (bit, _)| mask | bit);
    let track_numbers = speakers.into_iter().map(|(_, number)| number).collect();
    if tracks.len() > 1 && mask.count_ones() as usize == tracks.len() {
        return Some(Group { track_numbers, channel_mask: Some(mask) });
    }
    // Where nothing is named, one gain is the choice that cannot harm the balance.
    let has_one_title =
        tracks.iter().all(|(_, track)| track.tag("title") == tracks[0].1.tag("title"));
    (mask == CENTRE && has_one_title && matches!(container, "mov" | "mxf"))
        .then_some(Group { track_numbers, channel_mask: None })
}

/// Every audio track is in one group, and most are alone in it.
pub fn groups(probe: &Probe) -> Vec<Group> {
    let mut runs: Vec<Vec<(usize, &Stream)>> = Vec::new();
    for (number, track) in (1..).zip(probe.tracks()) {
        match runs.last_mut().filter(|run| could_join(run, track)) {
            Some(run) => run.push((number, track)),
            None => runs.push(vec![(number, track)]),
        }
    }
    let alone =
        |&(number, _): &(usize, _)| Group { track_numbers: vec![number], channel_mask: None };
    let groups_of = |run: &Vec<_>| match as_layout(run, probe.container()) {
        Some(group) => vec![group],
        None => run.iter().map(alone).collect(),
    };
    runs.iter().flat_map(groups_of).collect()
}

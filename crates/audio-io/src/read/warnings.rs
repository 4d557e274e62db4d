//! The words in which a reader's findings reach the user.

use super::groups::groups;
use super::planner::Break;
use super::timing::Timing;
use crate::ffmpeg::Probe;
use crate::inventory::Inventory;

/// A warning names at most this many places.
const MOST_NAMED: usize = 5;

fn places(times_s: impl ExactSizeIterator<Item = f64>) -> String {
    let more = if times_s.len() > MOST_NAMED { ", and later too" } else { "" };
    let named: Vec<_> = times_s.take(MOST_NAMED).map(|time_s| format!("{time_s:.2} s")).collect();
    named.join(", ") + more
}

pub fn lost_frames(times_s: &[f64]) -> Option<String> {
    let places = places(times_s.iter().copied());
    (!times_s.is_empty())
        .then(|| format!("it is damaged at {places}; silence stands in for what is lost"))
}

fn breaks(found: &[Break], sentence: impl Fn(String, String) -> String) -> Option<String> {
    let total_s: f64 = found.iter().map(|found| found.length_s).sum();
    let places = places(found.iter().map(|found| found.time_s));
    (!found.is_empty()).then(|| sentence(format!("{total_s:.3} s"), places))
}

pub fn of_timing(timing: &Timing) -> Vec<String> {
    let widest = &timing.widest;
    let sentences = [
        breaks(&timing.breaks.holes, |total, places| {
            format!("{total} of its sound is missing, at {places}; silence stands in for it")
        }),
        breaks(&timing.breaks.overlaps, |total, places| {
            format!(
                "its timestamps overlap at {places}; {total} of sound is dropped, to stay in sync"
            )
        }),
        long_overlaps(timing).map(|cause| format!("{cause}; all of the sound was read")),
        widest.has_changes.then(|| {
            format!(
                "its sample rate or channels change partway; all of it is read as {} at {} Hz",
                widest.layout, widest.rate_hz
            )
        }),
    ];
    sentences.into_iter().flatten().collect()
}

pub fn long_overlaps(timing: &Timing) -> Option<String> {
    breaks(&timing.breaks.long_overlaps, |total, places| {
        format!("the timestamps of its sound go back by {total}, at {places}")
    })
}

pub fn joins(inventory: &Inventory) -> Option<String> {
    let joins_s = inventory.joins_s();
    (!joins_s.is_empty() && inventory.probe().has_several_timed_streams()).then(|| {
        let places = places(joins_s.into_iter());
        format!("its timestamps start anew at {places}; the parts are put end to end")
    })
}

fn list(track_numbers: &[usize]) -> String {
    let numbers: Vec<_> = track_numbers.iter().map(usize::to_string).collect();
    numbers.join(", ")
}

/// For a file of which one track was taken, and the user did not say which.
pub fn other_tracks(probe: &Probe, taken: usize) -> Option<String> {
    let tracks: Vec<_> = (1..)
        .zip(probe.tracks())
        .map(|(number, track)| format!("{number} ({})", track.description()))
        .collect();
    let group = groups(probe).into_iter().find(|group| group.track_numbers.contains(&taken));
    let advice = match &group?.track_numbers[..] {
        [_] => String::new(),
        numbers => format!(
            ". Tracks {} are the channels of one sound: `normalize --track all` gives them one gain",
            list(numbers)
        ),
    };
    (tracks.len() > 1).then(|| {
        let tracks = tracks.join(", ");
        format!(
            "it has audio tracks {tracks}; track {taken} was taken, and --track chooses{advice}"
        )
    })
}

//! Decodes the new tracks of an output, and checks that each is whole and in its place.

use anyhow::{Context, Result, ensure};
use evenkeel_dsp::Format;
use tempfile::{NamedTempFile, TempPath};

use super::envelope::Envelope;
use super::expected::{Expected, NewTrack};
use super::streams::MOST_SYNC_ERROR_S;
use crate::ffmpeg::{self, Input, LONGEST_PACKET_S, Stream};
use crate::read::foreign::Decoding;
use crate::read::side_by_side::SideBySide;
use crate::{Block, Spec, layout};

/// The first timestamp is taken from this many frames, since that of a trimmed frame may be off.
const TIMED_FRAMES: &str = "5";
/// A length that differs by less is a matter of rounding: MP4 states lengths in milliseconds.
const LENGTH_ROUNDING_S: f64 = 0.0011;
/// A channel whose share of the energy changes by the first of these is worth a warning. In another
/// layout, one whose share changes by the second has been mixed with others.
const UNBALANCED_DB: f64 = 1.5;
const REMIXED_DB: f64 = 6.0;
/// A smaller share of the energy than this may be little but a codec's noise.
const LEAST_SHARE: f64 = 0.01;

/// A new track as a player will have it.
pub struct Decoded<'a> {
    stream: &'a Stream,
    spec: Spec,
    /// When its first sample is played, on the output's clock.
    start_s: f64,
    envelope: Envelope,
}

/// The time of the first decoded sample, from a list of frames in ffmpeg's format `framecrc`.
fn first_time_s(list: &str) -> Option<f64> {
    let time_base = list.lines().find_map(|line| line.strip_prefix("#tb 0: "))?;
    let (numerator, denominator) = time_base.trim().split_once('/')?;
    let tick_s = numerator.parse::<f64>().ok()? / denominator.parse::<f64>().ok()?;
    let mut elapsed = 0.0;
    let mut starts = Vec::new();
    for line in list.lines().filter(|line| !line.starts_with('#')) {
        let mut fields = line.split(',').skip(2).map(|field| field.trim().parse::<f64>().ok());
        starts.push(fields.next()?? - elapsed);
        elapsed += fields.next()??;
    }
    starts.sort_by(f64::total_cmp);
    starts.get(starts.len() / 2).map(|ticks| ticks * tick_s)
}

/// Starts to decode a stream. The times of its first frames go to the file that this gives.
fn start(output: &Input, stream: &Stream) -> Result<(Decoding, TempPath)> {
    let times = NamedTempFile::with_prefix("evenkeel-")?.into_temp_path();
    let mut command = Decoding::command(output, stream);
    command.args(["-map", &format!("0:{}", stream.index), "-frames:a", TIMED_FRAMES]);
    command.args(["-f", "framecrc", "-y"]).arg(ffmpeg::file_url(&times));
    Ok((Decoding::start(command, stream)?, times))
}

/// Decodes the `streams` that hold the new tracks. Those of one of the `sources`
/// reach `read_back` as the channels of one.
pub fn decode<'a>(
    output: &Input,
    expected: &Expected,
    streams: &[&'a Stream],
    sources: &[Spec],
    read_back: &mut dyn FnMut(usize, Format, &Block) -> Result<()>,
) -> Result<Vec<Decoded<'a>>> {
    let pairs: Vec<_> = expected.tracks.iter().zip(streams).collect();
    let mut all = Vec::new();
    for group in pairs.chunk_by(|(one, _), (next, _)| one.source_index == next.source_index) {
        let source_index = group[0].0.source_index;
        let mut running = Vec::new();
        for (track, stream) in group {
            let (decoding, times) = start(output, stream)?;
            let envelope = track.envelope.of_decoded(decoding.spec.format);
            running.push((decoding, times, envelope));
        }
        let format = match running[0].0.spec.format {
            own if group.len() == 1 => own,
            own => layout::format(own.rate_hz(), group.len(), sources[source_index].channel_mask)?,
        };
        let channels = running.iter().map(|(decoding, ..)| decoding.spec.format.channels());
        let mut side_by_side = SideBySide::new(channels);
        let mut block = Block::new();
        while side_by_side.read(&mut block, |index, block| {
            let (decoding, _, envelope) = &mut running[index];
            decoding.read(block).inspect(|_| envelope.add(block))
        })? {
            read_back(source_index, format, &block)?;
        }
        for ((mut decoding, times, envelope), (_, stream)) in running.into_iter().zip(group) {
            decoding.finish()?;
            let start_s =
                first_time_s(&std::fs::read_to_string(&times)?).unwrap_or(stream.start_s());
            all.push(Decoded { stream, spec: decoding.spec, start_s, envelope });
        }
    }
    Ok(all)
}

fn verify_format(track: &NewTrack, decoded: &Decoded, warnings: &mut Vec<String>) -> Result<()> {
    let [written, found] = [&track.spec, &decoded.spec].map(|spec| spec.format);
    let codec = &decoded.stream.codec_name;
    ensure!(
        found.channels() == written.channels(),
        "{codec} would hold {} of its {} channels",
        found.channels(),
        written.channels()
    );
    if found.rate_hz() != written.rate_hz() && codec != "opus" {
        let [from_hz, to_hz] = [written, found].map(|format| format.rate_hz());
        warnings.push(format!("{codec} cannot hold {from_hz} Hz, so the output has {to_hz} Hz"));
    }
    let [written_mask, found_mask] = [&track.spec, &decoded.spec].map(|spec| {
        let usual = layout::usual_mask(spec.format.channels());
        layout::sides_as_rears(spec.channel_mask.unwrap_or(usual))
    });
    let changes = share_changes_db(track, decoded);
    if found_mask != written_mask {
        ensure!(
            changes.iter().all(|(_, change_db)| change_db.abs() < REMIXED_DB),
            "{codec} cannot hold its layout, and its channels would be mixed into {}",
            decoded.stream.channel_layout
        );
        warnings.push(
            "the output has all the channels, but cannot say which speaker each is for".into(),
        );
    } else if let Some((channel, change_db)) =
        changes.iter().find(|(_, db)| db.abs() > UNBALANCED_DB)
    {
        warnings.push(format!(
            "{codec} changes channel {} by {change_db:+.1} dB against the others; another --codec \
             or a higher --bit-rate may not",
            channel + 1
        ));
    }
    Ok(())
}

/// For each channel that matters, its index and how much its share of the energy has changed.
/// The LFE is left out, since codecs filter it.
fn share_changes_db(track: &NewTrack, decoded: &Decoded) -> Vec<(usize, f64)> {
    let counts = |(channel, _): &(usize, _)| track.spec.format.power_weight(*channel, false) > 0.0;
    let pairs = track.envelope.energies().zip(decoded.envelope.energies());
    let pairs: Vec<_> = pairs.enumerate().filter(counts).collect();
    let all_before: f64 = pairs.iter().map(|(_, (before, _))| before).sum();
    let all_after: f64 = pairs.iter().map(|(_, (_, after))| after).sum();
    let change = |(channel, (before, after)): (usize, (f64, f64))| {
        let (before, after) = (before / all_before, after / all_after);
        let matters = all_after > 0.0 && all_before > 0.0 && before.max(after) > LEAST_SHARE;
        matters.then(|| (channel, 10.0 * (after / before).log10()))
    };
    pairs.into_iter().filter_map(change).collect()
}

/// `shift_s` is how much later than in the input the other streams are played. If there are none,
/// the first track sets it.
fn verify_place(track: &NewTrack, decoded: &Decoded, shift_s: &mut Option<f64>) -> Result<()> {
    let length_s = decoded.envelope.seconds();
    let extra_s = length_s - track.envelope.seconds();
    ensure!(extra_s > -MOST_SYNC_ERROR_S, "{:.3} s of its sound would be lost", -extra_s);
    let Some(lags) = track.envelope.compare(&decoded.envelope) else { return Ok(()) };
    let [written, found] =
        [&track.envelope, &decoded.envelope].map(|envelope| envelope.energies().sum::<f64>());
    ensure!(found > LEAST_SHARE * written, "it would be all but silent");
    let whole_s = -MOST_SYNC_ERROR_S..=extra_s + MOST_SYNC_ERROR_S;
    ensure!(lags.allow(whole_s), "the start or the end of its sound would be lost");

    // At this lag, the sound would be played at just the time that it has in the input.
    let unshifted_lag_s = track.start_s - decoded.start_s;
    let Some(shift_s) = *shift_s else {
        *shift_s = Some(lags.best_s() - unshifted_lag_s);
        return Ok(());
    };
    let lag_s = unshifted_lag_s + shift_s;
    ensure!(
        lags.allow(lag_s - MOST_SYNC_ERROR_S..=lag_s + MOST_SYNC_ERROR_S),
        "its sound would be {:+.3} s out of sync",
        lags.best_s() - lag_s
    );
    // The last packet may be padded or trimmed.
    let drift_s = decoded.stream.span.end_s - (decoded.start_s + length_s);
    ensure!(drift_s.abs() < LONGEST_PACKET_S, "its sound would drift by {drift_s:+.3} s");
    Ok(())
}

/// `shift_s` is how much later than in the input the copied streams are played, if there are any.
pub fn verify(
    tracks: &[NewTrack],
    decoded: &[Decoded],
    container: &str,
    mut shift_s: Option<f64>,
    warnings: &mut Vec<String>,
) -> Result<()> {
    // Beside other streams, padding does not matter. In a file of sound alone it makes a gap before
    // the next file.
    if let ([track], [decoded], None) = (tracks, decoded, shift_s) {
        let extra_s = decoded.envelope.seconds() - track.envelope.seconds();
        // Older versions of ffmpeg decode a little more or less than MP4 and Ogg state.
        let stated_extra_s = decoded.stream.span.end_s - decoded.start_s - track.envelope.seconds();
        let is_marked =
            matches!(container, "mov" | "ogg") && stated_extra_s.abs() <= LENGTH_ROUNDING_S;
        if extra_s.abs() > LENGTH_ROUNDING_S && !is_marked {
            let frames = extra_s * f64::from(decoded.spec.format.rate_hz());
            warnings.push(format!(
                "the output's length differs by {frames:+.0} frames, as this kind of file cannot \
                 mark the padding that its codec adds"
            ));
        }
    }
    for (track, decoded) in tracks.iter().zip(decoded) {
        verify_format(track, decoded, warnings)
            .and_then(|()| verify_place(track, decoded, &mut shift_s))
            .with_context(|| format!("audio track {}", track.number))?;
    }
    Ok(())
}

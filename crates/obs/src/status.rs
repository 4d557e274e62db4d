//! The line that says what the filter is doing.

use std::sync::atomic::Ordering::Relaxed;

use evenkeel_dsp::{Heard, Param, Settings, State};
use evenkeel_engine::Role;
use evenkeel_engine::group::{MAX_MEMBERS, Membership};
use evenkeel_runtime::history::{Cause, Shortfall};
use evenkeel_runtime::{Remote, roster};

use crate::locale::words;

/// This is more points of history than a [`Shortfall`] looks at.
const RECENT_POINTS: u64 = 512;

pub(crate) fn describe(remote: &Remote, settings: &Settings) -> String {
    if remote.readouts.has_failed.load(Relaxed) {
        return words("status.failed");
    }
    let points = remote.history.latest(RECENT_POINTS);
    let Some(point) = points.last() else { return words("status.waiting") };
    let heard = match point.state {
        State::Bypassed => return words("status.bypassed"),
        State::Silence => "silence",
        _ => point.heard.map_or("sound", Heard::id),
    };
    let output_lufs = remote.readouts.output.short_term_lufs.get().filter(|&lufs| lufs > -100.0);
    let line = words("status.levelling")
        .replace("%1", &words(&format!("heard.{heard}")))
        .replace("%2", &format!("{:+.1}", point.gain_db))
        .replace("%3", &output_lufs.map_or("–".into(), |lufs| format!("{lufs:.1}")));
    let by_whom =
        |key| words(key).replace("%1", &roster::cause_of(remote).unwrap_or(words("a-voice")));
    let advice = match point.state {
        State::Closed => Some(by_whom("status.closed")),
        State::Ducked => Some(by_whom("status.ducked")),
        _ if remote.readouts.dc_offset.get().is_some() => Some(words("status.offset")),
        State::MaxBoost => Some(words("status.max-boost")),
        State::MaxCut => Some(words("status.max-cut")),
        _ => Shortfall::of(points.iter().rev(), settings).map(|Shortfall { lu, cause }| {
            let key = if cause == Cause::Classic { "status.classic" } else { "status.amount" };
            words(key).replace("%1", &format!("{lu:.0}"))
        }),
    };
    advice.map_or(line.clone(), |advice| format!("{line} {advice}"))
}

/// The other members of the filter's group.
pub(crate) fn describe_group(remote: &Remote, settings: &Settings) -> String {
    let describe = |member: &roster::Listed| {
        let key = if member.is_heard { "members.heard" } else { "members.unheard" };
        words(key)
            .replace("%2", &words(&format!("members.{}", member.role.id())))
            .replace("%1", &member.name)
    };
    let members = roster::members_with(remote);
    let others: Vec<_> = members.iter().filter(|member| !member.is_own).map(describe).collect();
    let key = match remote.readouts.group.membership() {
        _ if settings.get(Param::Role) == 0.0 => "members.solo",
        _ if settings.role() == Role::Solo => "members.classic",
        Membership::Solo => "members.waiting",
        Membership::Refused => "members.full",
        Membership::Joined(_) if others.is_empty() => "members.alone",
        Membership::Joined(_) => "members.with",
    };
    let line = words(key).replace("%1", &Param::Group.display(settings.get(Param::Group)));
    line.replace("%3", &MAX_MEMBERS.to_string()).replace("%2", &others.join(", "))
}

/// What the filter has given up, so that OBS's fixed buffer does not drop its sound.
pub(crate) fn describe_fixed_buffering(remote: &Remote, wants_lookahead: bool) -> String {
    let readouts = &remote.readouts;
    let latency_ms = 1000.0 * readouts.latency_frames.load(Relaxed) as f32
        / readouts.rate_hz.load(Relaxed) as f32;
    let key = if wants_lookahead { "status.fixed-no-lookahead" } else { "status.fixed" };
    words(key).replace("%1", &format!("{latency_ms:.0}"))
}

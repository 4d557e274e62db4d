//! The line that says what the filter is doing.

use evenkeel_dsp::{Heard, State};
use evenkeel_runtime::Remote;

use crate::locale::words;

pub(crate) fn describe(remote: &Remote) -> String {
    let Some(point) = remote.history.latest() else { return words("status.waiting") };
    let heard = match point.state {
        State::Bypassed => return words("status.bypassed"),
        State::Silence => "silence",
        _ => point.heard.map_or("sound", Heard::id),
    };
    let output_lufs = remote.readouts.output.short_term_lufs.get().filter(|&lufs| lufs > -100.0);
    let mut line = words("status.levelling")
        .replace("%1", &words(&format!("heard.{heard}")))
        .replace("%2", &format!("{:+.1}", point.gain_db))
        .replace("%3", &output_lufs.map_or("–".into(), |lufs| format!("{lufs:.1}")));
    let advice = match point.state {
        _ if remote.readouts.dc_offset.get().is_some() => Some("status.offset"),
        State::MaxBoost => Some("status.max-boost"),
        State::MaxCut => Some("status.max-cut"),
        _ => None,
    };
    if let Some(advice) = advice {
        line = format!("{line} {}", words(advice));
    }
    line
}

//! Evenkeel as an app of its own, on JACK, PipeWire or ALSA.

use std::process::ExitCode;

fn main() -> ExitCode {
    if evenkeel_plugin::standalone::run() { ExitCode::SUCCESS } else { ExitCode::FAILURE }
}

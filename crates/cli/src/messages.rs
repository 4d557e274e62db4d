//! What a command says on standard error.

use std::fmt::Display;
use std::io::{self, Write};
use std::path::Path;

/// Unlike `eprintln!`, it lets the work go on when the terminal has gone.
pub fn say(line: impl Display) {
    let _ = writeln!(io::stderr(), "{line}");
}

pub fn warn(warning: impl Display) {
    say(format_args!("evenkeel: warning: {warning}"));
}

pub fn warn_of(path: &Path, warnings: &[String]) {
    for warning in warnings {
        warn(format_args!("{}: {warning}", path.display()));
    }
}

pub fn error(error: &anyhow::Error) {
    say(format_args!("evenkeel: {error:#}"));
}

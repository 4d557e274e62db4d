//! The error that sends a file on to ffmpeg.

use std::fmt;

/// What a file holds, when it is sound but no reader here can take it.
#[derive(Debug)]
pub struct Unsupported(pub String);

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "reading {}", self.0)
    }
}

impl std::error::Error for Unsupported {}

//! The error that sends a file on to ffmpeg.

use std::fmt;

/// Names what a valid file holds that none of our own readers can decode.
#[derive(Debug)]
pub struct Unsupported(pub String);

impl fmt::Display for Unsupported {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "reading {}", self.0)
    }
}

impl std::error::Error for Unsupported {}

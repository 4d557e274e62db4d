//! An audio file that a command reads.

use std::path::Path;

use anyhow::Result;
use evenkeel_audio_io::{Block, Source, Spec};

use crate::interrupt;

pub struct Input {
    source: Source,
    pub spec: Spec,
}

impl Input {
    pub fn open(path: &Path) -> Result<Self> {
        let source = Source::open(path)?;
        Ok(Self { spec: source.spec, source })
    }

    /// Fills `block` with the next frames. False once there are none, and an error after Ctrl-C.
    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        interrupt::check()?;
        self.source.read(block)
    }
}

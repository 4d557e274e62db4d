//! Reads FLAC, and goes on where several files have been joined into one.

use std::collections::VecDeque;
use std::fs::File;
use std::io::{self, Read, Seek, SeekFrom};

use anyhow::{Result, ensure};
use symphonia::core::io::ReadOnlySource;

use super::decoder::Decoder;
use crate::{Block, Spec};

/// A file's mark, and the header of its first block, which may also be its last.
const STARTS: [&[u8; 8]; 2] = [b"fLaC\x00\0\0\x22", b"fLaC\x80\0\0\x22"];

/// Where each file after the first starts.
fn joins(mut file: &File) -> io::Result<VecDeque<u64>> {
    let mut starts = VecDeque::new();
    let mut bytes = Vec::new();
    let mut position = 0;
    file.rewind()?;
    while file.take(1 << 20).read_to_end(&mut bytes)? > 0 {
        let marks = memchr::memmem::find_iter(&bytes, b"fLaC");
        let whole = marks.filter(|&at| STARTS.iter().any(|start| bytes[at..].starts_with(*start)));
        starts.extend(whole.map(|at| position + at as u64));
        position += bytes.drain(..bytes.len().saturating_sub(7)).len() as u64;
    }
    starts.pop_front();
    Ok(starts)
}

pub struct FlacReader {
    file: File,
    joins: VecDeque<u64>,
    decoder: Decoder,
    spec: Spec,
}

fn part(mut file: &File, start: u64, end: Option<&u64>) -> Result<(Decoder, Spec)> {
    file.seek(SeekFrom::Start(start))?;
    let bytes = file.try_clone()?.take(end.map_or(u64::MAX, |end| end - start));
    Decoder::new(Box::new(ReadOnlySource::new(bytes)), 0.0..f64::INFINITY)
}

impl FlacReader {
    pub fn new(file: File) -> Result<(Self, Spec)> {
        let joins = joins(&file)?;
        let (decoder, mut spec) = part(&file, 0, joins.front())?;
        spec.frames = spec.frames.filter(|_| joins.is_empty());
        Ok((Self { file, joins, decoder, spec }, spec))
    }

    pub fn read(&mut self, block: &mut Block) -> Result<bool> {
        while !self.decoder.read(block)? {
            let Some(start) = self.joins.pop_front() else { return Ok(false) };
            let (decoder, spec) = part(&self.file, start, self.joins.front())?;
            ensure!(
                spec.format == self.spec.format,
                "its sample rate or channels change partway, which is not supported"
            );
            self.decoder = decoder;
        }
        Ok(true)
    }
}

//! Reads several tracks as the channels of one.

use anyhow::Result;

use crate::Block;

/// Holds what each track has given ahead of the others.
pub struct SideBySide {
    held: Vec<Block>,
}

impl SideBySide {
    /// For tracks with these numbers of channels.
    pub fn new(channels: impl Iterator<Item = usize>) -> Self {
        Self { held: channels.map(|channels| vec![Vec::new(); channels]).collect() }
    }

    /// Fills `block` from `read`, which takes the index of a track. One that ends early goes on in
    /// silence. False once all have ended.
    pub fn read(
        &mut self,
        block: &mut Block,
        mut read: impl FnMut(usize, &mut Block) -> Result<bool>,
    ) -> Result<bool> {
        for (index, held) in self.held.iter_mut().enumerate() {
            if held[0].is_empty() && !read(index, held)? {
                held.iter_mut().for_each(Vec::clear);
            }
        }
        let lengths = self.held.iter().map(|held| held[0].len());
        let Some(frames) = lengths.filter(|&length| length > 0).min() else { return Ok(false) };
        block.clear();
        block.extend(self.held.iter_mut().flatten().map(|held| match held.len() {
            0 => vec![0.0; frames],
            length if length == frames => std::mem::take(held),
            _ => held.drain(..frames).collect(),
        }));
        Ok(true)
    }
}

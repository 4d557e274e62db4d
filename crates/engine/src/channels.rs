//! The same stretch of every channel, borrowed without allocating.

use std::ops::{Deref, DerefMut, Range};

use crate::MAX_CHANNELS;

pub(crate) struct Channels<'a> {
    slices: [&'a mut [f32]; MAX_CHANNELS],
    count: usize,
}

impl<'a> Channels<'a> {
    #[inline(always)]
    pub(crate) fn new(audio: &'a mut [impl AsMut<[f32]>], frames: Range<usize>) -> Self {
        let count = audio.len().min(MAX_CHANNELS);
        let mut channels = audio.iter_mut().map(|channel| &mut channel.as_mut()[frames.clone()]);
        // Filling the array in a loop and then moving it costs as much as a short kernel does.
        let mut next = || channels.next().unwrap_or_default();
        Self { slices: [next(), next(), next(), next(), next(), next(), next(), next()], count }
    }
}

impl<'a> Deref for Channels<'a> {
    type Target = [&'a mut [f32]];

    fn deref(&self) -> &Self::Target {
        &self.slices[..self.count]
    }
}

impl DerefMut for Channels<'_> {
    fn deref_mut(&mut self) -> &mut Self::Target {
        &mut self.slices[..self.count]
    }
}

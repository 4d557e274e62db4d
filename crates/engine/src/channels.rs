//! The same stretch of every channel, borrowed without allocating.

use std::ops::{Deref, DerefMut, Range};

use crate::MAX_CHANNELS;

pub(crate) struct Channels<'a> {
    slices: [&'a mut [f32]; MAX_CHANNELS],
    count: usize,
}

impl<'a> Channels<'a> {
    #[inline]
    pub(crate) fn new(audio: &'a mut [impl AsMut<[f32]>], frames: Range<usize>) -> Self {
        let mut channels = Self { slices: Default::default(), count: audio.len() };
        for (slice, channel) in channels.slices.iter_mut().zip(audio) {
            *slice = &mut channel.as_mut()[frames.clone()];
        }
        channels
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

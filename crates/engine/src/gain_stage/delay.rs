//! The delay line, which holds the audio back until its gain is known.

use crate::channels::Channels;
use crate::kernels::{self, Cpu, MAX_RUN};
use crate::resident;

pub(super) struct Delay {
    /// For each channel, a ring buffer and then spare room. A reset does not clear it, which could
    /// take long. Instead, on the first lap, each run is cleared just before it is read.
    rings: Vec<Vec<f32>>,
    /// If this is zero, the rings only serve as scratch space.
    pub(super) frames: usize,
    position: usize,
    pub(super) frames_taken: u64,
    /// How many frames have entered since the last one that was not digital silence.
    frames_since_sound: usize,
}

fn ring_frames(delay_frames: usize) -> usize {
    if delay_frames == 0 { MAX_RUN } else { delay_frames }
}

impl Delay {
    pub(super) fn new(channels: usize, frames: usize, spare_frames: usize) -> Self {
        let ring = |_| resident::filled(0.0, ring_frames(frames) + spare_frames);
        let rings = (0..channels).map(ring).collect();
        Self { rings, frames, position: 0, frames_taken: 0, frames_since_sound: usize::MAX }
    }

    pub(super) fn has_room_for(&self, frames: usize) -> bool {
        self.rings.iter().all(|ring| ring.len() >= ring_frames(frames))
    }

    pub(super) fn reset(&mut self) {
        self.position = 0;
        self.frames_taken = 0;
        self.frames_since_sound = usize::MAX;
    }

    pub(super) fn holds_sound(&self) -> bool {
        self.frames_since_sound < ring_frames(self.frames)
    }

    /// The most frames that can pass before the rings wrap.
    pub(super) fn frames_to_wrap(&self) -> usize {
        ring_frames(self.frames) - self.position
    }

    /// The audio that leaves as `entering` comes in. The caller must put `entering` in its place,
    /// and then call [`Self::advance`].
    #[inline]
    pub(super) fn leaving(&mut self, cpu: Cpu, entering: &[&mut [f32]]) -> Channels<'_> {
        let run = self.position..self.position + entering[0].len();
        let mut leaving = Channels::new(&mut self.rings, run);
        for (leaving, entering) in leaving.iter_mut().zip(entering) {
            if self.frames == 0 {
                kernels::clean(cpu, entering, leaving);
            } else if self.frames_taken < self.frames as u64 {
                leaving.fill(0.0);
            }
        }
        leaving
    }

    pub(super) fn advance(&mut self, frames: usize) {
        let since_sound = |ring: &Vec<f32>| {
            ring[self.position..][..frames].iter().rev().position(|&sample| sample != 0.0)
        };
        let since_sound = self.rings.iter().filter_map(since_sound).min();
        self.frames_since_sound =
            since_sound.unwrap_or(self.frames_since_sound.saturating_add(frames));
        self.frames_taken += frames as u64;
        self.position += frames;
        if self.position >= self.frames {
            self.position = 0;
        }
    }

    /// The frames that entered last. They must not reach back over the place where the rings wrap.
    #[inline]
    pub(super) fn latest(&mut self, frames: usize) -> Channels<'_> {
        let end = if self.position == 0 { self.frames } else { self.position };
        Channels::new(&mut self.rings, end - frames..end)
    }

    /// Gives up the rings, turned so that the audio in them comes first, and the length of that.
    pub(super) fn take_rings(&mut self) -> (Vec<Vec<f32>>, usize) {
        let held_frames = self.frames_taken.min(self.frames as u64) as usize;
        let mut rings = std::mem::take(&mut self.rings);
        for ring in &mut rings {
            ring[..held_frames].rotate_left(self.position.min(held_frames));
        }
        (rings, held_frames)
    }
}

//! The stored frames of a project, which any thread may read and write without waiting.

use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, AtomicUsize};

use evenkeel_engine::programme::{STORED_FRAMES_PER_S, StoredFrame};
use evenkeel_engine::resident::PAGE_BYTES;

/// How far into a project frames are stored.
pub const MAX_HOURS: usize = 8;
pub(super) const MAX_STORED_FRAMES: usize = MAX_HOURS * 3600 * STORED_FRAMES_PER_S as usize;

/// A frame is held in two atomics. One that is read while it is written may be a mix of old and
/// new. That is still a valid frame, and the revision then shows that it must be read again.
pub struct FrameStore {
    heads: Box<[AtomicU64]>,
    tails: Box<[AtomicU16]>,
    /// No frame is stored at or beyond this index.
    end: AtomicUsize,
    revision: AtomicU64,
    is_resident: AtomicBool,
}

impl FrameStore {
    pub(super) fn new() -> Self {
        // The system maps zeroed pages only when they are first written, so unused room costs no
        // memory.
        Self {
            heads: bytemuck::zeroed_slice_box(MAX_STORED_FRAMES),
            tails: bytemuck::zeroed_slice_box(MAX_STORED_FRAMES),
            end: AtomicUsize::new(0),
            revision: AtomicU64::new(0),
            is_resident: AtomicBool::new(false),
        }
    }

    /// Brings every page into memory, so that the audio thread can write frames without a page
    /// fault.
    pub(crate) fn make_resident(&self) {
        if !self.is_resident() {
            // Each write changes nothing. It is hidden from the optimiser, which would turn it into
            // a read.
            for head in self.heads.iter().step_by(PAGE_BYTES / 8).chain(self.heads.last()) {
                head.fetch_or(black_box(0), Relaxed);
            }
            for tail in self.tails.iter().step_by(PAGE_BYTES / 2).chain(self.tails.last()) {
                tail.fetch_or(black_box(0), Relaxed);
            }
            self.is_resident.store(true, Relaxed);
        }
    }

    pub(crate) fn is_resident(&self) -> bool {
        self.is_resident.load(Relaxed)
    }

    /// The frame at an index, which is blank if nothing has been stored there.
    pub fn get(&self, index: usize) -> StoredFrame {
        if index >= self.end.load(Relaxed) {
            return StoredFrame::BLANK;
        }
        let mut bytes = [0; StoredFrame::BYTES];
        bytes[..8].copy_from_slice(&self.heads[index].load(Relaxed).to_le_bytes());
        bytes[8..].copy_from_slice(&self.tails[index].load(Relaxed).to_le_bytes());
        StoredFrame::from_bytes(bytes)
    }

    pub(super) fn set(&self, index: usize, stored: StoredFrame) {
        if index < MAX_STORED_FRAMES && stored != self.get(index) {
            let [head @ .., low, high] = stored.to_bytes();
            self.heads[index].store(u64::from_le_bytes(head), Relaxed);
            self.tails[index].store(u16::from_le_bytes([low, high]), Relaxed);
            self.end.fetch_max(index + 1, Relaxed);
            self.touch();
        }
    }

    /// Makes every plan out of date.
    pub(super) fn touch(&self) {
        self.revision.fetch_add(1, Release);
    }

    /// A number that grows with every change.
    pub(super) fn revision(&self) -> u64 {
        self.revision.load(Acquire)
    }

    /// The indices from the first stored frame to the last.
    pub fn span(&self) -> Range<usize> {
        let is_heard = |&index: &usize| !self.get(index).is_blank();
        let end = (0..self.end.load(Relaxed)).rfind(is_heard).map_or(0, |last| last + 1);
        (0..end).find(is_heard).unwrap_or(0)..end
    }

    /// The frames from the project's start to the last stored one.
    pub(super) fn all(&self) -> Vec<StoredFrame> {
        (0..self.span().end).map(|index| self.get(index)).collect()
    }

    pub(super) fn clear(&self, indices: Range<usize>) {
        (indices.start..indices.end.min(self.end.load(Relaxed)))
            .for_each(|index| self.set(index, StoredFrame::BLANK));
    }
}

//! The notes of a project, which any thread may read and write without waiting.

use std::hint::black_box;
use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU16, AtomicU64, AtomicUsize};

use evenkeel_dsp::programme::{NOTES_PER_S, Note};
use evenkeel_dsp::resident::PAGE_BYTES;

/// How far into a project notes are taken.
pub const MAX_HOURS: usize = 8;
pub(super) const MAX_NOTES: usize = MAX_HOURS * 3600 * NOTES_PER_S as usize;

/// A note lies in two words. One that is read while it is written may be a mix of two, which is
/// still a valid note, and the edition then shows that there is more to read.
pub struct Notebook {
    heads: Box<[AtomicU64]>,
    tails: Box<[AtomicU16]>,
    /// No note lies at or beyond this.
    end: AtomicUsize,
    edition: AtomicU64,
    is_resident: AtomicBool,
}

impl Notebook {
    pub(super) fn new() -> Self {
        // The system lends zeroed pages only when they are first written.
        Self {
            heads: bytemuck::zeroed_slice_box(MAX_NOTES),
            tails: bytemuck::zeroed_slice_box(MAX_NOTES),
            end: AtomicUsize::new(0),
            edition: AtomicU64::new(0),
            is_resident: AtomicBool::new(false),
        }
    }

    /// Brings every page into memory, so that the audio thread can write notes without a page fault.
    pub(crate) fn make_resident(&self) {
        if !self.is_resident() {
            // Each is a write that changes nothing, hidden so that it is not made into a read.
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

    /// Blank beyond the limit.
    pub fn get(&self, index: usize) -> Note {
        if index >= self.end.load(Relaxed) {
            return Note::BLANK;
        }
        let mut bytes = [0; Note::BYTES];
        bytes[..8].copy_from_slice(&self.heads[index].load(Relaxed).to_le_bytes());
        bytes[8..].copy_from_slice(&self.tails[index].load(Relaxed).to_le_bytes());
        Note::from_bytes(bytes)
    }

    pub(super) fn set(&self, index: usize, note: Note) {
        if index < MAX_NOTES && note != self.get(index) {
            let [head @ .., low, high] = note.to_bytes();
            self.heads[index].store(u64::from_le_bytes(head), Relaxed);
            self.tails[index].store(u16::from_le_bytes([low, high]), Relaxed);
            self.end.fetch_max(index + 1, Relaxed);
            self.touch();
        }
    }

    /// Makes every plan out of date.
    pub(super) fn touch(&self) {
        self.edition.fetch_add(1, Release);
    }

    /// It grows with every change.
    pub(super) fn edition(&self) -> u64 {
        self.edition.load(Acquire)
    }

    /// From the first note to the last.
    pub fn span(&self) -> Range<usize> {
        let is_heard = |&index: &usize| !self.get(index).is_blank();
        let end = (0..self.end.load(Relaxed)).rfind(is_heard).map_or(0, |last| last + 1);
        (0..end).find(is_heard).unwrap_or(0)..end
    }

    /// From the project's start to the last note.
    pub(super) fn all(&self) -> Vec<Note> {
        (0..self.span().end).map(|index| self.get(index)).collect()
    }

    pub(super) fn clear(&self, notes: Range<usize>) {
        (notes.start..notes.end.min(self.end.load(Relaxed)))
            .for_each(|index| self.set(index, Note::BLANK));
    }
}

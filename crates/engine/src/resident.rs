//! Buffers whose pages are in memory from the start.
//!
//! A system hands out fresh memory without mapping it, and maps each page when it is first used.
//! That page fault takes kernel locks, so constructors take it and the audio thread does not.

use std::collections::VecDeque;
use std::hint::black_box;
use std::mem::MaybeUninit;

/// The smallest page of any system that we run on.
pub const PAGE_BYTES: usize = 4096;

/// Writes to all of some memory that holds nothing yet.
pub fn touch<T>(room: &mut [MaybeUninit<T>]) {
    // Hidden from the optimiser, which would drop these writes, or ask for zeroed memory instead.
    black_box(&mut *room).fill_with(MaybeUninit::zeroed);
    black_box(room);
}

fn with_capacity<T>(capacity: usize) -> Vec<T> {
    let mut buffer = Vec::with_capacity(capacity);
    touch(buffer.spare_capacity_mut());
    buffer
}

/// As `vec![value; length]`.
pub fn filled<T: Clone>(value: T, length: usize) -> Vec<T> {
    let mut buffer = with_capacity(length);
    buffer.resize(length, value);
    buffer
}

/// As `VecDeque::with_capacity`.
pub fn queue<T>(capacity: usize) -> VecDeque<T> {
    with_capacity(capacity).into()
}

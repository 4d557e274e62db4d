//! What other threads ask of the audio thread. It looks once a buffer.

use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU64, AtomicUsize};

use evenkeel_engine::Param;

use crate::optional::AtomicOptional;

/// The sound before the engine, or after it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Side {
    /// As it came.
    Input = 1,
    /// Levelled.
    Output = 2,
}

/// All but the parameters, which come with each buffer.
#[derive(Debug, Default)]
pub struct Requests {
    /// The meters that only an editor shows run only while there is one.
    pub open_editors: AtomicUsize,
    /// Whether bypass is to be as loud as the levelled sound.
    pub matching: AtomicBool,
    /// Whether the totals stand still.
    pub meter_paused: AtomicBool,
    /// Set to clear the totals.
    pub reset_meter: AtomicBool,
    /// Set to make the gain computer forget what it has learnt.
    pub restart_computer: AtomicBool,
    pub(crate) frozen_gain_db: AtomicOptional,
    tapped: AtomicU8,
    /// A bit for each parameter.
    by_hand: AtomicU64,
}

impl Requests {
    /// The user has just changed this parameter, so its value is not held back as automation is.
    pub fn by_hand(&self, param: Param) {
        self.by_hand.fetch_or(1 << param as u32, Release);
    }

    /// A bit for each parameter that the user has changed since the last call.
    pub(crate) fn take_by_hand(&self) -> u64 {
        self.by_hand.swap(0, Acquire)
    }

    /// Chooses the sound that [`Remote::drain_tap`](crate::Remote::drain_tap) gives, if any.
    pub fn tap(&self, side: Option<Side>) {
        self.tapped.store(side.map_or(0, |side| side as u8), Relaxed);
    }

    /// What was last chosen.
    pub fn tapped(&self) -> Option<Side> {
        let tapped = self.tapped.load(Relaxed);
        [Side::Input, Side::Output].into_iter().find(|&side| side as u8 == tapped)
    }
}

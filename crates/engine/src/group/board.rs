//! Where the members of a group publish their reports. No operation waits or allocates, so any
//! threads may run the members, in any order.

use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicI64, AtomicU8, AtomicU32, AtomicU64};

use super::envelopes::MAX_MEMBERS;
use super::report::Report;
use crate::Role;

/// A host may run one member ahead of another by the longest look-ahead, and some more.
const KEPT_TICKS: usize = 512;

/// One member's part of a group. It has cache lines of its own, since only that member writes it.
#[repr(align(64))]
struct Place {
    /// It changes whenever another member takes the place.
    tenancy: AtomicU32,
    role: AtomicU8,
    /// The ticks that have been reported since the member last jumped.
    first_tick: AtomicI64,
    end_tick: AtomicI64,
    /// Where its latest buffer starts, if it has no clock but its own count of frames.
    buffer_start: AtomicI64,
    reports: [AtomicU64; KEPT_TICKS],
}

/// The meeting place of up to [`MAX_MEMBERS`] tracks.
pub struct Group {
    /// A bit for each place that is taken.
    taken: AtomicU32,
    places: [Place; MAX_MEMBERS],
}

impl Default for Group {
    fn default() -> Self {
        Self::new()
    }
}

impl Group {
    /// A group without members.
    pub const fn new() -> Self {
        let places = [const {
            Place {
                tenancy: AtomicU32::new(0),
                role: AtomicU8::new(0),
                first_tick: AtomicI64::new(0),
                end_tick: AtomicI64::new(0),
                buffer_start: AtomicI64::new(0),
                reports: [const { AtomicU64::new(0) }; KEPT_TICKS],
            }
        }; MAX_MEMBERS];
        Self { taken: AtomicU32::new(0), places }
    }

    /// Brings its pages into memory, without changing it. A static group needs this before an audio
    /// thread joins it.
    pub fn make_resident(&self) {
        for report in self.places.iter().flat_map(|place| place.reports.iter().step_by(64)) {
            // The optimiser would turn the addition of a plain zero into a read.
            report.fetch_add(std::hint::black_box(0), Relaxed);
        }
    }

    /// Takes the first free place, if there is one.
    pub(super) fn join(&self) -> Option<Seat<'_>> {
        let taken = self.taken.load(Relaxed);
        let take = |&index: &usize| self.taken.fetch_or(1 << index, AcqRel) & (1 << index) == 0;
        let index = (0..MAX_MEMBERS).filter(|index| taken & (1 << index) == 0).find(take)?;
        self.places[index].tenancy.fetch_add(1, Relaxed);
        Some(Seat { group: self, index })
    }
}

/// A place that has been taken. Dropping it gives the place up.
pub(super) struct Seat<'a> {
    pub(super) group: &'a Group,
    pub(super) index: usize,
}

/// Another member, as it was at one moment.
#[derive(Clone, Copy)]
pub(super) struct Peer<'a> {
    pub(super) index: usize,
    pub(super) role: Role,
    first_tick: i64,
    /// One more than the latest tick that it has reported.
    pub(super) end_tick: i64,
    place: &'a Place,
}

impl Peer<'_> {
    pub(super) fn tenancy(&self) -> u32 {
        self.place.tenancy.load(Relaxed)
    }

    pub(super) fn buffer_start(&self) -> Option<i64> {
        Some(self.place.buffer_start.load(Relaxed)).filter(|&start| start != 0)
    }

    /// Whether it still keeps this tick, or is at most `reach_ticks` short of it.
    #[inline(always)]
    pub(super) fn is_near(&self, tick: i64, reach_ticks: usize) -> bool {
        let kept = self.end_tick - KEPT_TICKS as i64..self.end_tick + reach_ticks as i64;
        self.first_tick < self.end_tick && self.first_tick <= tick && kept.contains(&tick)
    }

    /// Its report of a tick or, if it has not got that far, its latest one.
    pub(super) fn report_by(&self, tick: i64) -> Option<Report> {
        self.report(tick.min(self.end_tick - 1))
    }

    /// If the member jumps at this very moment, the report may be of another tick, which is harmless.
    #[inline(always)]
    pub(super) fn report(&self, tick: i64) -> Option<Report> {
        let oldest = self.first_tick.max(self.end_tick - KEPT_TICKS as i64);
        let slot = &self.place.reports[tick as usize % KEPT_TICKS];
        (oldest..self.end_tick).contains(&tick).then(|| Report::from_bits(slot.load(Relaxed)))
    }
}

impl<'a> Seat<'a> {
    fn place(&self) -> &'a Place {
        &self.group.places[self.index]
    }

    pub(super) fn set_role(&self, role: Role) {
        if self.place().role.load(Relaxed) != role as u8 {
            self.place().role.store(role as u8, Relaxed);
        }
    }

    pub(super) fn set_buffer_start(&self, position: Option<i64>) {
        self.place().buffer_start.store(position.unwrap_or(0), Relaxed);
    }

    /// Withdraws all reports. The next one will be of this tick.
    pub(super) fn start_at(&self, tick: i64) {
        self.place().first_tick.store(tick, Relaxed);
        self.place().end_tick.store(tick, Release);
    }

    pub(super) fn publish(&self, tick: i64, report: Report) {
        self.place().reports[tick as usize % KEPT_TICKS].store(report.to_bits(), Relaxed);
        self.place().end_tick.store(tick + 1, Release);
    }

    #[inline(always)]
    fn peer(&self, index: usize) -> Peer<'a> {
        let place = &self.group.places[index];
        Peer {
            index,
            end_tick: place.end_tick.load(Acquire),
            first_tick: place.first_tick.load(Relaxed),
            role: Role::ALL[usize::from(place.role.load(Relaxed)) % Role::ALL.len()],
            place,
        }
    }

    pub(super) fn own(&self) -> Peer<'a> {
        self.peer(self.index)
    }

    /// The other members, except those that are bypassed.
    #[inline(always)]
    pub(super) fn peers(&self) -> impl Iterator<Item = Peer<'a>> {
        let others = self.group.taken.load(Acquire) & !(1 << self.index);
        (0..(u32::BITS - others.leading_zeros()) as usize)
            .filter(move |index| others & (1 << index) != 0)
            .map(|index| self.peer(index))
            .filter(|peer| peer.role != Role::Solo)
    }
}

impl Drop for Seat<'_> {
    fn drop(&mut self) {
        self.set_role(Role::Solo);
        self.start_at(0);
        self.set_buffer_start(None);
        self.group.taken.fetch_and(!(1 << self.index), Release);
    }
}

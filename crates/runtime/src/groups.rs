//! The groups of this process, and what an instance tells other threads of its place in one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};

use evenkeel_engine::group::{Group, Member, Membership};
use evenkeel_engine::{Param, Role, Settings};

/// One for each value of `group`.
static GROUPS: [Group; 8] = [const { Group::new() }; 8];

/// These stand in for a place.
const NO_PLACE: u8 = 0;
const REFUSED: u8 = u8::MAX;

fn number_in(settings: &Settings) -> u8 {
    settings.get(Param::Group) as u8
}

/// The group that some settings name.
pub(crate) fn named_by(settings: &Settings) -> &'static Group {
    &GROUPS[usize::from(number_in(settings)).clamp(1, GROUPS.len()) - 1]
}

/// Not for the audio thread.
pub(crate) fn make_resident() {
    GROUPS.iter().for_each(Group::make_resident);
}

/// An instance's place in its group. Places are stored counted from 1.
#[derive(Debug, Default)]
pub struct GroupReadouts {
    number: AtomicU8,
    role: AtomicU8,
    place: AtomicU8,
    cause: AtomicU8,
    heard_places: AtomicU32,
    has_floor: AtomicBool,
}

impl GroupReadouts {
    pub(crate) fn publish(&self, member: &Member, settings: &Settings) {
        let place = match member.membership() {
            Membership::Solo => return self.clear(),
            Membership::Joined(place) => place as u8 + 1,
            Membership::Refused => REFUSED,
        };
        self.number.store(number_in(settings), Relaxed);
        self.role.store(settings.role() as u8, Relaxed);
        self.place.store(place, Relaxed);
        self.cause.store(member.cause().map_or(NO_PLACE, |place| place as u8 + 1), Relaxed);
        self.heard_places.store(member.heard_places(), Relaxed);
        self.has_floor.store(member.has_floor(), Relaxed);
    }

    pub(crate) fn clear(&self) {
        self.place.store(NO_PLACE, Relaxed);
    }

    /// Whether it is in a group.
    pub fn membership(&self) -> Membership {
        match self.place.load(Relaxed) {
            NO_PLACE => Membership::Solo,
            REFUSED => Membership::Refused,
            place => Membership::Joined(usize::from(place) - 1),
        }
    }

    pub(crate) fn number(&self) -> u8 {
        self.number.load(Relaxed)
    }

    pub(crate) fn role(&self) -> Role {
        Role::ALL[usize::from(self.role.load(Relaxed))]
    }

    pub(crate) fn cause(&self) -> Option<usize> {
        usize::from(self.cause.load(Relaxed)).checked_sub(1)
    }

    pub(crate) fn hears(&self, place: usize) -> bool {
        self.heard_places.load(Relaxed) & (1 << place) != 0
    }

    pub(crate) fn has_floor(&self) -> bool {
        self.has_floor.load(Relaxed)
    }
}

//! The groups of this process, and what an instance tells other threads of its place in one.

use std::sync::atomic::Ordering::Relaxed;
use std::sync::atomic::{AtomicBool, AtomicU8, AtomicU32};

use evenkeel_engine::group::{Group, Member, Membership};
use evenkeel_engine::{
    AnalysisFrame, Format, Leveller, Param, PlannedLevel, Role, Settings, Steering,
};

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

/// The spare voice has a group of its own, where it can disturb no real track.
fn warm_up(format: Format, audio: &mut [Vec<f32>]) {
    GROUPS.iter().for_each(Group::make_resident);
    let settings = Settings::default().with(Param::Role, f32::from(Role::Voice as u8));
    let (group, mut leveller) = (Box::new(Group::new()), Leveller::new(format, &settings));
    let mut member = Member::new(format.rate_hz());
    member.set(&group, &settings);
    member.begin(None, &mut leveller);
    leveller.process(audio, |frame| member.steer(frame, None), &mut ());
}

/// The talker detector is reached only through these pointers. So the linker leaves it and its
/// weights out of the LADSPA library, which has no groups.
#[derive(Clone, Copy)]
pub(crate) struct GroupCode {
    pub(crate) steer: fn(&mut Member<'static>, &AnalysisFrame, Option<PlannedLevel>) -> Steering,
    pub(crate) warm_up: fn(Format, &mut [Vec<f32>]),
}

impl GroupCode {
    pub(crate) const LINKED: Self = Self { steer: Member::steer, warm_up };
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

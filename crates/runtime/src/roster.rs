//! The list of this process's instances, by which an editor finds the other members of its group.
//! The audio thread never touches it.

use std::sync::{Arc, Mutex, Weak};

use evenkeel_engine::Role;
use evenkeel_engine::group::Membership;

use crate::locks::lock;
use crate::remote::Remote;

static INSTANCES: Mutex<Vec<Weak<Remote>>> = Mutex::new(Vec::new());

pub(crate) fn add(remote: &Arc<Remote>) {
    let mut instances = lock(&INSTANCES);
    instances.retain(|instance| instance.strong_count() > 0);
    instances.push(Arc::downgrade(remote));
}

/// A member of a group, as one instance sees it.
pub struct Listed {
    /// Its track's name or, if the host does not tell that, the number of its place.
    pub name: String,
    /// What it is to the others.
    pub role: Role,
    /// Its meters and its history.
    pub remote: Arc<Remote>,
    /// Whether it is the instance that has asked.
    pub is_own: bool,
    /// Whether that instance gets its reports. It does not if the member is bypassed or muted, has
    /// stopped, or plays another part of the timeline.
    pub is_heard: bool,
    /// Whether it is the voice that has spoken last.
    pub has_floor: bool,
    /// Whether it has closed or ducked that instance.
    is_cause: bool,
}

/// The members of an instance's group in the order of their places, itself among them. There are
/// none if it is in no group.
pub fn members_with(own: &Remote) -> Vec<Listed> {
    let seen = &own.readouts.group;
    if seen.membership() == Membership::Solo {
        return Vec::new();
    }
    let placed = |remote: Arc<Remote>| match remote.readouts.group.membership() {
        Membership::Joined(place) if remote.readouts.group.number() == seen.number() => {
            Some((place, remote))
        }
        _ => None,
    };
    let instances: Vec<_> = lock(&INSTANCES).iter().filter_map(Weak::upgrade).collect();
    let mut members: Vec<_> = instances.into_iter().filter_map(placed).collect();
    members.sort_by_key(|&(place, _)| place);
    let listed = |(place, remote): (usize, Arc<Remote>)| {
        let (role, is_own) = (remote.readouts.group.role(), std::ptr::eq(own, &*remote));
        Listed {
            name: remote.track_name().unwrap_or_else(|| format!("Track {}", place + 1)),
            role,
            is_own,
            is_heard: is_own || seen.hears(place),
            has_floor: remote.readouts.group.has_floor(),
            is_cause: seen.cause() == Some(place),
            remote,
        }
    };
    members.into_iter().map(listed).collect()
}

/// The name of the voice that has closed or ducked an instance.
pub fn cause_of(own: &Remote) -> Option<String> {
    members_with(own).into_iter().find(|member| member.is_cause).map(|member| member.name)
}

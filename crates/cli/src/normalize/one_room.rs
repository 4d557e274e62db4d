//! Notices inputs that are microphones of one room. Levelled one by one, each would have its bleed
//! lifted, so they are a case for `mix`.

use std::sync::Mutex;

use evenkeel_engine::programme::{STORED_FRAMES_PER_S, StoredFrame};

use crate::messages;

/// Inputs are compared by at most their first ten minutes, and need at least a quarter of one.
const MOST_FRAMES: usize = 600 * STORED_FRAMES_PER_S as usize;
const LEAST_FRAMES: usize = 15 * STORED_FRAMES_PER_S as usize;
/// Each input is compared with so many of those that are next in length. A large batch then costs
/// little.
const NEIGHBOURS: usize = 15;
/// In one room, the levels of two microphones rise and fall together by at least this correlation.
/// Those of unrelated talk stay well under it.
const LEAST_CORRELATION: f32 = 0.3;
/// Their difference moves by at least this much from one talker to the next. That of two copies of
/// one recording does not.
const LEAST_SWING_DB: i16 = 12;

/// The outline of an input, or of one channel of it.
struct Outline {
    name: String,
    frames: usize,
    levels_db: Vec<i8>,
}

fn correlation(one: &[i8], other: &[i8]) -> f32 {
    let change_db = |pair: &[i8]| (f32::from(pair[1]) - f32::from(pair[0])).clamp(-10.0, 10.0);
    let changes_db = one.windows(2).map(change_db).zip(other.windows(2).map(change_db));
    let [shared, first, second] = changes_db.fold([0.0; 3], |[shared, first, second], (a, b)| {
        [shared + a * b, first + a * a, second + b * b]
    });
    shared / (first * second + 1.0).sqrt()
}

/// The range of the difference in level, while either is loud.
fn swing_db(one: &[i8], other: &[i8]) -> i16 {
    let loud_db = |levels_db: &[i8]| {
        let mut sorted = levels_db.to_vec();
        *sorted.select_nth_unstable(levels_db.len() * 9 / 10).1
    };
    let (one_loud_db, other_loud_db) = (loud_db(one), loud_db(other));
    let loud = one.iter().zip(other).filter(|&(&a, &b)| a >= one_loud_db || b >= other_loud_db);
    let mut differences_db: Vec<i16> = loud.map(|(&a, &b)| i16::from(a) - i16::from(b)).collect();
    differences_db.sort_unstable();
    let tail = differences_db.len() / 10;
    differences_db.get(tail).map_or(0, |low| differences_db[differences_db.len() - 1 - tail] - low)
}

impl Outline {
    fn shares_a_room_with(&self, other: &Self) -> bool {
        let (one, other) = (&self.levels_db, &other.levels_db);
        correlation(one, other) > LEAST_CORRELATION && swing_db(one, other) >= LEAST_SWING_DB
    }
}

/// Collects the outlines of a batch, from any thread.
#[derive(Default)]
pub struct RoomCheck(Mutex<Vec<Outline>>);

impl RoomCheck {
    pub fn add(&self, name: String, stored: &[StoredFrame]) {
        let speech = stored.iter().filter(|frame| frame.is_speech()).count();
        if stored.len() >= LEAST_FRAMES && 4 * speech > stored.len() {
            let levels_db = stored.iter().take(MOST_FRAMES).map(|it| it.level_db().round() as i8);
            let outline = Outline { name, frames: stored.len(), levels_db: levels_db.collect() };
            if let Ok(mut outlines) = self.0.lock() {
                outlines.push(outline);
            }
        }
    }

    /// Warns of the first pair that it finds.
    pub fn warn(&self, each_channel: bool) {
        let Ok(mut outlines) = self.0.lock() else { return };
        outlines.sort_by(|one, other| (one.frames, &one.name).cmp(&(other.frames, &other.name)));
        let mut pairs = outlines.iter().enumerate().flat_map(|(index, one)| {
            outlines[index + 1..].iter().take(NEIGHBOURS).map(move |other| (one, other))
        });
        if let Some((one, other)) = pairs.find(|(one, other)| one.shares_a_room_with(other)) {
            let flag = if each_channel { " --each-channel" } else { "" };
            messages::warn(format!(
                "{} and {} look like microphones of one room. Levelled apart, each has the other's \
                 voice lifted in it; `evenkeel mix{flag}` levels them together",
                one.name, other.name
            ));
        }
    }
}

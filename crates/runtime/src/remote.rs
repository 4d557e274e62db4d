//! The other threads' end of an instance.

use std::sync::{Arc, Mutex, PoisonError};

use crate::history::History;
use crate::readouts::Readouts;
use crate::requests::Requests;
use crate::timeline::Timeline;

/// What an editor, or a saved state, knows of an instance. Nothing here makes the audio thread wait.
pub struct Remote {
    /// From the audio thread.
    pub readouts: Readouts,
    /// To the audio thread.
    pub requests: Requests,
    /// The last ten minutes.
    pub history: History,
    /// What has been learnt of a DAW's project.
    pub timeline: Arc<Timeline>,
    tap: Mutex<rtrb::Consumer<f32>>,
}

impl Remote {
    pub(crate) fn new(history: History, tap: rtrb::Consumer<f32>) -> Self {
        Self {
            readouts: Readouts::default(),
            requests: Requests::default(),
            history,
            timeline: Arc::new(Timeline::new()),
            tap: Mutex::new(tap),
        }
    }

    /// Hands over the frozen gain of a state that has been loaded, if it had one.
    pub fn load_frozen_gain(&self, gain_db: Option<f32>) {
        // So that the state can be saved again before any audio has come.
        if gain_db.is_some() {
            self.readouts.correction_db.set(gain_db);
        }
        self.requests.frozen_gain_db.set(gain_db);
    }

    /// The mean of the tapped channels, since the last call.
    pub fn drain_tap(&self) -> Vec<f32> {
        let mut tap = self.tap.lock().unwrap_or_else(PoisonError::into_inner);
        let waiting = tap.slots();
        tap.read_chunk(waiting).into_iter().flatten().collect()
    }
}

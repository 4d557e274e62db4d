//! The thread that keeps a timeline's plan up to date.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::shared::Timeline;

/// While a stretch is being learnt it solves this often, and at once when the transport moves.
const NAP: Duration = Duration::from_secs(2);

pub(super) struct Solver {
    /// None if the system would not start one. Plans are then made only at activation.
    thread: Option<JoinHandle<()>>,
    is_dismissed: Arc<AtomicBool>,
}

impl Solver {
    pub(super) fn start(timeline: Arc<Timeline>) -> Self {
        let is_dismissed = Arc::new(AtomicBool::new(false));
        let dismissed = is_dismissed.clone();
        let thread = thread::Builder::new().name("evenkeel-solver".into()).spawn(move || {
            while !dismissed.load(Relaxed) {
                timeline.solve();
                thread::park_timeout(NAP);
            }
        });
        Self { thread: thread.ok(), is_dismissed }
    }

    /// This neither waits nor allocates.
    pub(super) fn wake(&self) {
        self.thread.iter().for_each(|thread| thread.thread().unpark());
    }

    /// Only for an offline render, which has no deadline, and must not depend on who is quicker.
    pub(super) fn wait_for(&self, timeline: &Timeline) {
        while !timeline.is_solved()
            && self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
        {
            self.wake();
            thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.is_dismissed.store(true, Relaxed);
        self.wake();
        self.thread.take().map(JoinHandle::join);
    }
}

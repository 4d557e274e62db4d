//! The thread that keeps a timeline's plan up to date. It runs only while `memory` is `timeline`.

use std::sync::Arc;
use std::sync::atomic::AtomicBool;
use std::sync::atomic::Ordering::Relaxed;
use std::thread::{self, JoinHandle};
use std::time::Duration;

use super::shared::Timeline;

/// While a stretch is being learnt it solves this often, and at once when the transport moves.
const INTERVAL: Duration = Duration::from_secs(2);

pub(crate) struct Solver {
    /// None if the system would not start one. Plans are then made only at activation.
    thread: Option<JoinHandle<()>>,
    should_stop: Arc<AtomicBool>,
}

impl Solver {
    pub(crate) fn start(timeline: &Arc<Timeline>) -> Self {
        timeline.frame_store.make_resident();
        let should_stop = Arc::new(AtomicBool::new(false));
        let work = {
            let (timeline, should_stop) = (timeline.clone(), should_stop.clone());
            move || {
                while !should_stop.load(Relaxed) {
                    timeline.solve();
                    thread::park_timeout(INTERVAL);
                }
            }
        };
        let thread = thread::Builder::new().name("evenkeel-solver".into()).spawn(work).ok();
        timeline.set_solver(thread.as_ref().map(|thread| thread.thread().clone()));
        Self { thread, should_stop }
    }

    /// Only for an offline bounce, which has no deadline, and whose result must not depend on which
    /// thread is quicker.
    pub(crate) fn wait_for(&self, timeline: &Timeline) {
        while !timeline.is_solved()
            && self.thread.as_ref().is_some_and(|thread| !thread.is_finished())
        {
            timeline.wake_solver();
            thread::sleep(Duration::from_millis(1));
        }
    }
}

impl Drop for Solver {
    fn drop(&mut self) {
        self.should_stop.store(true, Relaxed);
        if let Some(thread) = self.thread.take() {
            thread.thread().unpark();
            let _ = thread.join();
        }
    }
}

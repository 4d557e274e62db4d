//! What the audio thread, the solver, the editor and the saved state all hold of a timeline.

use std::ops::Range;
use std::sync::atomic::Ordering::{Acquire, Relaxed, Release};
use std::sync::atomic::{AtomicU8, AtomicU64};
use std::sync::{Arc, Mutex, PoisonError};
use std::thread::Thread;

use atomic_float::AtomicF32;
use evenkeel_dsp::Param;
use evenkeel_dsp::programme::{Note, Planner};
use try_lock::{Locked, TryLock};

use super::notebook::Notebook;
use super::plan::Plan;
use super::saved;
use crate::optional::AtomicOptional;

/// Where the gain comes from, with `memory` on `timeline`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Recall {
    /// The transport is stopped, or the host tells no position.
    Idle,
    /// From the plan.
    Learnt,
    /// From the live rider, since this stretch is new.
    Learning,
    /// The same, since it no longer sounds as it did.
    Relearning,
    /// The same, since it lies past the limit.
    TooFar,
}

/// The audio thread swaps its plan for a fresh one here, and so never frees any.
#[derive(Default)]
struct Mailbox {
    plan: Arc<Plan>,
    is_fresh: bool,
}

/// Makes a plan from the notes, for a gate in dB. Behind a pointer, the planner and its weights are
/// linked only into shells that make a timeline, which keeps the LADSPA library under 2 MB.
type MakePlan = Box<dyn FnMut(&[Note], f32) -> Plan + Send>;

/// What is known of a project.
pub struct Timeline {
    /// What has been heard.
    pub notes: Notebook,
    /// None if the host tells none.
    pub playhead_s: AtomicOptional,
    recall: AtomicU8,
    gate_db: AtomicF32,
    /// The audio thread never touches these two.
    make_plan: Mutex<MakePlan>,
    latest: Mutex<Arc<Plan>>,
    planned_edition: AtomicU64,
    mailbox: TryLock<Mailbox>,
    solver: TryLock<Option<Thread>>,
}

/// Not for the audio thread, which holds these locks only for an instant.
fn wait_for_lock<T>(lock: &TryLock<T>) -> Locked<'_, T> {
    loop {
        match lock.try_lock() {
            Some(locked) => return locked,
            None => std::thread::yield_now(),
        }
    }
}

impl Timeline {
    pub(crate) fn new() -> Self {
        let mut planner = Planner::default();
        Self {
            notes: Notebook::new(),
            playhead_s: AtomicOptional::default(),
            recall: AtomicU8::default(),
            gate_db: Param::Gate.default_value().into(),
            make_plan: Mutex::new(Box::new(move |notes, gate_db| {
                Plan::new(&mut planner, notes, gate_db)
            })),
            latest: Mutex::default(),
            planned_edition: AtomicU64::new(0),
            mailbox: TryLock::new(Mailbox::default()),
            solver: TryLock::new(None),
        }
    }

    pub(super) fn set_solver(&self, thread: Option<Thread>) {
        *wait_for_lock(&self.solver) = thread;
    }

    /// This neither waits nor allocates.
    pub(super) fn wake_solver(&self) {
        if let Some(Some(thread)) = self.solver.try_lock().as_deref() {
            thread.unpark();
        }
    }

    /// Where the gain of the latest chunk came from.
    pub fn recall(&self) -> Recall {
        use Recall::{Idle, Learning, Learnt, Relearning, TooFar};
        [Idle, Learnt, Learning, Relearning, TooFar][usize::from(self.recall.load(Relaxed))]
    }

    pub(super) fn set_recall(&self, recall: Recall) {
        self.recall.store(recall as u8, Relaxed);
    }

    pub(crate) fn set_gate(&self, gate_db: f32) {
        if self.gate_db.swap(gate_db, Relaxed) != gate_db {
            self.notes.touch();
        }
    }

    /// Whether the latest plan is for the notes as they are.
    pub fn is_solved(&self) -> bool {
        self.planned_edition.load(Acquire) == self.notes.edition()
    }

    /// The latest plan. Not for the audio thread.
    pub fn plan(&self) -> Arc<Plan> {
        self.latest.lock().unwrap_or_else(PoisonError::into_inner).clone()
    }

    /// Brings the plan up to date. Not for the audio thread.
    pub(crate) fn solve(&self) {
        let mut make_plan = self.make_plan.lock().unwrap_or_else(PoisonError::into_inner);
        let edition = self.notes.edition();
        if edition == self.planned_edition.load(Acquire) {
            return;
        }
        let plan = Arc::new(make_plan(&self.notes.all(), self.gate_db.load(Relaxed)));
        *self.latest.lock().unwrap_or_else(PoisonError::into_inner) = plan.clone();
        *wait_for_lock(&self.mailbox) = Mailbox { plan, is_fresh: true };
        self.planned_edition.store(edition, Release);
    }

    /// Exchanges the audio thread's plan for a fresher one, if there is any to be had at once.
    pub(super) fn collect(&self, plan: &mut Arc<Plan>) {
        if let Some(mut mailbox) = self.mailbox.try_lock().filter(|mailbox| mailbox.is_fresh) {
            std::mem::swap(&mut mailbox.plan, plan);
            mailbox.is_fresh = false;
        }
    }

    /// That stretch is levelled live, and learnt, when it is next played.
    pub fn forget(&self, notes: Range<usize>) {
        self.notes.clear(notes);
    }

    /// None if there are no notes.
    pub fn save(&self) -> Option<String> {
        let notes = self.notes.all();
        (!notes.is_empty()).then(|| saved::encode(&notes))
    }

    /// Replaces all the notes, with none if the text is damaged, and solves for this gate.
    pub fn load(&self, text: Option<&str>, gate_db: f32) {
        let notes = text.and_then(saved::decode).unwrap_or_default();
        self.notes.clear(notes.len()..usize::MAX);
        notes.into_iter().enumerate().for_each(|(index, note)| self.notes.set(index, note));
        self.set_gate(gate_db);
        self.solve();
    }
}

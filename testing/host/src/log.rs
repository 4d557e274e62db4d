//! Records each call that a plugin makes to its host, and holds it to the rules of its format.

use std::cell::Cell;
use std::collections::HashSet;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::thread::{self, ThreadId};

thread_local! {
    static IS_AUDIO_THREAD: Cell<bool> = const { Cell::new(false) };
}

/// Any thread counts as the audio thread, and as no other, while it makes an audio call.
pub(crate) fn as_audio_thread<T>(call: impl FnOnce() -> T) -> T {
    let before = IS_AUDIO_THREAD.replace(true);
    let result = call();
    IS_AUDIO_THREAD.set(before);
    result
}

/// The thread on which a format allows a call.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Thread {
    Main,
    Audio,
    NotAudio,
    Any,
}

/// One step of a gesture.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Edit {
    Begin,
    Value,
    End,
}

#[derive(Default)]
struct Record {
    calls: Vec<&'static str>,
    breaches: Vec<String>,
    /// The IDs of the parameters whose gestures have begun, and not ended.
    held: HashSet<u32>,
    size: Option<[u32; 2]>,
}

/// It panics when it is dropped, if a rule was broken. Within the call, a panic would abort.
pub struct Log {
    main_thread: ThreadId,
    record: Mutex<Record>,
}

impl Default for Log {
    /// The calling thread is the main thread.
    fn default() -> Self {
        Self { main_thread: thread::current().id(), record: Mutex::default() }
    }
}

impl Log {
    fn record(&self) -> MutexGuard<'_, Record> {
        self.record.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub(crate) fn require(&self, holds: bool, rule: &str) {
        if !holds {
            self.record().breaches.push(rule.into());
        }
    }

    pub(crate) fn call(&self, name: &'static str, allowed: Thread) {
        let is_audio = IS_AUDIO_THREAD.get();
        let is_allowed = match allowed {
            Thread::Main => !is_audio && thread::current().id() == self.main_thread,
            Thread::Audio => is_audio,
            Thread::NotAudio => !is_audio,
            Thread::Any => true,
        };
        self.require(is_allowed, &format!("{name} belongs on the thread {allowed:?}"));
        self.record().calls.push(name);
    }

    /// It is recorded as `begin`, `value` or `end`.
    pub(crate) fn edit(&self, id: u32, edit: Edit, allowed: Thread) {
        let (name, is_in_order) = match edit {
            Edit::Begin => ("begin", self.record().held.insert(id)),
            Edit::Value => ("value", self.record().held.contains(&id)),
            Edit::End => ("end", self.record().held.remove(&id)),
        };
        self.require(is_in_order, &format!("{name} is out of its place in a gesture"));
        self.call(name, allowed);
    }

    pub(crate) fn resize(&self, size: [u32; 2], allowed: Thread) {
        self.call("resize", allowed);
        self.record().size = Some(size);
    }

    /// The calls with these names since they were last taken, in order.
    pub fn take(&self, names: &[&str]) -> Vec<&'static str> {
        self.record().calls.extract_if(.., |call| names.contains(call)).collect()
    }

    /// The steps of the gestures since they were last taken, with each run of values as one.
    pub fn take_gestures(&self) -> Vec<&'static str> {
        let mut steps = self.take(&["begin", "value", "end"]);
        steps.dedup();
        steps
    }

    /// Whether a gesture has begun, and not ended.
    pub fn is_in_gesture(&self) -> bool {
        !self.record().held.is_empty()
    }

    /// The last size in pixels that the editor has asked for, if any is new.
    pub fn take_size_request(&self) -> Option<[u32; 2]> {
        self.record().size.take()
    }
}

impl Drop for Log {
    fn drop(&mut self) {
        let breaches = std::mem::take(&mut self.record().breaches);
        assert!(
            breaches.is_empty() || thread::panicking(),
            "the plugin broke rules: {breaches:#?}"
        );
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_call_on_the_wrong_thread_or_out_of_order_is_a_breach() {
        let breaches: [fn(&Log); 5] = [
            |log| thread::scope(|scope| drop(scope.spawn(|| log.call("edit", Thread::Main)))),
            |log| as_audio_thread(|| log.call("edit", Thread::Main)),
            |log| as_audio_thread(|| log.call("flush", Thread::NotAudio)),
            |log| log.call("tail", Thread::Audio),
            |log| log.edit(1, Edit::Value, Thread::Main),
        ];
        for breach in breaches {
            assert!(std::panic::catch_unwind(|| breach(&Log::default())).is_err());
        }
        Log::default().edit(1, Edit::Begin, Thread::Main);
    }
}

//! Takes locks on threads that may wait. The audio thread only ever tries them.

use std::sync::{Mutex, MutexGuard, PoisonError};

use try_lock::{Locked, TryLock};

/// An earlier panic under the lock is ignored, because an instance must go on after one.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

/// It spins, because the audio thread holds these locks only for an instant.
pub(crate) fn wait_for_lock<T>(lock: &TryLock<T>) -> Locked<'_, T> {
    loop {
        match lock.try_lock() {
            Some(locked) => return locked,
            None => std::thread::yield_now(),
        }
    }
}

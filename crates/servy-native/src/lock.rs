use std::sync::{Mutex, MutexGuard, PoisonError};

/// Locks the mutex and ignores poisoning, so that a panic on another thread leaves the data usable.
pub(crate) fn lock<T>(mutex: &Mutex<T>) -> MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(PoisonError::into_inner)
}

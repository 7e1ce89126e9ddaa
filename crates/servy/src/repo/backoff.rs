//! The pause after a migration has failed. D1 answers one query at a time, so sending a slow migration with every request would
//! also shut out the versions of the application that work.

use crate::{Error, Result, lock};
use std::sync::Mutex;
use std::time::Duration;

/// One backoff is shared by the whole isolate or process.
#[derive(Default)]
pub(super) struct Backoff(Mutex<Option<Failure>>);

struct Failure {
    error: Error,
    at: u64,
    pause_ms: u64,
    until: u64,
}

impl Backoff {
    const FIRST_PAUSE_MS: u64 = 2000;
    const MAX_PAUSE_MS: u64 = 300_000;

    /// Returns the last error again, until the pause is over. Only one request is then allowed to retry.
    pub(super) fn take_turn(&self, now: u64) -> Result<()> {
        match &mut *lock(&self.0) {
            Some(last) if now < last.until => Err(last
                .error
                .clone()
                .with_retry_after(Duration::from_millis(last.until - now))),
            Some(last) => {
                last.until = now + last.pause_ms;
                Ok(())
            }
            None => Ok(()),
        }
    }

    /// The pause doubles, and leaves the database free for at least nine tenths of the time.
    pub(super) fn note(&self, error: &Error, began: u64, now: u64) {
        let mut last = lock(&self.0);
        let doubled = match &*last {
            // Attempts that ran concurrently count as one failure.
            Some(last) if began <= last.at => last.pause_ms,
            Some(last) => 2 * last.pause_ms,
            None => Self::FIRST_PAUSE_MS,
        };
        let pause_ms = doubled
            .max(9 * now.saturating_sub(began))
            .min(Self::MAX_PAUSE_MS);
        *last = Some(Failure {
            error: error.clone(),
            at: now,
            pause_ms,
            until: now + pause_ms,
        });
    }

    pub(super) fn clear(&self) {
        *lock(&self.0) = None;
    }
}

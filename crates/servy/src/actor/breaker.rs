//! Keeps an actor that panics again and again from being restarted without a pause.

use crate::Result;
use crate::host::envelope::unavailable;
use std::time::Duration;

const MAX_RESTARTS: usize = 5;
const WINDOW_MS: u64 = 10_000;
const PAUSE_MS: u64 = 5_000;

#[derive(Default)]
pub(super) struct Breaker {
    restarts: Vec<u64>,
    open_until: u64,
    pub(super) all_restarts: u64,
}

impl Breaker {
    pub(super) fn check(&self, now: u64) -> Result<()> {
        match self.open_until.saturating_sub(now) {
            0 => Ok(()),
            left => Err(unavailable(
                "This part of the site is resting after a fault.",
                Duration::from_millis(left),
            )),
        }
    }

    /// Records a restart, and returns whether the circuit breaker is now open.
    pub(super) fn note_restart(&mut self, now: u64) -> bool {
        self.restarts
            .retain(|&at| now.saturating_sub(at) < WINDOW_MS);
        self.restarts.push(now);
        self.all_restarts += 1;
        if self.restarts.len() > MAX_RESTARTS {
            self.open_until = now + PAUSE_MS;
        }
        self.open_until > now
    }
}

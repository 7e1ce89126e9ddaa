//! Keeps the write-ahead log short.
//!
//! SQLite can restart its log only at a moment when no read is using it, and overlapping reads leave no such moment. So once the log is
//! long, new long reads wait for the reads under way, and the last of those to finish empties the log. Short reads need no such handling,
//! since they end soon enough by themselves. Writes never wait for a long read.

use crate::lock::lock;
use servy::adapter::RepoSqlite;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

const MAX_BYTES: u64 = 16 << 20;

/// Trying to empty the log holds up writes for a moment. So a try that fails, for example because another program is reading, is not
/// repeated at once.
const PAUSE_AFTER_FAILURE: Duration = Duration::from_secs(2);

pub(super) struct Wal {
    file: PathBuf,
    state: Mutex<State>,
    emptied: Condvar,
}

#[derive(Default)]
struct State {
    reads: usize,
    snapshots: usize,
    /// How long a new read waits for the log to be emptied. `None` unless the log is too long.
    patience: Option<Duration>,
    failed_at: Option<Instant>,
}

/// Held by a backup's snapshot, which needs the log for as long as it lasts. Meanwhile the log cannot be emptied, so reads do not wait.
pub(super) struct Pin(Arc<Wal>);

impl Drop for Pin {
    fn drop(&mut self) {
        lock(&self.0.state).snapshots -= 1;
    }
}

impl Wal {
    pub(super) fn new(file: PathBuf) -> Self {
        Self {
            file,
            state: Mutex::default(),
            emptied: Condvar::new(),
        }
    }

    pub(super) fn pin(self: &Arc<Self>) -> Pin {
        let mut state = lock(&self.state);
        state.snapshots += 1;
        state.patience = None;
        self.emptied.notify_all();
        Pin(self.clone())
    }

    pub(super) fn read<T>(&self, reader: &RepoSqlite, read: impl FnOnce() -> T) -> T {
        let state = lock(&self.state);
        let patience = state.patience.unwrap_or_default();
        let (mut state, _) = self
            .emptied
            .wait_timeout_while(state, patience, |state| state.patience.is_some())
            .unwrap_or_else(PoisonError::into_inner);
        state.reads += 1;
        drop(state);

        let outcome = read();

        let mut state = lock(&self.state);
        state.reads -= 1;
        self.empty_if_due(&mut state, reader);
        outcome
    }

    pub(super) fn after_write(&self, writer: &RepoSqlite) {
        let length = self.length();
        if length < MAX_BYTES {
            return;
        }
        let mut state = lock(&self.state);
        let is_pausing = state
            .failed_at
            .is_some_and(|at| at.elapsed() < PAUSE_AFTER_FAILURE);
        if state.snapshots == 0 && !is_pausing {
            // A read that stops waiting prolongs the overlap. So the wait doubles as the log grows.
            state.patience = Some(Duration::from_secs(1 << (length / MAX_BYTES).min(5)));
            self.empty_if_due(&mut state, writer);
        }
    }

    fn length(&self) -> u64 {
        std::fs::metadata(&self.file).map_or(0, |file| file.len())
    }

    fn empty_if_due(&self, state: &mut State, connection: &RepoSqlite) {
        if state.patience.is_some() && state.reads == 0 {
            // If it fails, a later write finds the log too long again.
            _ = connection.empty_log();
            state.failed_at = (self.length() >= MAX_BYTES).then(Instant::now);
            state.patience = None;
            self.emptied.notify_all();
        }
    }
}

//! Keeps the write-ahead log short.
//!
//! SQLite can start its log over only at a moment when no read is using it, and overlapping reads leave no such moment. So
//! once the log is long, new long reads wait for those under way, and whoever is then last empties it. Short reads end in time by
//! themselves, and writes never wait for a long one.

use crate::lock::lock;
use servy::adapter::RepoSqlite;
use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::time::{Duration, Instant};

const MAX_BYTES: u64 = 16 << 20;

/// A try holds the writes up for a moment, so it is not repeated at once if, say, another program is reading.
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
    /// While the log is too long, how long a new read waits for it.
    patience: Option<Duration>,
    failed_at: Option<Instant>,
}

/// A backup's snapshot, which needs the log for as long as it lasts. Waiting for it would be in vain.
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
            // A read that runs out of patience prolongs the overlap. So patience doubles as the log grows.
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

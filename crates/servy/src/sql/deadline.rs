//! Stops a statement that runs for too long, or that nobody waits for.

use crate::{Error, Result, StatusCode, lock};
use rusqlite::Connection;
use servy_sql::engine::rows::RowCounter;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

/// How many of SQLite's instructions run between two looks at the clock.
const STEPS: i32 = 1000;

/// When work is to be given up.
#[derive(Clone, Default)]
pub struct Deadline {
    /// `None` for never.
    pub at: Option<Instant>,
    /// How many of SQLite's instructions the work may take. Unlike its time, that is the same on a busy machine.
    pub max_steps: Option<u64>,
    /// Set by another thread, to end the work at once.
    pub is_abandoned: Option<Arc<AtomicBool>>,
}

impl Deadline {
    /// This long from now.
    pub fn after(limit: Duration) -> Self {
        Self {
            at: Some(Instant::now() + limit),
            ..Self::default()
        }
    }

    /// This deadline, or `limit` from now if that is sooner. A deadline without a time stays unlimited.
    pub fn at_most(&self, limit: Duration) -> Self {
        Self {
            at: self.at.map(|at| at.min(Instant::now() + limit)),
            ..self.clone()
        }
    }

    fn count_steps(&mut self) -> bool {
        self.max_steps = self.max_steps.map(|left| left.saturating_sub(STEPS as u64));
        self.has_passed()
    }

    /// Whether it is time to give up.
    pub fn has_passed(&self) -> bool {
        self.max_steps == Some(0)
            || self.at.is_some_and(|at| Instant::now() > at)
            || self
                .is_abandoned
                .as_ref()
                .is_some_and(|flag| flag.load(Relaxed))
    }
}

/// Holds one connection's statements to a deadline.
pub(crate) struct Watch(Arc<Mutex<Deadline>>);

impl Watch {
    pub(crate) fn install(connection: &mut Connection) -> Result<Self> {
        let deadline = Arc::new(Mutex::new(Deadline::default()));
        let shared = deadline.clone();
        connection.progress_handler(STEPS, Some(move || lock(&shared).count_steps()))?;
        Ok(Self(deadline))
    }

    /// Installs a row counter. A connection has only one progress handler, so the counter's handler must enforce the deadline too.
    pub(crate) fn share_with_counter(&self, connection: &mut Connection) -> Result<RowCounter> {
        let deadline = self.0.clone();
        let mut steps = 0;
        let on_step = move || {
            steps = (steps + 1) % STEPS;
            steps == 0 && lock(&deadline).count_steps()
        };
        Ok(RowCounter::install(connection, on_step)?)
    }

    pub(crate) fn set(&self, deadline: Deadline) {
        *lock(&self.0) = deadline;
    }

    pub(crate) fn has_passed(&self) -> bool {
        lock(&self.0).has_passed()
    }
}

/// The error for a statement that was stopped.
pub fn too_slow() -> Error {
    Error::new(StatusCode::GATEWAY_TIMEOUT, "The database took too long.")
        .with_cause("a query may take 30 s, as at the edge, unless SQL_TIME_LIMIT says otherwise")
}

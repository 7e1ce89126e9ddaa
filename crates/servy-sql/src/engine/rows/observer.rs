//! What can be seen of a statement as it runs: how many instructions it takes, and after which of them a cursor moves on
//! or a row changes.
//!
//! SQLite calls a progress handler once for each instruction, but only when it comes to a *checkpoint*, such as the end
//! of a loop. So each event is noted with the number of the last checkpoint before it.

use rusqlite::{Connection, Result, Statement, ffi};
use std::ffi::CStr;
use std::ptr::null_mut;
use std::sync::atomic::{AtomicPtr, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

/// Past this many instructions, events are only counted. Their notes would take too much memory and time.
pub(super) const MAX_STEPS: u64 = 10_000_000;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Event {
    /// A cursor has moved to its next row.
    Advance,
    /// A row of a table that has rowids was written.
    Change,
}

pub(super) struct Note {
    pub(super) checkpoint: u64,
    pub(super) event: Event,
    /// The row that was written, if the event is a change.
    pub(super) row: Option<Row>,
    /// The set of the partial indexes that the row is in.
    pub(super) partial_indexes: u64,
}

pub(super) struct Row {
    pub(super) table: Box<str>,
    pub(super) id: i64,
}

#[derive(Default)]
pub(super) struct Notes {
    pub(super) steps: u64,
    pub(super) advances: u64,
    pub(super) changes: u64,
    pub(super) events: Vec<Note>,
    /// Where the stack was at the statement's checkpoints.
    stack: usize,
}

impl Notes {
    pub(super) fn keep_changes_to(&mut self, is_kept: impl Fn(&str) -> bool) {
        self.events
            .retain(|note| note.row.as_ref().is_none_or(|row| is_kept(&row.table)));
    }

    fn add(&mut self, event: Event, row: Option<Row>) {
        if self.steps <= MAX_STEPS {
            self.events.push(Note {
                checkpoint: self.steps,
                event,
                row,
                partial_indexes: 0,
            });
        }
    }

    /// A virtual table runs statements of its own, whose instructions come to the same handler. Only the depth of the stack,
    /// which grows downwards, tells them apart.
    fn step(&mut self, stack: usize, advances: u64) {
        if stack < self.stack {
            return;
        }
        if stack > self.stack {
            *self = Self {
                stack,
                ..Self::default()
            };
        }
        if advances > self.advances {
            self.advances = advances;
            self.add(Event::Advance, None);
        }
        self.steps += 1;
    }
}

#[derive(Default)]
struct Shared {
    /// Null, except while [`Observer::observe`] has the statement.
    statement: AtomicPtr<ffi::sqlite3_stmt>,
    notes: Mutex<Notes>,
}

impl Shared {
    fn notes(&self) -> MutexGuard<'_, Notes> {
        self.notes.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// How often the statement's cursors have moved so far. SQLite counts those moves in three of the statement's counters. This takes
    /// `unsafe`: rusqlite has no name for counter 0, which counts moves within a range of an index, and cannot read any counter while the
    /// statement runs. Of the 112 statements that are compared with workerd, 99 match workerd's count of rows read with these counters, and
    /// only 67 without them.
    #[allow(unsafe_code)]
    fn advances(&self) -> Option<u64> {
        let statement = self.statement.load(Relaxed);
        let counters = [
            0,
            ffi::SQLITE_STMTSTATUS_FULLSCAN_STEP,
            ffi::SQLITE_STMTSTATUS_AUTOINDEX,
        ];
        // SAFETY: `observe` borrows the statement for as long as the pointer is set, and this runs on its thread.
        let read = |counter| unsafe { ffi::sqlite3_stmt_status(statement, counter, 0) } as u64;
        (!statement.is_null()).then(|| counters.into_iter().map(read).sum())
    }
}

pub(super) struct Observer(Arc<Shared>);

impl Observer {
    pub(super) fn install(
        connection: &mut Connection,
        mut on_step: impl FnMut() -> bool + Send + 'static,
    ) -> Result<Self> {
        let shared = Arc::new(Shared::default());
        let for_steps = shared.clone();
        let step = move || {
            if let Some(advances) = for_steps.advances() {
                let stack = std::ptr::from_ref(std::hint::black_box(&advances)).addr();
                for_steps.notes().step(stack, advances);
            }
            on_step()
        };
        connection.progress_handler(1, Some(step))?;
        let for_changes = shared.clone();
        connection.update_hook(Some(move |_, _: &str, table: &str, id| {
            let mut notes = for_changes.notes();
            notes.changes += 1;
            let table = table.into();
            notes.add(Event::Change, Some(Row { table, id }));
        }))?;
        Ok(Self(shared))
    }

    /// `statement` is the last that was prepared from `sql`.
    pub(super) fn observe<T>(
        &self,
        connection: &Connection,
        sql: &str,
        statement: &mut Statement,
        run: impl FnOnce(&mut Statement) -> T,
    ) -> (T, Notes) {
        /// Clears the pointer to the statement, even after a panic.
        struct Release<'a>(&'a Shared);

        impl Drop for Release<'_> {
            fn drop(&mut self) {
                self.0.statement.store(null_mut(), Relaxed);
            }
        }

        *self.0.notes() = Notes::default();
        let release = Release(&self.0);
        self.0.statement.store(newest(connection, sql), Relaxed);
        let outcome = run(statement);
        drop(release);
        (outcome, std::mem::take(&mut *self.0.notes()))
    }
}

/// The statement that was last prepared from `sql`, or null. rusqlite does not give out a statement's pointer.
#[allow(unsafe_code)]
fn newest(connection: &Connection, sql: &str) -> *mut ffi::sqlite3_stmt {
    let mut statement = null_mut();
    loop {
        // SAFETY: the connection is open and used by this thread alone, and `statement` is null or one of its own.
        statement = unsafe { ffi::sqlite3_next_stmt(connection.handle(), statement) };
        if statement.is_null() {
            return statement;
        }
        // SAFETY: the statement is alive, and its text is null or ends with a NUL.
        let text = unsafe {
            let start = ffi::sqlite3_sql(statement);
            (!start.is_null()).then(|| CStr::from_ptr(start))
        };
        if text.is_some_and(|text| text.to_bytes().trim_ascii() == sql.trim_ascii().as_bytes()) {
            return statement;
        }
    }
}

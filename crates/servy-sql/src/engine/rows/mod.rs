//! Counts the rows that a statement reads and writes, as Cloudflare bills them. The counting is slow, and is meant for tests.
//!
//! workerd patches SQLite so that certain instructions of its virtual machine each count as a row (see
//! `patches/sqlite/0001-row-counts-plain.patch` in workerd's repository). The bundled SQLite has no such patch. So `observer` records what
//! can be seen of a statement as it runs, and `path` finds the path through the statement's bytecode (`program`) that fits those notes.

mod graph;
mod observer;
mod partial;
mod path;
mod program;
mod scans;

pub use scans::Scan;

use crate::tokens::starts_with_any;
use observer::Observer;
use partial::PartialIndexes;
use program::Program;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result, Statement};
use std::cell::RefCell;
use std::collections::BTreeMap;

/// The kinds of statement that are counted. Other statements touch no rows, and some of them would take effect under `EXPLAIN`.
const COUNTED: &[&str] = &[
    "select", "values", "with", "insert", "replace", "update", "delete", "create", "alter", "drop",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowCounts {
    pub written: u64,
    pub read: u64,
}

/// What one run of one statement cost.
pub struct Usage {
    pub sql: String,
    pub rows: RowCounts,
    pub scans: Vec<Scan>,
}

pub struct RowCounter {
    observer: Observer,
    /// Cached by the statement's SQL, since searching for a helpful index takes milliseconds.
    known_scans: RefCell<BTreeMap<String, Vec<Scan>>>,
    usage: RefCell<Vec<Usage>>,
}

impl RowCounter {
    /// Starts counting on a connection. This replaces the connection's progress handler, so pass that handler's work as `on_step`, which is
    /// called after each instruction.
    pub fn install(
        connection: &mut Connection,
        on_step: impl FnMut() -> bool + Send + 'static,
    ) -> Result<Self> {
        // The statement cache is off, since a cached statement may begin with outdated bytecode, and then restart.
        connection.set_prepared_statement_cache_capacity(0);
        Ok(Self {
            observer: Observer::install(connection, on_step)?,
            known_scans: RefCell::default(),
            usage: RefCell::default(),
        })
    }

    /// Calls `run` to execute `statement`, and records the rows that it uses. `statement` must have just been prepared from `sql`, and
    /// `values` are the values that it runs with.
    pub fn count<T>(
        &self,
        connection: &Connection,
        sql: &str,
        values: &[ValueRef],
        statement: &mut Statement,
        run: impl FnOnce(&mut Statement) -> Result<T>,
    ) -> Result<T> {
        if !starts_with_any(sql, COUNTED) {
            return run(statement);
        }
        // If `EXPLAIN` fails, running the statement reports the error.
        let Ok(program) = Program::explain(connection, sql, values) else {
            return run(statement);
        };
        let partial_indexes = PartialIndexes::of(&program, connection)?;
        let graph = graph::of(&program, &partial_indexes, connection)?;
        let scans = self.scans_of(connection, sql, values, &program)?;
        let (outcome, mut notes) = self.observer.observe(connection, sql, statement, run);
        // A virtual table's own statements are not billed.
        notes.keep_changes_to(|table| program.changes(table));
        partial_indexes.look_up(connection, &mut notes)?;
        self.usage.borrow_mut().push(Usage {
            sql: sql.to_owned(),
            rows: path::count(&graph, &notes),
            scans,
        });
        outcome
    }

    fn scans_of(
        &self,
        connection: &Connection,
        sql: &str,
        values: &[ValueRef],
        program: &Program,
    ) -> Result<Vec<Scan>> {
        if starts_with_any(sql, &["create", "alter", "drop"]) {
            self.known_scans.take();
            return Ok(Vec::new());
        }
        let mut known_scans = self.known_scans.borrow_mut();
        if !known_scans.contains_key(sql) {
            let scans = scans::find(connection, sql, values, program)?;
            known_scans.insert(sql.to_owned(), scans);
        }
        Ok(known_scans[sql].clone())
    }

    /// The statements that have run since the last call.
    pub fn take_usage(&self) -> Vec<Usage> {
        self.usage.take()
    }
}

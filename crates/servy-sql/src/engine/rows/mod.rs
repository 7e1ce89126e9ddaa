//! Counts the rows that a statement reads and writes, as the edge bills them. It is for tests, and is slow.
//!
//! workerd patches SQLite, so that certain instructions of its virtual machine each count as a row (see
//! `patches/sqlite/0001-row-counts-plain.patch` there). The bundled SQLite has no such patch. So `observer` notes what
//! can be seen of a statement as it runs, and `path` finds the way through its `program` that fits those notes.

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

/// The others touch no row, and some take effect as soon as they are explained.
const COUNTED: &[&str] = &[
    "select", "values", "with", "insert", "replace", "update", "delete", "create", "alter", "drop",
];

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord)]
pub struct RowCounts {
    pub written: u64,
    pub read: u64,
}

/// One run of one statement.
pub struct Usage {
    pub sql: String,
    pub rows: RowCounts,
    pub scans: Vec<Scan>,
}

pub struct RowCounter {
    observer: Observer,
    /// By the statement's SQL, since looking for an index takes milliseconds.
    known_scans: RefCell<BTreeMap<String, Vec<Scan>>>,
    usage: RefCell<Vec<Usage>>,
}

impl RowCounter {
    /// Takes the place of the connection's progress handler, and calls `on_step` after each instruction instead.
    pub fn install(
        connection: &mut Connection,
        on_step: impl FnMut() -> bool + Send + 'static,
    ) -> Result<Self> {
        // A kept statement may begin with a program that is out of date, and then start again.
        connection.set_prepared_statement_cache_capacity(0);
        Ok(Self {
            observer: Observer::install(connection, on_step)?,
            known_scans: RefCell::default(),
            usage: RefCell::default(),
        })
    }

    /// Has `run` run `statement`, which has just been prepared from `sql`, with `values`.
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
        // Whatever keeps it from being explained is for the run to report.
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

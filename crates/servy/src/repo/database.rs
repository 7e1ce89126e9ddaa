//! What a host implements.

#![allow(missing_docs)]

use crate::Result;
use crate::sql::{database::Rows, value::Value};
use futures_util::future::LocalBoxFuture;
use std::{borrow::Cow, sync::Arc};

/// Each value counts 8, and text or a blob its bytes too. A host may stop reading once a batch has given more.
pub const MAX_RESULT_BYTES: usize = 8 << 20;

pub trait SharedDatabase {
    /// Runs all statements or none, and only once if any writes. An error of SQLite's is a 500 with its message.
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>>;

    /// `None` for D1, which keeps no transaction open between requests.
    fn snapshots(&self) -> Option<&dyn Snapshots> {
        None
    }
}

/// Views of the database as it was at one moment, which hold no write up.
pub trait Snapshots {
    /// In place of any that has this id.
    fn begin(&self, id: &str, tables: Vec<SnapshotTable>) -> Result<()>;
    /// `None` if the snapshot has ended, as it does by itself when nobody reads it.
    fn scan(&self, id: &str, scan: Scan) -> LocalBoxFuture<'static, Result<Option<ScannedRows>>>;
    fn end(&self, id: &str);
}

/// A snapshot keeps these, since the schema may change while it is read.
pub struct SnapshotTable {
    /// The line that goes before its rows.
    pub heading: String,
    pub select: String,
}

/// Asks for about `bytes` of the rows of the table with this index, after the first `skipped`.
pub struct Scan {
    pub table: usize,
    pub skipped: u64,
    pub bytes: usize,
}

#[derive(Default)]
pub struct ScannedRows {
    pub heading: String,
    pub rows: Vec<Vec<Value<'static>>>,
    pub is_last: bool,
}

pub struct Statement {
    pub sql: Cow<'static, str>,
    pub values: Vec<Value<'static>>,
}

#[derive(Default)]
pub struct Batch {
    pub statements: Vec<Statement>,
    pub only_reads: bool,
    /// It has one statement, whose changes go uncounted. Only then does D1 give columns by their places.
    pub is_by_place: bool,
    /// Servy's own work, which a host need not limit in time.
    pub may_be_slow: bool,
    /// Lets any replica answer that has come this far. Empty for the primary alone.
    pub bookmark: String,
}

#[derive(Default)]
pub struct Answer {
    pub outcomes: Vec<Outcome>,
    pub bookmark: String,
}

#[derive(Default)]
pub struct Outcome {
    pub rows: Rows,
    pub changes: u64,
}

pub(super) fn size_of(value: &Value) -> usize {
    8 + value.length()
}

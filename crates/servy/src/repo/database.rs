//! The traits that a host implements to provide the repo.

#![allow(missing_docs)]

use crate::Result;
use crate::sql::{database::Rows, value::Value};
use futures_util::future::LocalBoxFuture;
use std::{borrow::Cow, sync::Arc};

/// Each value counts as 8 bytes, plus its length if it is text or a blob. A host may stop reading once a batch's result exceeds this.
pub const MAX_RESULT_BYTES: usize = 8 << 20;

pub trait SharedDatabase {
    /// Runs the batch atomically, and never retries a batch that writes. An error of SQLite's becomes a 500 with SQLite's message.
    fn run(&self, batch: Arc<Batch>) -> LocalBoxFuture<'static, Result<Answer>>;

    /// `None` for D1, which keeps no transaction open between requests.
    fn snapshots(&self) -> Option<&dyn Snapshots> {
        None
    }
}

/// Views of the database as it was at one moment. They do not block writes.
pub trait Snapshots {
    /// Takes a snapshot, which replaces any snapshot with the same id.
    fn begin(&self, id: &str, tables: Vec<SnapshotTable>) -> Result<()>;
    /// `None` if the snapshot has ended. A snapshot that nobody reads ends by itself.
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
    /// The batch has one statement, and its changes are not counted. Only for such a batch can D1 return columns by position instead of
    /// by name.
    pub is_by_place: bool,
    /// Servy's own work, which a host need not limit in time.
    pub may_be_slow: bool,
    /// Any replica that has caught up with this bookmark may answer. If it is empty, only the primary may.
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

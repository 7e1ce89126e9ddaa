//! Bundled SQLite, made to behave as D1. The native host and the memory host both use it.

#![allow(missing_docs)]

use super::database::{Answer, Batch, MAX_RESULT_BYTES, Outcome, size_of};
use crate::sql::sqlite::{bind, read};
use crate::sql::{database::Rows, tokens::starts_with_any, value::Value};
use crate::{Error, Result, StatusCode, lock};
use rusqlite::{Connection, params_from_iter};
use servy_sql::engine::{Clock, Engine};
use std::path::Path;
use std::sync::{Arc, Mutex};
use std::time::{Duration, Instant};

const TIME_LIMIT: Duration = Duration::from_secs(30);
const PROGRESS_HANDLER_STEPS: i32 = 1000;

/// One connection, with the deadline of what it is running.
pub struct RepoSqlite(Engine, Arc<Mutex<Option<Instant>>>);

impl RepoSqlite {
    fn new(mut connection: Connection) -> Result<Self> {
        let deadline = Arc::new(Mutex::new(None));
        let shared = deadline.clone();
        let is_late = move || lock(&shared).is_some_and(|deadline| Instant::now() > deadline);
        connection.progress_handler(PROGRESS_HANDLER_STEPS, Some(is_late))?;
        Ok(Self(Engine::new(connection)?, deadline))
    }

    pub(crate) fn in_memory(clock: &Clock) -> Result<Self> {
        let mut database = Self::new(Connection::open_in_memory()?)?;
        database.0.set_clock(clock)?;
        Ok(database)
    }

    /// A commit is on the disk once it returns. Readers never wait for the writer.
    pub fn open(path: &Path, only_reads: bool) -> Result<Self> {
        let connection = Connection::open(path)?;
        connection.execute_batch(match only_reads {
            true => "PRAGMA query_only = ON",
            false => {
                "PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; PRAGMA journal_size_limit = 67108864"
            }
        })?;
        Self::new(connection)
    }

    /// One transaction. Past `limit`, or D1's, it is a 504.
    pub fn run(&self, batch: &Batch, limit: Option<Duration>) -> Result<Answer> {
        if batch.only_reads && batch.statements.len() == 1 {
            return self.run_statements(batch, limit);
        }
        self.control(if batch.only_reads {
            "BEGIN"
        } else {
            "BEGIN IMMEDIATE"
        })?;
        let answer = self
            .run_statements(batch, limit)
            .and_then(|answer| self.control("COMMIT").map(|()| answer));
        answer.inspect_err(|_| drop(self.control("ROLLBACK")))
    }

    /// As if each were run alone, but with one write to the disk where that gives the same.
    pub fn run_together(&self, batches: &[&Batch]) -> Vec<Result<Answer>> {
        // A pragma can outlast its savepoint.
        let is_plain = |batch: &&Batch| {
            !batch
                .statements
                .iter()
                .any(|it| starts_with_any(&it.sql, &["pragma"]))
        };
        if batches.len() > 1 && batches.iter().all(is_plain) {
            match self.under_savepoints(batches) {
                Ok(answers) => return answers,
                // Such as a deferred key, or `OR ROLLBACK`. Nothing was stored, and only one may be at fault.
                Err(_) => drop(self.control("ROLLBACK")),
            }
        }
        batches.iter().map(|batch| self.run(batch, None)).collect()
    }

    fn under_savepoints(&self, batches: &[&Batch]) -> Result<Vec<Result<Answer>>> {
        self.control("BEGIN IMMEDIATE")?;
        let answers = batches.iter().map(|batch| {
            self.control("SAVEPOINT servy")?;
            let answer = self.run_statements(batch, None);
            self.control(if answer.is_ok() {
                "RELEASE servy"
            } else {
                "ROLLBACK TO servy; RELEASE servy"
            })?;
            Ok(answer)
        });
        let answers = answers.collect::<Result<_>>()?;
        self.control("COMMIT").map(|()| answers)
    }

    fn control(&self, sql: &str) -> Result<()> {
        self.0
            .connection
            .execute_batch(sql)
            .map_err(Error::internal)
    }

    fn run_statements(&self, batch: &Batch, limit: Option<Duration>) -> Result<Answer> {
        let connection = &self.0.connection;
        *lock(&self.1) = limit
            .or((!batch.may_be_slow).then_some(TIME_LIMIT))
            .map(|limit| Instant::now() + limit);
        let mut size = 0;
        let outcomes = batch.statements.iter().map(|statement| {
            let before = connection.total_changes();
            let rows = self.0.run(&statement.sql, |prepared| {
                rows(prepared, &statement.values, &mut size)
            })?;
            Ok(Outcome {
                rows,
                changes: connection.total_changes() - before,
            })
        });
        let outcomes: Result<_, String> = outcomes.collect();
        *lock(&self.1) = None;
        outcomes
            .map(|outcomes| Answer {
                outcomes,
                bookmark: String::new(),
            })
            .map_err(|cause| match &*cause {
                "interrupted" => {
                    Error::new(StatusCode::GATEWAY_TIMEOUT, "The database took too long.")
                        .with_cause("D1 refuses this, since a query may take 30 s")
                }
                _ => Error::internal(cause),
            })
    }
}

/// A statement with `RETURNING` has made all its changes by its first row.
fn rows(
    statement: &mut rusqlite::Statement,
    parameters: &[Value],
    size: &mut usize,
) -> rusqlite::Result<Rows> {
    let mut rows = statement.query(params_from_iter(parameters.iter().map(bind)))?;
    let mut values = Vec::new();
    while let Some(row) = rows.next()?.filter(|_| *size <= MAX_RESULT_BYTES) {
        for column in 0..row.as_ref().column_count() {
            let value = match read(row.get_ref(column)?) {
                // D1's answer is JSON.
                Value::Number(number) if number.is_infinite() => Value::Null,
                value => value,
            };
            *size += size_of(&value);
            values.push(value);
        }
    }
    drop(rows);
    Ok(Rows {
        columns: statement.column_names().map(str::to_owned).collect(),
        values,
    })
}

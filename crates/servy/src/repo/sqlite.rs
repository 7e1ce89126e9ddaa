//! Bundled SQLite, made to behave as D1. The native host and the memory host both use it.

#![allow(missing_docs)]

use super::database::{Answer, Batch, MAX_RESULT_BYTES, Outcome, size_of};
use crate::sql::deadline::{Deadline, Watch, too_slow};
use crate::sql::sqlite::{bind, counted, read};
use crate::sql::{database::Rows, tokens::starts_with_any, value::Value};
use crate::{Error, Result, StatusCode};
use rusqlite::{Connection, MAIN_DB, params_from_iter};
use servy_sql::engine::random::{self, Random};
use servy_sql::engine::rows::{RowCounter, Usage};
use servy_sql::engine::{Clock, Engine};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

/// How long a checkpoint waits for a write or a read to end.
const CHECKPOINT_PATIENCE: Duration = Duration::from_millis(250);

/// rusqlite's default timeout, which applies to everything but checkpoints.
const BUSY_TIMEOUT: Duration = Duration::from_secs(5);

/// Gives the next row of a [scan](RepoSqlite::scan).
pub type NextRow<'a> = &'a mut dyn FnMut() -> Result<Option<Vec<Value<'static>>>>;

/// One connection.
pub struct RepoSqlite {
    engine: Engine,
    watch: Watch,
    /// Only under the cost meter.
    counter: Option<RowCounter>,
}

impl Batch {
    /// For a batch that starts now.
    pub fn deadline(&self, limit: Duration) -> Deadline {
        if self.may_be_slow {
            Deadline::default()
        } else {
            Deadline::after(limit)
        }
    }
}

impl RepoSqlite {
    fn new(mut connection: Connection) -> Result<Self> {
        let watch = Watch::install(&mut connection)?;
        let engine = Engine::new(connection)?;
        Ok(Self {
            engine,
            watch,
            counter: None,
        })
    }

    pub(crate) fn in_memory(clock: &Clock) -> Result<Self> {
        let mut database = Self::new(Connection::open_in_memory()?)?;
        database.engine.set_clock(clock)?;
        Ok(database)
    }

    pub(crate) fn with_random(self, random: &Random) -> Result<Self> {
        random::define(&self.engine.connection, random)?;
        Ok(self)
    }

    /// The whole database as it is now.
    pub(crate) fn image(&mut self) -> Result<Vec<u8>> {
        Ok(self.engine.connection.serialize(MAIN_DB)?.to_vec())
    }

    /// Takes an [`image`](Self::image) in place of its own data, to be read only.
    pub(crate) fn with_image(mut self, image: &[u8]) -> Result<Self> {
        let connection = &mut self.engine.connection;
        connection.deserialize_read_exact(MAIN_DB, image, image.len(), true)?;
        Ok(self)
    }

    /// From now on [`take_usage`](Self::take_usage) tells what the edge would bill.
    pub(crate) fn count_rows(&mut self) -> Result<()> {
        if self.counter.is_none() {
            self.counter = Some(self.watch.share_with_counter(&mut self.engine.connection)?);
        }
        Ok(())
    }

    pub(crate) fn take_usage(&self) -> Vec<Usage> {
        self.counter
            .iter()
            .flat_map(RowCounter::take_usage)
            .collect()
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

    /// One transaction. Past the deadline it is a 504.
    pub fn run(&self, batch: &Batch, deadline: Deadline) -> Result<Answer> {
        if batch.only_reads && batch.statements.len() == 1 {
            return self.run_statements(batch, deadline);
        }
        self.control(if batch.only_reads {
            "BEGIN"
        } else {
            "BEGIN IMMEDIATE"
        })?;
        let answer = self
            .run_statements(batch, deadline)
            .and_then(|answer| self.control("COMMIT").map(|()| answer));
        answer.inspect_err(|_| drop(self.control("ROLLBACK")))
    }

    /// Runs the batches as if each ran alone, but commits them with one write to the disk where that gives the same result. `deadline` is
    /// called when the batch with that index starts. `answer` is called for each batch in order, as soon as the batch's outcome is final.
    pub fn run_together(
        &self,
        batches: &[Arc<Batch>],
        deadline: impl Fn(usize) -> Deadline,
        mut answer: impl FnMut(Result<Answer>),
    ) {
        // Rolling back to a savepoint does not undo a pragma, so batches with pragmas run alone.
        let is_plain = |batch: &Arc<Batch>| {
            !batch
                .statements
                .iter()
                .any(|it| starts_with_any(&it.sql, &["pragma"]))
        };
        let mut answers = Vec::new();
        if batches.len() > 1 && batches.iter().all(is_plain) {
            match self.under_savepoints(batches, &deadline, &mut answers) {
                Ok(()) => return answers.into_iter().for_each(answer),
                // The shared transaction failed as a whole, for example on a deferred key, `OR ROLLBACK`, or an interrupted write.
                // Nothing was stored, so the batches can run one by one.
                Err(_) => drop(self.control("ROLLBACK")),
            }
        }
        let mut first_tries = answers.into_iter();
        for (index, batch) in batches.iter().enumerate() {
            answer(match first_tries.next() {
                Some(Err(error)) if error.status() == StatusCode::GATEWAY_TIMEOUT => Err(error),
                _ => self.run(batch, deadline(index)),
            });
        }
    }

    fn under_savepoints(
        &self,
        batches: &[Arc<Batch>],
        deadline: impl Fn(usize) -> Deadline,
        answers: &mut Vec<Result<Answer>>,
    ) -> Result<()> {
        self.control("BEGIN IMMEDIATE")?;
        for (index, batch) in batches.iter().enumerate() {
            self.control("SAVEPOINT servy")?;
            let answer = self.run_statements(batch, deadline(index));
            let end = if answer.is_ok() {
                "RELEASE servy"
            } else {
                "ROLLBACK TO servy; RELEASE servy"
            };
            answers.push(answer);
            self.control(end)?;
        }
        self.control("COMMIT")
    }

    /// Checkpoints and truncates the write-ahead log, unless other connections prevent that.
    pub fn empty_log(&self) -> Result<()> {
        let connection = &self.engine.connection;
        connection.busy_timeout(CHECKPOINT_PATIENCE)?;
        let tried = connection.query_row("PRAGMA wal_checkpoint(TRUNCATE)", (), |_| Ok(()));
        connection.busy_timeout(BUSY_TIMEOUT)?;
        Ok(tried?)
    }

    /// From now on this connection sees the database as it is now.
    pub fn freeze(&self) -> Result<()> {
        self.control("BEGIN")?;
        Ok(self.engine.connection.query_row(
            "SELECT count(*) FROM sqlite_master",
            (),
            |_| Ok(()),
        )?)
    }

    /// Lends `work` the rows of a query of Servy's own, one at a time.
    pub fn scan<T>(&self, sql: &str, work: impl FnOnce(NextRow) -> T) -> Result<T> {
        let mut statement = self.engine.connection.prepare(sql)?;
        let width = statement.column_count();
        let mut rows = statement.query(())?;
        Ok(work(&mut || {
            let Some(row) = rows.next()? else {
                return Ok(None);
            };
            let values = (0..width).map(|column| Ok(read(row.get_ref(column)?)));
            values.collect::<Result<_>>().map(Some)
        }))
    }

    fn control(&self, sql: &str) -> Result<()> {
        self.engine
            .connection
            .execute_batch(sql)
            .map_err(Error::internal)
    }

    fn run_statements(&self, batch: &Batch, deadline: Deadline) -> Result<Answer> {
        let connection = &self.engine.connection;
        self.watch.set(deadline);
        let mut size = 0;
        let outcomes = batch.statements.iter().map(|statement| {
            let before = connection.total_changes();
            let rows = self.engine.run(&statement.sql, |prepared, sql| {
                let values = &statement.values;
                let work = |prepared: &mut rusqlite::Statement| rows(prepared, values, &mut size);
                counted(&self.counter, connection, sql, values, prepared, work)
            })?;
            Ok(Outcome {
                rows,
                changes: connection.total_changes() - before,
            })
        });
        let outcomes: Result<_, String> = outcomes.collect();
        self.watch.set(Deadline::default());
        outcomes
            .map(|outcomes| Answer {
                outcomes,
                bookmark: String::new(),
            })
            .map_err(|cause| match &*cause {
                "interrupted" => too_slow(),
                _ => Error::internal(cause),
            })
    }
}

/// Stopping early at the size limit is safe: a statement with `RETURNING` has made all its changes before it returns its first row.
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
                // D1 answers in JSON, which turns infinity into null.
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

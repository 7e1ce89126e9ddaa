//! Bundled SQLite, made to behave as a Durable Object's. The native host and the memory host both use it.

#![allow(missing_docs)]

use super::database::{Database, OnRefusal, Rows};
use super::deadline::{Deadline, Watch, too_slow};
use super::tokens::starts_with_any;
use super::value::Value;
use crate::{Error, Result};
use rusqlite::config::DbConfig;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Statement, params_from_iter};
use servy_sql::MAX_PARAMETERS;
use servy_sql::engine::random::{self, Random};
use servy_sql::engine::rows::{RowCounter, Usage};
use servy_sql::engine::{Clock, Rules, limited_writes};
use std::{cell::Cell, path::Path, time::Duration};

pub struct Sqlite {
    connection: Connection,
    rules: Rules,
    watch: Watch,
    /// How many transactions are open, one inside the other.
    depth: Cell<u32>,
    schema_changes: Cell<u64>,
    /// Only under the cost meter.
    counter: Option<RowCounter>,
}

impl Sqlite {
    pub fn in_memory() -> Result<Self> {
        Self::new(Connection::open_in_memory()?)
    }

    pub(crate) fn with_clock(mut self, clock: &Clock) -> Result<Self> {
        self.rules.set_clock(&self.connection, clock)?;
        Ok(self)
    }

    pub(crate) fn with_random(self, random: &Random) -> Result<Self> {
        random::define(&self.connection, random)?;
        Ok(self)
    }

    /// From now on [`take_usage`](Self::take_usage) tells what the edge would bill.
    pub(crate) fn count_rows(&mut self) -> Result<()> {
        if self.counter.is_none() {
            self.counter = Some(self.watch.share_with_counter(&mut self.connection)?);
        }
        Ok(())
    }

    pub(crate) fn take_usage(&self) -> Vec<Usage> {
        self.counter
            .iter()
            .flat_map(RowCounter::take_usage)
            .collect()
    }

    fn run_cached(
        &self,
        connection: &Connection,
        sql: &str,
        parameters: &[Value],
    ) -> rusqlite::Result<Rows> {
        let statement = &mut *connection.prepare_cached(sql)?;
        let work = |statement: &mut Statement| run(statement, parameters);
        counted(&self.counter, connection, sql, parameters, statement, work)
    }

    /// Opens or creates a file, in which a commit is on the disk once it returns.
    pub fn open(path: &Path) -> Result<Self> {
        let connection = Connection::open(path)?;
        // With exclusive locking the log needs no shared-memory file.
        connection.execute_batch(
            "PRAGMA locking_mode = EXCLUSIVE; PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL",
        )?;
        Self::new(connection)
    }

    fn new(mut connection: Connection) -> Result<Self> {
        let rules = Rules::install(&mut connection)?;
        let watch = Watch::install(&mut connection)?;
        Ok(Self {
            connection,
            rules,
            watch,
            depth: Cell::new(0),
            schema_changes: Cell::new(0),
            counter: None,
        })
    }

    /// After a failed write, SQLite may roll the transaction back by itself. Later statements must then fail, or each would be committed
    /// on its own.
    fn connection(&self) -> Result<&Connection> {
        if self.depth.get() > 0 && self.connection.is_autocommit() {
            return Err(Error::internal(
                "the transaction was undone after a failed write",
            ));
        }
        Ok(&self.connection)
    }

    /// Runs the statement under the edge's rules. If the rules refuse it and `on_refusal` allows it, runs it again without the rules.
    fn try_twice(&self, sql: &str, parameters: &[Value], on_refusal: OnRefusal) -> Result<Rows> {
        // A limit can stop a write half-way, and SQLite does not always undo that half.
        let may_write = !starts_with_any(
            sql,
            &["select", "pragma", "savepoint", "release", "rollback"],
        );
        if may_write {
            self.query("SAVEPOINT servy_statement", &[])?;
        }
        let connection = self.connection()?;
        let (outcome, refusal) = self.rules.enforce(connection, sql, || {
            self.run_cached(connection, sql, parameters)
        })?;
        let mut outcome = outcome.map_err(Error::from);
        if let Some(reason) = refusal {
            if may_write {
                self.query("ROLLBACK TO servy_statement", &[])?;
            }
            // The statement is not cached, since a cached statement would skip the check from now on.
            outcome = on_refusal(&reason).and_then(|()| {
                self.without(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, || {
                    Ok(run(&mut connection.prepare(sql)?, parameters)?)
                })
            });
        }
        let released = if may_write {
            self.query("RELEASE servy_statement", &[]).map(drop)
        } else {
            Ok(())
        };
        outcome.and_then(|rows| released.map(|()| rows))
    }

    fn without<T>(&self, option: DbConfig, work: impl FnOnce() -> Result<T>) -> Result<T> {
        let was_on = self.connection.db_config(option)?;
        self.connection.set_db_config(option, false)?;
        let outcome = crate::unwind::catch(work).flatten();
        self.connection.set_db_config(option, was_on)?;
        outcome
    }

    fn schema_version(&self) -> Result<Vec<Value<'static>>> {
        Ok(self.query("PRAGMA schema_version", &[])?.values)
    }
}

impl Database for Sqlite {
    fn query(&self, sql: &str, parameters: &[Value]) -> Result<Rows> {
        // SQLite authorizes a statement when it is prepared. So Servy's pragmas are not cached, or the application could run them
        // unchecked.
        if sql.starts_with("PRAGMA") {
            return Ok(run(&mut self.connection()?.prepare(sql)?, parameters)?);
        }
        Ok(self.run_cached(self.connection()?, sql, parameters)?)
    }

    fn query_by_edge_rules(
        &self,
        sql: &str,
        parameters: &[Value],
        on_refusal: OnRefusal,
    ) -> Result<Rows> {
        if parameters.len() > MAX_PARAMETERS {
            return Err(Error::internal(
                "too many SQL variables: a statement may have 100",
            ));
        }
        let before =
            starts_with_any(sql, &["create", "drop", "alter"]).then(|| self.schema_version());
        let rewritten = limited_writes::rewrite(self.connection()?, sql)?;
        let rows = self
            .try_twice(rewritten.as_deref().unwrap_or(sql), parameters, on_refusal)
            .map_err(|error| {
                if self.watch.has_passed() {
                    too_slow()
                } else {
                    error
                }
            })?;
        if before.is_some_and(|before| before != self.schema_version()) {
            // As many rows as the edge counts for a new table.
            self.schema_changes.set(self.schema_changes.get() + 2);
        }
        Ok(rows)
    }

    fn set_time_limit(&self, limit: Option<Duration>) {
        self.watch
            .set(limit.map(Deadline::after).unwrap_or_default());
    }

    fn without_foreign_keys(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        self.without(DbConfig::SQLITE_DBCONFIG_ENABLE_FKEY, || {
            // Defensive mode is off too, since an application's table may have a name that SQLite mistakes for a shadow table's.
            self.without(DbConfig::SQLITE_DBCONFIG_DEFENSIVE, work)
        })
    }

    /// Transactions nest, which lets the native host make one write to the disk for several messages.
    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        self.query("SAVEPOINT servy", &[])?;
        let outer = self.depth.replace(self.depth.get() + 1);
        let outcome = work().and_then(|()| self.query("RELEASE servy", &[]).map(drop));
        if outcome.is_err() {
            // These fail only if SQLite has undone the work already.
            let undo = if outer == 0 {
                "ROLLBACK"
            } else {
                "ROLLBACK TO servy; RELEASE servy"
            };
            _ = self
                .connection()
                .map(|connection| connection.execute_batch(undo));
        }
        self.depth.set(outer);
        outcome
    }

    fn writes(&self) -> u64 {
        self.connection.total_changes() + self.schema_changes.get()
    }
}

/// Has `work` run `statement`, under the counter if there is one.
pub(crate) fn counted(
    counter: &Option<RowCounter>,
    connection: &Connection,
    sql: &str,
    parameters: &[Value],
    statement: &mut Statement,
    work: impl FnOnce(&mut Statement) -> rusqlite::Result<Rows>,
) -> rusqlite::Result<Rows> {
    let Some(counter) = counter else {
        return work(statement);
    };
    let values: Vec<_> = parameters.iter().map(bind).collect();
    counter.count(connection, sql, &values, statement, work)
}

fn run(statement: &mut Statement, parameters: &[Value]) -> rusqlite::Result<Rows> {
    let mut rows = statement.query(params_from_iter(parameters.iter().map(bind)))?;
    let mut values = Vec::new();
    while let Some(row) = rows.next()? {
        for column in 0..row.as_ref().column_count() {
            values.push(read(row.get_ref(column)?));
        }
    }
    drop(rows);
    // The column names are read last, since running a statement prepares it again if its tables have changed.
    Ok(Rows {
        columns: statement.column_names().map(str::to_owned).collect(),
        values,
    })
}

pub(crate) fn bind<'a>(value: &'a Value) -> ValueRef<'a> {
    match value {
        Value::Null => ValueRef::Null,
        Value::Integer(number) => ValueRef::Integer(*number),
        Value::Number(number) => ValueRef::Real(*number),
        Value::Text(text) | Value::List(text, _) => ValueRef::Text(text.as_bytes()),
        Value::Blob(bytes) => ValueRef::Blob(bytes),
    }
}

pub(crate) fn read(value: ValueRef) -> Value<'static> {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Number(number as f64),
        ValueRef::Real(number) => Value::Number(number),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned().into()),
        ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec().into()),
    }
}

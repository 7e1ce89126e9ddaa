//! Bundled SQLite, made to behave as a Durable Object's. The native host and the memory host both use it.

#![allow(missing_docs)]

use super::database::{Database, Rows};
use super::value::Value;
use crate::{Error, Result};
use rusqlite::limits::Limit;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, params_from_iter};
use std::{cell::Cell, path::Path};

pub struct Sqlite {
    connection: Connection,
    /// How many transactions are open, one inside the other.
    depth: Cell<u32>,
}

impl Sqlite {
    pub fn in_memory() -> Result<Self> {
        Self::new(Connection::open_in_memory()?)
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

    fn new(connection: Connection) -> Result<Self> {
        connection.execute_batch("PRAGMA foreign_keys = ON")?;
        connection.set_limit(Limit::SQLITE_LIMIT_LENGTH, 2_200_000)?;
        connection.set_limit(Limit::SQLITE_LIMIT_VARIABLE_NUMBER, 100)?;
        connection.set_prepared_statement_cache_capacity(64);
        Ok(Self { connection, depth: Cell::new(0) })
    }

    /// After a failed write SQLite may end the transaction by itself. What follows must not be kept piecemeal.
    fn connection(&self) -> Result<&Connection> {
        if self.depth.get() > 0 && self.connection.is_autocommit() {
            return Err(Error::internal("the transaction was undone after a failed write"));
        }
        Ok(&self.connection)
    }
}

impl Database for Sqlite {
    fn query(&self, sql: &str, parameters: &[Value]) -> Result<Rows> {
        let mut statement = self.connection()?.prepare_cached(sql)?;
        let columns: Vec<String> = statement.column_names().map(str::to_owned).collect();
        let mut rows = statement.query(params_from_iter(parameters.iter().map(bind)))?;
        let mut values = Vec::new();
        while let Some(row) = rows.next()? {
            for column in 0..columns.len() {
                values.push(read(row.get_ref(column)?));
            }
        }
        Ok(Rows { columns, values })
    }

    fn script(&self, sql: &str) -> Result<()> {
        Ok(self.connection()?.execute_batch(sql)?)
    }

    /// Transactions nest, which lets the native host make one write to the disk for several messages.
    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        self.query("SAVEPOINT servy", &[])?;
        let outer = self.depth.replace(self.depth.get() + 1);
        let outcome = work().and_then(|()| self.query("RELEASE servy", &[]).map(drop));
        if outcome.is_err() {
            // These fail only if SQLite has undone the work already.
            _ = self.script(if outer == 0 { "ROLLBACK" } else { "ROLLBACK TO servy; RELEASE servy" });
        }
        self.depth.set(outer);
        outcome
    }

    fn writes(&self) -> u64 {
        self.connection.total_changes()
    }
}

fn bind<'a>(value: &'a Value) -> ValueRef<'a> {
    match value {
        Value::Null => ValueRef::Null,
        Value::Number(number) => ValueRef::Real(*number),
        Value::Text(text) => ValueRef::Text(text.as_bytes()),
        Value::Blob(bytes) => ValueRef::Blob(bytes),
    }
}

fn read(value: ValueRef) -> Value<'static> {
    match value {
        ValueRef::Null => Value::Null,
        ValueRef::Integer(number) => Value::Number(number as f64),
        ValueRef::Real(number) => Value::Number(number),
        ValueRef::Text(text) => Value::Text(String::from_utf8_lossy(text).into_owned().into()),
        ValueRef::Blob(bytes) => Value::Blob(bytes.to_vec().into()),
    }
}

//! Runs SQL on an actor's own SQLite database, and defines the types for values and rows, which the [repo](crate::repo) uses too.
//!
//! ```
//! # use servy::{Result, sql::Db};
//! #[derive(serde::Deserialize)]
//! struct Bear { id: u64, name: String, hibernating: bool }
//!
//! fn sleepers(db: Db) -> Result<Vec<Bear>> {
//!     db.all("SELECT id, name, hibernating FROM bears WHERE hibernating = ?", (true,))
//! }
//! ```
//!
//! A row is read into a struct by column name, and into a tuple by position. A plain value is read from the row's first column.
//!
//! An actor's SQL follows the rules of Durable Objects on every host: at the edge (in a Cloudflare Worker), natively and in tests.
//!
//! - Numbers are passed as doubles, so an integer beyond ±(2⁵³ − 1) is an error, and is never rounded. A bound integer is an `INTEGER`,
//!   and a bound float is a `REAL`.
//! - Booleans are stored as 0 and 1. Use [`Timestamp`], [`Json`] and [`List`] for values that SQLite has no type for.
//! - A statement may have up to 100 parameters. One call may contain several statements. The parameters are then bound to the last
//!   statement, and its rows are returned.
//! - Each message already runs in one transaction, so `BEGIN`, `SAVEPOINT` and similar statements are refused.
//! - Names that start with `servy_` are reserved for Servy.
//! - The edge also refuses some other SQL, such as a `TEMP` table or a `LIKE` pattern of more than 50 bytes. Natively and in tests such a
//!   statement runs, and logs one warning. With [`App::with_strict_sql`](crate::App::with_strict_sql) it fails on those hosts too.

mod actor_query;
pub(crate) mod check;
pub(crate) mod database;
#[cfg(feature = "sqlite")]
pub(crate) mod deadline;
pub(crate) mod integers;
mod json;
pub(crate) mod list;
pub(crate) mod record;
pub(crate) mod row;
pub(crate) mod row_id;
mod search;
#[cfg(feature = "sqlite")]
pub(crate) mod sqlite;
pub(crate) mod strictness;
pub(crate) mod table;
mod timestamp;
pub(crate) mod types;
mod unique;
pub(crate) mod value;

pub use actor_query::ActorQuery;
pub use json::Json;
pub use list::List;
pub use record::Record;
pub use row::typed::Row;
pub use row_id::RowId;
pub use search::Search;
pub use servy_macros::Row;
pub(crate) use servy_sql::tokens;
pub use timestamp::Timestamp;
pub use types::SqlType;
pub use value::{Parameters, ToSql};

#[cfg(feature = "sqlite")]
use crate::host::activity::Activity;
use crate::{Error, Host, Result, StatusCode};
use database::{Database, Rows};
use serde::de::DeserializeOwned;

/// An actor's database. Its statements run inside the transaction of the message that the actor is handling.
#[derive(Clone, Copy)]
pub struct Db<'a> {
    pub(crate) database: &'a dyn Database,
    /// `None` for Servy's own statements, which are neither reported nor checked.
    pub(crate) host: Option<&'a Host>,
}

impl<'a> Db<'a> {
    pub(crate) fn quiet(database: &'a dyn Database) -> Self {
        Self {
            database,
            host: None,
        }
    }
}

impl Db<'_> {
    /// Runs a statement. `parameters` is a tuple with a value for each `?`.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn execute(self, sql: &str, parameters: impl Parameters) -> Result<()> {
        self.rows(sql, &parameters).map(drop)
    }

    /// Runs a query, and returns all of its rows.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn all<T: DeserializeOwned>(
        self,
        sql: &str,
        parameters: impl Parameters,
    ) -> Result<Vec<T>> {
        row::read_all(&self.rows(sql, &parameters)?, sql)
    }

    /// Runs a query, and returns its first row, if there is one.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn optional<T: DeserializeOwned>(
        self,
        sql: &str,
        parameters: impl Parameters,
    ) -> Result<Option<T>> {
        Ok(self.all(sql, parameters)?.into_iter().next())
    }

    /// Runs a query, and returns its first row. Fails if there is no row.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn one<T: DeserializeOwned>(self, sql: &str, parameters: impl Parameters) -> Result<T> {
        self.optional(sql, parameters)?
            .ok_or_else(|| failed(&"no row was found", sql))
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    pub(crate) fn rows(self, sql: &str, parameters: &dyn Parameters) -> Result<Rows> {
        let start = self.host.and_then(Host::start_span);
        let rows = match (parameters.values(), self.host) {
            (Err(error), _) => Err(error),
            (Ok(values), Some(host)) => {
                let limit = host.runtime().environment().sql_time_limit();
                self.database.set_time_limit(Some(limit));
                let rows = self.run_each(host, sql, &values);
                self.database.set_time_limit(None);
                rows
            }
            (Ok(values), None) => self.database.query(sql, &values),
        };
        self.host.inspect(|host| {
            host.end_span(
                start,
                "servy.sql",
                &[("sql", sql)],
                if rows.is_ok() { "ok" } else { "error" },
            )
        });
        rows.map_err(|error| match error.status() {
            StatusCode::GATEWAY_TIMEOUT => {
                let cause = format!("{}, in: {sql}", error.cause().unwrap_or_default());
                error.with_cause(cause)
            }
            // A value has rejected the user's input, so the error is passed on unchanged.
            StatusCode::BAD_REQUEST => error,
            _ => failed(&error, sql),
        })
    }

    #[cfg_attr(feature = "sqlite", track_caller)]
    fn run_each(self, host: &Host, sql: &str, values: &[value::Value]) -> Result<Rows> {
        let mut statements = tokens::statements(sql).peekable();
        let mut rows = Rows::default();
        while let Some(statement) = statements.next() {
            if tokens::controls_the_database(statement) {
                return Err(Error::internal(
                    "each message is one transaction, which Servy begins and ends",
                ));
            }
            let values = if statements.peek().is_none() {
                values
            } else {
                &[]
            };
            let sql = list::spread(statement, values)?;
            #[cfg(feature = "sqlite")]
            host.runtime().note(Activity::Statement {
                sql: &sql,
                location: std::panic::Location::caller(),
            });
            rows = strictness::query(host, self.database, &sql, values)?;
        }
        Ok(rows)
    }

    /// Servy's own statements, with no parameters.
    pub(crate) fn script(self, sql: &str) -> Result<()> {
        tokens::statements(sql).try_for_each(|statement| self.execute(statement, ()))
    }
}

pub(crate) fn failed(cause: &dyn std::fmt::Display, sql: &str) -> Error {
    Error::internal(format_args!("{cause}, in: {sql}"))
}

//! The application's one shared SQL database: D1 at the edge, an SQLite file natively, and memory under test.
//!
//! ```
//! use servy::repo::{Migrations, Query};
//! use servy::{App, Conv, test::Client};
//!
//! # const MIGRATIONS: Migrations = Migrations::baked(&[("0001_bears.sql", "", &["CREATE TABLE bears (name UNIQUE)"])], &[], &[], &[]);
//! let add = async |conv: &mut Conv| {
//!     let insert = Query::new("INSERT INTO bears (name) VALUES (?) RETURNING rowid", (conv.query("name"),));
//!     let id: u64 = conv.host().repo().one(insert).await?;
//!     conv.json(&id)
//! };
//! // `servy-bake` wrote MIGRATIONS from the folder migrations/.
//! let client = Client::new(App::new(add).with_repo(MIGRATIONS));
//! assert_eq!(client.get("/?name=Baloo").text(), "1");
//! assert_eq!(client.get("/?name=Baloo").text(), "name is already taken.");
//! ```
//!
//! Write a query with [`sql!`](crate::sql!) where you can: the compiler then checks it. Values and rows are those of
//! [`sql`](mod@crate::sql).
//!
//! - What D1 refuses fails on every host. A query may take 30 s, and give 8 MiB.
//! - A broken unique, foreign-key, check or not-null constraint is a 422, on the field that its column names.
//! - Nothing that writes is ever sent twice. After a 503 or a 504, it may or may not have been applied.
//! - At the edge the D1 binding is named `DB`.

mod backoff;
mod constraints;
mod cursor;
pub(crate) mod database;
mod execution;
pub(crate) mod migrations;
mod outcomes;
mod page;
mod query;
mod replicas;
#[cfg(feature = "sqlite")]
pub(crate) mod sqlite;

pub use migrations::Migrations;
pub use outcomes::Outcomes;
#[cfg(feature = "api")]
pub use page::Cursor;
pub use page::{Page, PageRequest};
pub use query::Query;
pub use replicas::UseReplicas;

use crate::{App, Host, Result};
use serde::de::DeserializeOwned;

impl App {
    /// Gives the application a [repo](crate::repo), with the migrations that `servy-bake` baked.
    pub fn with_repo(mut self, migrations: Migrations) -> Self {
        *self.setup.parts.get_or_default() = migrations;
        self
    }
}

/// The way to the database, from [`Host::repo`].
#[derive(Clone)]
pub struct Repo {
    host: Host,
}

impl Host {
    /// The application's shared database. It needs [`App::with_repo`].
    pub fn repo(&self) -> Repo {
        Repo { host: self.clone() }
    }
}

impl Repo {
    /// Runs a statement, and tells how many rows it changed, with those of its triggers and cascades.
    pub async fn execute(&self, query: Query) -> Result<u64> {
        Ok(self.run(vec![query], false).await?.changes(0))
    }

    /// Every row.
    pub async fn all<T: DeserializeOwned>(&self, query: Query) -> Result<Vec<T>> {
        self.run(vec![query], true).await?.all(0)
    }

    /// The first row, if there is one.
    pub async fn optional<T: DeserializeOwned>(&self, query: Query) -> Result<Option<T>> {
        self.run(vec![query], true).await?.optional(0)
    }

    /// The first row, which must exist.
    pub async fn one<T: DeserializeOwned>(&self, query: Query) -> Result<T> {
        self.run(vec![query], true).await?.one(0)
    }

    /// Runs the queries in order, as one unit: all of them or none, and with no other write between. They are sent
    /// together, so one cannot wait for another's rows: use a subquery, `last_insert_rowid()` or [`Query::or_abort`].
    pub async fn transaction(&self, queries: impl IntoIterator<Item = Query>) -> Result<Outcomes> {
        self.run(queries.into_iter().collect(), false).await
    }
}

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
pub(crate) mod commits;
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
mod steps;
pub(crate) mod transaction;

pub use migrations::Migrations;
pub use outcomes::Outcomes;
#[cfg(feature = "api")]
pub use page::Cursor;
pub use page::{Page, PageRequest};
pub use query::{AnyRow, Query, ReadAs};
pub use replicas::UseReplicas;
pub use steps::{AllRows, OptionalRow, Step, Steps};
pub use transaction::Effect;

use crate::sql::database::Rows;
use crate::{App, Host, Result};
use transaction::Transaction;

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
    pub async fn all<T>(&self, query: Query<impl ReadAs<T>>) -> Result<Vec<T>> {
        query.reader().all(&self.rows(query.cast()).await?)
    }

    /// The first row, if there is one.
    pub async fn optional<T>(&self, query: Query<impl ReadAs<T>>) -> Result<Option<T>> {
        query.reader().optional(&self.rows(query.cast()).await?)
    }

    /// The first row, which must exist.
    pub async fn one<T>(&self, query: Query<impl ReadAs<T>>) -> Result<T> {
        query.reader().one(&self.rows(query.cast()).await?)
    }

    async fn rows(&self, query: Query) -> Result<Rows> {
        self.run(vec![query], true).await?.into_first_rows()
    }

    /// Runs the steps in order, as one unit: all of them or none, and with no other write between.
    ///
    /// `steps` is a tuple, and so is the result. Each [`Step`] is a query, or a job or a mail that goes if, and only if, the
    /// transaction commits. The steps are sent together, so one cannot wait for another's rows: use [`Query::with_id`], a subquery
    /// or [`Query::or_abort`].
    ///
    /// ```text
    /// let (insert, id) = sql!(Ticket, "INSERT INTO tickets {new} RETURNING *", new: NewTicket).with_id();
    /// let (ticket, ()) = repo.transaction((insert, jobs::enqueue(Announce { id }))).await?;
    /// ```
    ///
    /// `steps` can also be a list of queries that name no row. The result is then their [`Outcomes`].
    pub async fn transaction<S: Steps<Form>, Form>(&self, steps: S) -> Result<S::Output> {
        let mut transaction = Transaction::new(self.host.clone());
        let read = steps.add_to(&mut transaction);
        read(transaction.commit().await?)
    }
}

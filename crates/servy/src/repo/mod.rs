//! The repo is the application's one shared SQL database.
//!
//! At the edge (in a Cloudflare Worker) the repo is a D1 database. In the native build it is an SQLite file, and in tests it is in
//! memory.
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
//! Write queries with [`sql!`](crate::sql!) where you can, so that the compiler checks them. The [`sql`](mod@crate::sql) module describes
//! the values that a query can bind, and how rows are read.
//!
//! - SQL that D1 refuses also fails natively and in tests. A query may run for up to 30 s, and return up to 8 MiB.
//! - A violation of a unique, foreign-key, check or not-null constraint becomes a 422, with the error on the field that is named like the
//!   column.
//! - Servy never retries a write. If a write fails with a 503 or a 504, it may or may not have been applied.
//! - A table's rows can belong to a [`Scope`], such as a team. Queries on such a table need the repo of one scope, and see only that
//!   scope's rows.
//! - At the edge the D1 binding is named `DB`.

mod backoff;
pub(crate) mod commits;
mod constraints;
mod cursor;
pub(crate) mod database;
mod execution;
mod listing;
pub(crate) mod migrations;
mod outcomes;
mod page;
mod query;
pub(crate) mod relations;
mod replicas;
mod scope;
#[cfg(feature = "sqlite")]
pub(crate) mod sqlite;
mod steps;
pub(crate) mod stored;
pub(crate) mod transaction;

pub use listing::Listing;
pub use migrations::Migrations;
pub use outcomes::Outcomes;
#[cfg(feature = "api")]
pub use page::Cursor;
pub use page::{Page, PageRequest};
pub use query::{AnyRow, Query, ReadAs};
pub use replicas::UseReplicas;
pub use scope::{RunsOn, Scope, Unscoped};
pub use steps::{AllRows, OptionalRow, Step, Steps};
pub use transaction::Effect;

pub(crate) use execution::OnWrite;
pub(crate) use relations::TableUse;
pub(crate) use scope::ScopeId;

use crate::sql::{database::Rows, table::Table, tokens};
use crate::{App, Host, Result};
use transaction::Transaction;

impl App {
    /// Gives the application a [repo](crate::repo), with the migrations that `servy-bake` compiled into the program.
    pub fn with_repo(mut self, migrations: Migrations) -> Self {
        *self.setup.parts.get_or_default() = migrations;
        self
    }
}

/// A handle for running queries on the shared database. Get it from [`Host::repo`]. `S` is the repo's [`Scope`], if it has one.
#[derive(Clone)]
pub struct Repo<S = Unscoped> {
    host: Host,
    scope: Option<ScopeId>,
    owner: S,
}

impl Host {
    /// Returns the application's shared database. The application must have been built with [`App::with_repo`].
    pub fn repo(&self) -> Repo {
        Repo {
            host: self.clone(),
            scope: None,
            owner: Unscoped,
        }
    }
}

impl Repo {
    async fn rows(&self, query: Query) -> Result<Rows> {
        self.run(vec![query], true).await?.into_first_rows()
    }

    pub(crate) async fn table(&self, query: Query) -> Result<Table> {
        if tokens::only_reads(&query.sql) {
            return Ok(Table::of(&self.rows(query).await?));
        }
        let outcomes = self.run(vec![query], false).await?;
        Ok(Table {
            changes: Some(outcomes.changes(0)),
            ..Table::of(&outcomes.each[0].1.rows)
        })
    }
}

impl<S> Repo<S> {
    /// The host that this repo came from.
    pub fn host(&self) -> &Host {
        &self.host
    }

    /// Runs a statement, and returns how many rows it changed, including rows changed by triggers and cascades.
    pub async fn execute(&self, query: Query<AnyRow, impl RunsOn<S>>) -> Result<u64> {
        let queries = vec![query.bind(&self.scope)];
        Ok(self.host.repo().run(queries, false).await?.changes(0))
    }

    /// Runs a query, and returns all of its rows.
    pub async fn all<T>(&self, query: Query<impl ReadAs<T>, impl RunsOn<S>>) -> Result<Vec<T>> {
        let read = query.reader();
        read.all(&self.host.repo().rows(query.bind(&self.scope)).await?)
    }

    /// Runs a query, and returns its first row, if there is one.
    pub async fn optional<T>(
        &self,
        query: Query<impl ReadAs<T>, impl RunsOn<S>>,
    ) -> Result<Option<T>> {
        let read = query.reader();
        read.optional(&self.host.repo().rows(query.bind(&self.scope)).await?)
    }

    /// Runs a query, and returns its first row. Fails if there is no row.
    pub async fn one<T>(&self, query: Query<impl ReadAs<T>, impl RunsOn<S>>) -> Result<T> {
        let read = query.reader();
        read.one(&self.host.repo().rows(query.bind(&self.scope)).await?)
    }

    /// Runs the steps in order, in one transaction. Either all steps take effect or none does, and no other write comes between them.
    ///
    /// `steps` is a tuple, and the result is a tuple with each step's result. A [`Step`] is a query, a job or a mail. A job is enqueued,
    /// and a mail is sent, if and only if the transaction commits.
    ///
    /// All steps are sent to the database together, so your code cannot read one step's rows before it builds the next step. When one
    /// step depends on another, use [`Query::with_id`], a subquery or [`Query::or_abort`].
    ///
    /// ```text
    /// let (insert, id) = sql!(Ticket, "INSERT INTO tickets {new} RETURNING *", new: NewTicket).with_id();
    /// let (ticket, ()) = repo.transaction((insert, jobs::enqueue(Announce { id }))).await?;
    /// ```
    ///
    /// `steps` can also be a list of queries that have no row type. The result is then their [`Outcomes`].
    pub async fn transaction<T: Steps<Form, S>, Form>(&self, steps: T) -> Result<T::Output> {
        let mut transaction = Transaction::new(self.host.clone(), self.scope.clone());
        let read = steps.add_to(&mut transaction);
        read(transaction.commit().await?)
    }
}

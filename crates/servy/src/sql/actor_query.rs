use super::database::Rows;
use super::record::{Checked, clash_in};
use super::row::typed::{Row, read_all};
use super::value::{Parameters, Value};
use super::{Db, failed, row_id};
use crate::Result;
use std::marker::PhantomData;

/// A query for an actor's database, made by the macro that [`actor_schema!`](crate::actor_schema) declares. `T` is the type of its rows.
#[must_use = "run it on the actor's database"]
pub struct ActorQuery<T> {
    checked: Checked,
    row: PhantomData<fn() -> T>,
}

impl<T> ActorQuery<T> {
    /// Called by the code that the macro writes.
    #[doc(hidden)]
    pub fn from_checked(checked: Checked) -> Self {
        Self {
            checked,
            row: PhantomData,
        }
    }

    /// Runs the statement.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn execute(self, db: Db) -> Result<()> {
        self.checked.run(db).map(drop)
    }
}

impl<T: Row> ActorQuery<T> {
    /// Runs the query, and returns all of its rows.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn all(self, db: Db) -> Result<Vec<T>> {
        read_all(&self.checked.run(db)?, &self.checked.sql)
    }

    /// Runs the query, and returns its first row, if there is one.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn optional(self, db: Db) -> Result<Option<T>> {
        Ok(self.all(db)?.into_iter().next())
    }

    /// Runs the query, and returns its first row. Fails if there is no row.
    #[cfg_attr(feature = "sqlite", track_caller)]
    pub fn one(self, db: Db) -> Result<T> {
        let sql = self.checked.sql.clone();
        self.optional(db)?
            .ok_or_else(|| failed(&"no row was found", &sql))
    }
}

impl Checked {
    #[cfg_attr(feature = "sqlite", track_caller)]
    fn run(&self, db: Db) -> Result<Rows> {
        db.rows(&self.sql, self)
            .map_err(|error| clash_in(&error.to_string(), self.fields.iter()).unwrap_or(error))
    }
}

impl Parameters for Checked {
    fn values(&self) -> Result<Vec<Value<'_>>> {
        match self.row_ids.is_empty() {
            true => self.values.clone(),
            false => Err(row_id::misplaced()),
        }
    }
}

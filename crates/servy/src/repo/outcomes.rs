use super::database::Outcome;
use crate::sql::{database::Rows, failed, row};
use crate::{Error, Result};
use serde::de::DeserializeOwned;
use std::borrow::Cow;

/// The results of the queries of a [transaction](super::Repo::transaction). Each method takes the index of a query, counted from 0.
pub struct Outcomes {
    /// Each with its SQL.
    pub(super) each: Vec<(Cow<'static, str>, Outcome)>,
    pub(super) is_by_place: bool,
}

impl Outcomes {
    /// How many rows the query changed, including rows changed by triggers and cascades.
    pub fn changes(&self, query: usize) -> u64 {
        self.each
            .get(query)
            .map_or(0, |(_, outcome)| outcome.changes)
    }

    /// Every row of the query.
    pub fn all<T: DeserializeOwned>(&self, query: usize) -> Result<Vec<T>> {
        self.rows(query)
            .and_then(|(rows, sql)| row::read_all(rows, sql))
    }

    /// The query's first row, if there is one.
    pub fn optional<T: DeserializeOwned>(&self, query: usize) -> Result<Option<T>> {
        Ok(self.all(query)?.into_iter().next())
    }

    /// The query's first row. Fails if there is no row.
    pub fn one<T: DeserializeOwned>(&self, query: usize) -> Result<T> {
        self.optional(query)?
            .ok_or_else(|| failed(&"no row was found", &self.each[query].0))
    }

    pub(super) fn into_first_rows(mut self) -> Result<Rows> {
        self.rows(0)?;
        Ok(self.each.swap_remove(0).1.rows)
    }

    pub(crate) fn rows(&self, query: usize) -> Result<(&Rows, &str)> {
        let missing = || {
            Error::internal(format_args!(
                "the transaction has no query {query}. The first is 0"
            ))
        };
        let (sql, Outcome { rows, .. }) = self.each.get(query).ok_or_else(missing)?;
        // D1 returns these rows as JavaScript objects, which lose duplicate column names, and move numeric names to the front.
        let is_lost = |(index, name): (usize, &String)| {
            rows.columns[..index].contains(name)
                || rows.columns.len() > 1 && name.parse::<u32>().is_ok()
        };
        if !self.is_by_place && rows.columns.iter().enumerate().any(is_lost) {
            return Err(failed(
                &"D1 gives a transaction's columns by name. Give each its own, with AS",
                sql,
            ));
        }
        Ok((rows, sql))
    }
}

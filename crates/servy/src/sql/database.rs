//! What a host's storage implements.

#![allow(missing_docs)]

use super::value::Value;
use crate::Result;
use std::time::Duration;

#[derive(Default)]
pub struct Rows {
    pub columns: Vec<String>,
    /// Row after row.
    pub values: Vec<Value<'static>>,
}

/// Told why the edge would refuse a statement. If it succeeds, the statement runs all the same.
pub type OnRefusal<'a> = &'a dyn Fn(&str) -> Result<()>;

pub trait Database {
    /// Runs one statement of Servy's own.
    fn query(&self, sql: &str, parameters: &[Value]) -> Result<Rows>;
    /// Runs one statement of the application's.
    fn query_by_edge_rules(
        &self,
        sql: &str,
        parameters: &[Value],
        _on_refusal: OnRefusal,
    ) -> Result<Rows> {
        self.query(sql, parameters)
    }
    /// Stops the statements from now on once this time is up, unless the platform has a limit of its own.
    fn set_time_limit(&self, _: Option<Duration>) {}
    /// Keeps what `work` wrote if it succeeds, and nothing otherwise. `work` never panics.
    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()>;
    /// Runs `work` with no foreign key enforced, if the host can arrange that inside a transaction. The edge cannot,
    /// and arranges it around the messages of a restore.
    fn without_foreign_keys(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        work()
    }
    /// A count that grows whenever a row is written or the schema changes.
    fn writes(&self) -> u64;
}

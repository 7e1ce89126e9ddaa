//! The trait that a host implements to give an actor its database.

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

/// Is called with the reason why the edge would refuse a statement. If it returns `Ok`, the statement runs anyway.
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
    /// Interrupts the following statements once this time has passed, unless the platform has a limit of its own.
    fn set_time_limit(&self, _: Option<Duration>) {}
    /// Keeps what `work` wrote if it succeeds, and nothing otherwise. `work` never panics.
    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()>;
    /// Runs `work` with foreign keys off, if the host can switch them inside a transaction. The edge cannot, and instead switches them
    /// off around each message of a restore.
    fn without_foreign_keys(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()> {
        work()
    }
    /// A count that grows whenever a row is written or the schema changes.
    fn writes(&self) -> u64;
}

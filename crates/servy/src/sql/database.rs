//! What a host's storage implements.

#![allow(missing_docs)]

use super::value::Value;
use crate::Result;

#[derive(Default)]
pub struct Rows {
    pub columns: Vec<String>,
    /// Row after row.
    pub values: Vec<Value<'static>>,
}

pub trait Database {
    fn query(&self, sql: &str, parameters: &[Value]) -> Result<Rows>;
    /// Runs any number of statements.
    fn script(&self, sql: &str) -> Result<()>;
    /// Keeps what `work` wrote if it succeeds, and nothing otherwise. `work` never panics.
    fn transaction(&self, work: &mut dyn FnMut() -> Result<()>) -> Result<()>;
    /// A count that grows whenever a row is written.
    fn writes(&self) -> u64;
}

//! What becomes of a statement that the edge would refuse.

use super::database::{Database, Rows};
use super::value::Value;
use crate::host::Level;
use crate::{App, Error, Host, Result};
use std::sync::Mutex;

/// SQL that is built at run time could otherwise fill the log, and memory.
const MAX_WARNINGS: usize = 256;

#[derive(Default)]
struct Warned(Mutex<Vec<u64>>);

#[derive(Default)]
struct Strict;

impl App {
    /// Makes [SQL](mod@crate::sql) that the edge would refuse fail natively and in tests too. By default such SQL only logs a warning
    /// there.
    ///
    /// The setting `STRICT_SQL` overrides this method, and can turn strictness either on or off.
    pub fn with_strict_sql(mut self) -> Self {
        self.setup.parts.get_or_default::<Strict>();
        self
    }
}

/// Runs one statement of the application's.
pub(crate) fn query(
    host: &Host,
    database: &dyn Database,
    sql: &str,
    parameters: &[Value],
) -> Result<Rows> {
    database.query_by_edge_rules(sql, parameters, &|reason| {
        let environment = host.runtime().environment();
        if environment
            .strict_sql
            .unwrap_or(environment.part::<Strict>().is_some())
        {
            return Err(Error::internal(format_args!(
                "the edge refuses this, since {reason}"
            )));
        }
        let warned = host.shared::<Warned>();
        let mark = xxhash_rust::xxh64::xxh64(sql.as_bytes(), 0);
        let mut warned = crate::lock(&warned.0);
        if warned.len() < MAX_WARNINGS && !warned.contains(&mark) {
            warned.push(mark);
            host.log(
                Level::Warn,
                format_args!("The edge would refuse this SQL, since {reason}: {sql:.300}"),
            );
        }
        Ok(())
    })
}

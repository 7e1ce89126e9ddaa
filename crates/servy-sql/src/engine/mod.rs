//! Bundled SQLite, made to behave as the edge's.

mod clock;
pub mod limited_writes;
pub(crate) mod math;
pub mod random;
pub mod rows;
mod rules;

pub use clock::Clock;
pub use rules::Rules;

use crate::MAX_PARAMETERS;
use rusqlite::{Connection, Statement};

/// A connection on which whatever D1 refuses fails.
pub struct Engine {
    pub connection: Connection,
    rules: Rules,
}

impl Engine {
    pub fn new(mut connection: Connection) -> rusqlite::Result<Self> {
        Rules::install(&mut connection).map(|rules| Self { connection, rules })
    }

    /// See [`Rules::set_clock`].
    pub fn set_clock(&mut self, clock: &Clock) -> rusqlite::Result<()> {
        self.rules.set_clock(&self.connection, clock)
    }

    /// Prepares one statement, and hands it to `work` with the SQL that it was made from. The error is SQLite's message, or the rule that was broken.
    pub fn run<T: Default>(
        &self,
        sql: &str,
        work: impl FnOnce(&mut Statement, &str) -> rusqlite::Result<T>,
    ) -> Result<T, String> {
        let explain = |error| message_of(&error);
        let rewritten = limited_writes::rewrite(&self.connection, sql).map_err(explain)?;
        let sql = rewritten.as_deref().unwrap_or(sql);
        let mut parameters = 0;
        let attempt = || {
            let mut statement = self.connection.prepare_cached(sql)?;
            parameters = statement.parameter_count();
            if parameters > MAX_PARAMETERS {
                Ok(T::default())
            } else {
                work(&mut statement, sql)
            }
        };
        let (outcome, refusal) = self
            .rules
            .enforce(&self.connection, sql, attempt)
            .map_err(explain)?;
        let too_many = || format!("a statement may have {MAX_PARAMETERS} parameters. Bind a List");
        match refusal.or_else(|| (parameters > MAX_PARAMETERS).then(too_many)) {
            Some(reason) => Err(format!("D1 refuses this, since {reason}")),
            None => outcome.map_err(explain),
        }
    }
}

/// Without the statement, whose own text could be taken for a part of the message.
pub(crate) fn message_of(error: &rusqlite::Error) -> String {
    if let rusqlite::Error::SqlInputError { msg, .. } = error {
        msg.clone()
    } else {
        error.to_string()
    }
}

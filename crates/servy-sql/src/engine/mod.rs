//! The bundled SQLite, made to behave like the SQLite of Cloudflare's D1 and Durable Objects.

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

/// A connection that refuses every statement that D1 would refuse.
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

    /// Prepares one statement, and passes it to `work` together with the SQL that it was prepared from, which may have been rewritten. An
    /// error is SQLite's message, or the rule of D1 that the statement broke.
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

/// SQLite's message without the statement, whose text could be mistaken for a part of the message.
pub(crate) fn message_of(error: &rusqlite::Error) -> String {
    if let rusqlite::Error::SqlInputError { msg, .. } = error {
        msg.clone()
    } else {
        error.to_string()
    }
}

//! The repo's migrations, tried on an empty database while the application is compiled.

mod cascades;
mod facts;

pub use facts::SchemaInfo;

use crate::engine::Engine;
use crate::tokens::{controls_the_database, sole_statement, statements};
use cascades::Cascades;
use rusqlite::Connection;
use rusqlite::config::DbConfig;

pub struct Schema(pub(crate) Engine);

impl Schema {
    pub fn empty() -> Result<Self, String> {
        Connection::open_in_memory()
            .and_then(Engine::new)
            .map(Self)
            .map_err(|error| error.to_string())
    }

    /// Applies one migration. An error gives the line number and the cause.
    pub fn migrate(&self, script: &str) -> Result<(), (usize, String)> {
        let steps: Vec<&str> = statements(script).collect();
        let line_of = |step: &str| {
            script[..step.as_ptr().addr() - script.as_ptr().addr()]
                .split('\n')
                .count()
        };
        let control = |sql| {
            self.0
                .connection
                .execute_batch(sql)
                .map_err(|error| (1, error.to_string()))
        };
        let mut cascades = Cascades::default();
        control("BEGIN")?;
        for (index, step) in steps.iter().enumerate() {
            let fault = |cause| (line_of(step), cause);
            if controls_the_database(step) {
                return Err(fault(
                    "each migration is one transaction already. Remove this statement".into(),
                ));
            }
            cascades
                .check(&self.0.connection, &steps[index..])
                .map_err(fault)?;
            let drain = |statement: &mut rusqlite::Statement, _: &str| {
                statement
                    .query([])?
                    .mapped(|_| Ok(()))
                    .try_for_each(|row| row)
            };
            self.0.run(step, drain).map_err(fault)?;
        }
        control("COMMIT")
    }

    /// Applies one of an actor's migrations, which may rebuild a table that others refer to.
    pub fn migrate_actor(&self, script: &str) -> Result<(), String> {
        let connection = &self.0.connection;
        connection
            .execute_batch("PRAGMA foreign_keys = OFF")
            .and_then(|()| connection.execute_batch(script))
            .map_err(|error| error.to_string())
    }

    /// Checks that `sql` is one statement that can run with this many values, and returns that statement.
    pub fn check<'a>(&self, sql: &'a str, values: usize) -> Result<&'a str, String> {
        let statement = sole_statement(sql)?;
        // Otherwise SQLite would treat a misspelt column name in double quotes as a string.
        let strict = self
            .0
            .connection
            .set_db_config(DbConfig::SQLITE_DBCONFIG_DQS_DML, false);
        strict.map_err(|error| error.to_string())?;
        match self
            .0
            .run(statement, |prepared, _| Ok(prepared.parameter_count()))?
        {
            wanted if wanted == values => Ok(statement),
            wanted => Err(format!(
                "the query takes {}, but is given {values}",
                counted(wanted)
            )),
        }
    }

    pub fn facts(&self) -> Result<SchemaInfo, String> {
        SchemaInfo::of(&self.0.connection).map_err(|error| error.to_string())
    }
}

fn counted(values: usize) -> String {
    format!("{values} value{}", if values == 1 { "" } else { "s" })
}

/// FNV-1a of a migration's tokens, so that comments and layout may change. Part of the stored format.
pub fn checksum(script: &str) -> String {
    let words = statements(script).flat_map(crate::tokens::tokens);
    let bytes = words.flat_map(|(_, token)| token.bytes().chain([0]));
    let mix = |hash: u64, byte| (hash ^ u64::from(byte)).wrapping_mul(0x0100_0000_01b3);
    format!("{:016x}", bytes.fold(0xcbf2_9ce4_8422_2325, mix))
}

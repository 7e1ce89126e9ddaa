//! Has SQLite itself confirm that a rewritten statement names no scoped table that the rewriter has overlooked.
//!
//! The schema is attached under another database name, which the rewriter puts before each table that it has limited. In the main database,
//! where SQLite looks first, each guarded name is a view that cannot be prepared. So a statement with an overlooked table fails to prepare.

use crate::engine::{limited_writes, math, message_of};
use crate::tokens::quoted;
use rusqlite::{Connection, Result};

const LIMITED: &str = "limited";
pub(super) const QUALIFIER: &str = "limited.";

const OVERLOOKED: &str = "servy_overlooked";

pub(super) struct Proof(Connection);

impl Proof {
    pub(super) fn new<'a>(
        schema: &mut Connection,
        guarded: impl Iterator<Item = &'a String>,
    ) -> Result<Self> {
        let mut connection = Connection::open_in_memory()?;
        math::define(&connection)?;
        connection.execute_batch(&format!("ATTACH ':memory:' AS {LIMITED}"))?;
        let bytes = schema.serialize("main")?;
        connection.deserialize_read_exact(LIMITED, &bytes[..], bytes.len(), false)?;
        for name in guarded {
            let trap = format!("CREATE VIEW {} AS SELECT * FROM {OVERLOOKED}", quoted(name));
            connection.execute_batch(&trap)?;
        }
        Ok(Self(connection))
    }

    pub(super) fn check(&self, sql: &str) -> Result<(), String> {
        let prepared = limited_writes::rewrite(&self.0, sql)
            .and_then(|rewritten| self.0.prepare(rewritten.as_deref().unwrap_or(sql)));
        prepared
            .map(drop)
            .map_err(|error| match message_of(&error) {
                cause if cause.contains(OVERLOOKED) => {
                    "it names a scoped table in a place where Servy cannot add a condition"
                        .to_owned()
                }
                cause => format!("with the scope's conditions added, SQLite says: {cause}"),
            })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_table_that_was_not_limited_is_noticed_wherever_it_stands() {
        let mut schema = Connection::open_in_memory().unwrap();
        let tables = "CREATE TABLE notes (id); CREATE TABLE tags (id)";
        schema.execute_batch(tables).unwrap();
        let proof = Proof::new(&mut schema, ["notes".to_owned()].iter()).unwrap();
        for statement in [
            "SELECT count(*) FROM #notes",
            "SELECT tags.id FROM tags JOIN #notes USING (id)",
            "SELECT 1 WHERE 1 IN #'NOTES'",
            "DELETE FROM tags RETURNING (SELECT 1 FROM #notes)",
            "INSERT INTO #notes VALUES (1)",
        ] {
            assert_eq!(proof.check(&statement.replace('#', QUALIFIER)), Ok(()));
            assert!(
                proof.check(&statement.replace('#', "")).is_err(),
                "{statement}"
            );
        }
    }
}

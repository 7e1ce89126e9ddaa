//! Refuses a migration that would lose child rows. `DROP TABLE` deletes a table's rows first, which sets off the `ON DELETE` actions of the
//! foreign keys that refer to the table, and D1 has no way to turn those actions off.

use crate::tokens::{dropped_table, is_any, new_table_name, tokens, unquoted};
use rusqlite::Connection;

const CHILDREN: &str = "
    SELECT m.name, k.on_delete FROM sqlite_master AS m, pragma_foreign_key_list(m.name) AS k
    WHERE m.type = 'table' AND k.\"table\" = ?1 COLLATE NOCASE AND k.on_delete IN ('CASCADE', 'SET NULL', 'SET DEFAULT')";

/// The tables that this migration has created or cleared, and has not filled since. Any other table may have rows.
#[derive(Default)]
pub(super) struct Cascades {
    empty: Vec<String>,
}

impl Cascades {
    /// Checks the first of `steps`, which are the migration's remaining statements.
    pub(super) fn check(&mut self, connection: &Connection, steps: &[&str]) -> Result<(), String> {
        let going: Vec<String> = steps.iter().map_while(|step| dropped_table(step)).collect();
        let Some(parent) = going.first() else {
            self.follow(steps[0]);
            return Ok(());
        };
        let children = connection.prepare(CHILDREN).and_then(|mut children| {
            children
                .query_map([parent], |row| Ok((row.get(0)?, row.get(1)?)))?
                .collect()
        });
        let children: Vec<(String, String)> = children.map_err(|error| error.to_string())?;
        let is_spared = |child: &str| {
            going
                .iter()
                .chain(&self.empty)
                .any(|table| is_any(table, &[child]))
        };
        children.iter().find(|(child, _)| !is_spared(child)).map_or(Ok(()), |(child, action)| {
            Err(format!(
                "dropping {parent} would set off ON DELETE {action} for every row of {child} that refers to it, since D1 \
                 keeps foreign keys on whatever a PRAGMA says. To keep those rows, put them aside before the drop \
                 (CREATE TABLE saved AS SELECT * FROM {child}; DELETE FROM {child};) and back once {parent} is there \
                 again (INSERT INTO {child} SELECT * FROM saved; DROP TABLE saved;). Put aside the tables that refer to \
                 {child} first. A table that refers to itself must use its own new name"
            ))
        })
    }

    fn follow(&mut self, step: &str) {
        let words: Vec<&str> = tokens(step).map(|(_, token)| token).collect();
        let is = |index: usize, keyword| {
            words
                .get(index)
                .is_some_and(|word| is_any(word, &[keyword]))
        };
        let name = |index: usize| words.get(index).map(|word| unquoted(word));
        if let Some(filled) = (0..words.len())
            .find(|index| is(*index, "into"))
            .and_then(|into| name(into + 1))
        {
            self.empty.retain(|table| !is_any(table, &[&filled]));
        } else if let Some((old, new)) = name(2).zip(new_table_name(step)) {
            self.empty.retain(|table| !is_any(table, &[&new]));
            self.empty
                .iter_mut()
                .filter(|table| is_any(table, &[&old]))
                .for_each(|table| *table = new.clone());
        } else if is(0, "create") && is(1, "table") && is(3, "(")
            || is(0, "delete") && words.len() == 3
        {
            self.empty.extend(name(2));
        }
    }
}

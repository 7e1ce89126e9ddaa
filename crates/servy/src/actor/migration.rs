//! Runs an actor's migrations, and keeps child rows while their parent table is rebuilt.
//!
//! `DROP TABLE` deletes a table's rows first, and so sets off the `ON DELETE` actions of keys that refer to it. SQLite's
//! remedy, `PRAGMA foreign_keys = OFF`, does nothing inside a transaction. So the children get triggers that ignore those
//! actions, and the actions are applied afterwards, to the rows whose parent has not come back.

use super::registry::Kind;
use super::schema::{OWN_OBJECTS, has_table};
use crate::host::Level;
use crate::sql::tokens::{
    dropped_table, is_any, new_table_name, quoted, starts_with_any, statements,
};
use crate::sql::{Db, strictness};
use crate::{Error, Host, Result};

pub(super) struct Migrations<'a> {
    host: &'a Host,
    db: Db<'a>,
    kind: &'a Kind,
    /// The dropped parent tables whose `ON DELETE` actions are still to be applied. The flag says whether the table had that name when
    /// its script began.
    dropped: Vec<(String, bool)>,
}

impl<'a> Migrations<'a> {
    pub(super) fn new(host: &'a Host, db: Db<'a>, kind: &'a Kind) -> Self {
        Self {
            host,
            db,
            kind,
            dropped: Vec::new(),
        }
    }

    pub(super) fn run_from(&mut self, applied: usize) -> Result<()> {
        let Kind {
            name, migrations, ..
        } = *self.kind;
        for (number, script) in (1..).zip(migrations).skip(applied) {
            self.run(script, number == migrations.len())
                .map_err(|error| {
                    Error::internal(format_args!("migration {number} of {name} failed: {error}"))
                })?;
        }
        Ok(())
    }

    fn run(&mut self, script: &str, is_last: bool) -> Result<()> {
        let tables = self.tables()?;
        for sql in steps(script) {
            match dropped_table(sql) {
                Some(table) => {
                    self.drop_table(sql, tables.iter().any(|it| is_any(it, &[&table])), table)?
                }
                None => drop(strictness::query(self.host, self.db.database, sql, &[])?),
            }
        }
        for (parent, is_original) in std::mem::take(&mut self.dropped) {
            let is_back = has_table(self.db, &parent)?;
            let is_filled = is_back
                && self.db.one(
                    &format!("SELECT EXISTS (SELECT 1 FROM {})", quoted(&parent)),
                    (),
                )?;
            // The next migration may still recreate or refill the table, so an empty or missing parent is settled later.
            if is_filled || is_last {
                self.settle(&parent, is_back, is_original)?;
            } else {
                self.dropped.push((parent, is_original));
            }
        }
        Ok(())
    }

    fn tables(&self) -> Result<Vec<String>> {
        self.db.all(
            &format!("SELECT name FROM {OWN_OBJECTS} AND type = 'table'"),
            (),
        )
    }

    /// Each foreign key that refers to `parent`: its table, and its id there.
    fn keys_to(&self, parent: &str) -> Result<Vec<(String, String)>> {
        let list = "SELECT DISTINCT ?1, id || '' FROM pragma_foreign_key_list(?1) WHERE \"table\" = ?2 COLLATE NOCASE";
        let mut keys = Vec::new();
        for child in self.tables()? {
            keys.extend(self.db.all(list, (child, parent))?);
        }
        Ok(keys)
    }

    fn drop_table(&mut self, sql: &str, is_original: bool, table: String) -> Result<()> {
        let mut before = String::new();
        let mut after = String::new();
        for (number, (child, _)) in self.keys_to(&table)?.iter().enumerate() {
            for event in ["DELETE", "UPDATE"] {
                let name = format!("servy_{event}_{number}");
                let child = quoted(child);
                before += &format!(
                    "CREATE TRIGGER {name} BEFORE {event} ON {child} BEGIN SELECT RAISE(IGNORE); END;"
                );
                after += &format!("DROP TRIGGER IF EXISTS {name};");
            }
        }
        if !before.is_empty() {
            before += "PRAGMA defer_foreign_keys = ON";
            // Turning the pragma off clears the deferred violations. No later step of a rebuild would clear them.
            after += "PRAGMA defer_foreign_keys = OFF;";
            if self.db.one("PRAGMA defer_foreign_keys", ())? {
                after += "PRAGMA defer_foreign_keys = ON";
            }
            self.dropped.push((table, is_original));
        }
        self.db.script(&before)?;
        let dropped = strictness::query(self.host, self.db.database, sql, &[]);
        self.db.script(&after).and(dropped.map(drop))
    }

    /// Applies each foreign key's `ON DELETE` action to the rows whose parent row is gone.
    fn settle(&self, parent: &str, is_back: bool, is_original: bool) -> Result<()> {
        for (child, id) in self.keys_to(parent)? {
            let key = self.describe(&child, &id)?;
            let table = quoted(&child);
            let mut orphans = key.is_set;
            if is_back {
                orphans += &format!(
                    " AND NOT EXISTS (SELECT 1 FROM {} AS p WHERE {})",
                    quoted(parent),
                    key.matches
                );
            }
            let count: u64 = self.db.one(
                &format!("SELECT count(*) FROM {table} AS c WHERE {orphans}"),
                (),
            )?;
            let change = match key.action.as_str() {
                _ if count == 0 => continue,
                _ if !is_back && !is_original => {
                    return Err(Error::internal(format_args!(
                        "renaming a table to {parent} took the key of {child} along, so dropping it would lose {count} \
                         rows there. Create the new table under another name, copy, drop the old one, and rename the new"
                    )));
                }
                "CASCADE" => format!("DELETE FROM {table} AS c"),
                "SET NULL" | "SET DEFAULT" => format!("UPDATE {table} AS c SET {}", key.resets),
                _ => {
                    return Err(Error::internal(format_args!(
                        "FOREIGN KEY constraint failed: {count} rows of {child} have no parent left in {parent}"
                    )));
                }
            };
            let kind = self.kind.name;
            let action = key.action;
            self.host.log(
                Level::Warn,
                format_args!(
                    "A migration of {kind} left {count} rows of {child} with no parent in {parent}: {action}"
                ),
            );
            let change = format!("{change} WHERE {orphans}");
            // SQLite refuses to change a child row while the parent table is missing.
            if is_back {
                self.db.script(&change)
            } else {
                self.with_stand_in(parent, &key.parent_columns, &change)
            }?;
        }
        Ok(())
    }

    fn with_stand_in(&self, parent: &str, columns: &str, change: &str) -> Result<()> {
        let parent = quoted(parent);
        self.db.script(&format!(
            "CREATE TABLE {parent} ({columns}, PRIMARY KEY ({columns})); {change}; DROP TABLE {parent}"
        ))
    }

    fn describe(&self, child: &str, id: &str) -> Result<Key> {
        let columns = r#"
            SELECT printf('"%w"', k."from") AS own, k.on_delete AS action,
                printf('"%w"', coalesce(
                    k."to", (SELECT name FROM pragma_table_info(k."table") WHERE pk = k.seq + 1), k.seq
                )) AS theirs,
                (SELECT dflt_value FROM pragma_table_info(?1) WHERE name = k."from") AS initial
            FROM pragma_foreign_key_list(?1) AS k WHERE k.id || '' = ?2 ORDER BY k.seq"#;
        let parts = [
            "action",
            "group_concat('c.' || own || ' IS NOT NULL', ' AND ')",
            "group_concat('p.' || theirs || ' = +c.' || own, ' AND ')",
            "group_concat(own || ' = ' || coalesce(iif(action = 'SET DEFAULT', initial, NULL), 'NULL'))",
            "group_concat(theirs)",
        ];
        let part = |index: usize| {
            self.db.one(
                &format!("SELECT {} FROM ({columns})", parts[index]),
                (child, id),
            )
        };
        Ok(Key {
            action: part(0)?,
            is_set: part(1)?,
            matches: part(2)?,
            resets: part(3)?,
            parent_columns: part(4)?,
        })
    }
}

/// A foreign key as pieces of SQL, in which the child is `c` and the parent `p`. As in SQLite's own check, only the
/// parent's affinity counts.
struct Key {
    action: String,
    is_set: String,
    matches: String,
    resets: String,
    parent_columns: String,
}

fn steps(script: &str) -> Vec<&str> {
    // SQLite's recipe for rebuilding a table includes `BEGIN` and `COMMIT`. They are skipped, since the migration is already in a
    // transaction.
    let mut steps: Vec<_> = statements(script)
        .filter(|sql| !starts_with_any(sql, &["begin", "commit", "end"]))
        .collect();
    // SQLite cannot drop a parent table while another parent of the same child is missing. So if a script drops several tables and then
    // renames their replacements, each rename is moved to just after the matching drop.
    for index in 0..steps.len() {
        let Some(table) = dropped_table(steps[index]) else {
            continue;
        };
        let drops = steps[index..]
            .iter()
            .take_while(|sql| dropped_table(sql).is_some())
            .count();
        let mut renames = steps[index + drops..]
            .iter()
            .map_while(|sql| new_table_name(sql));
        if let Some(found) = renames.position(|name| is_any(&name, &[&table])) {
            let rename = steps.remove(index + drops + found);
            steps.insert(index + 1, rename);
        }
    }
    steps
}

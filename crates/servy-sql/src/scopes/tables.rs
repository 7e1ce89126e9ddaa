//! What a table's columns and keys must be like, so that a scope's statements cannot reach past them.

use super::catalog::{Catalog, ForeignKey, Kind};
use super::declarations::Declaration;
use super::syntax::Syntax;
use super::{ScopedTable, Scopes};
use crate::tokens::{is_any, quoted, tokens};
use crate::types::Kind as Affinity;
use crate::writes::name_of;
use rusqlite::{Connection, OptionalExtension, Row};

const COLUMN: &str = "SELECT type FROM pragma_table_info(?) WHERE lower(name) = ?";

const PRIMARY_KEY: &str = "SELECT lower(name) FROM pragma_table_info(?) WHERE pk";

/// Whether `rowid` means the table's primary key. That is so if the primary key has no index of its own, and no column is named `rowid`.
const KEY_IS_ROWID: &str = "
    SELECT NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')
        AND NOT EXISTS (SELECT 1 FROM pragma_table_xinfo(?1) WHERE lower(name) = 'rowid')";

/// The columns of each unique index. An expression has no name.
const UNIQUE_KEYS: &str = r#"
    SELECT list.name, lower(coalesce(info.name, '')) FROM pragma_index_list(?) AS list, pragma_index_info(list.name) AS info
    WHERE list."unique" ORDER BY list.name, info.seqno"#;

impl ScopedTable {
    pub(super) fn read(
        connection: &Connection,
        catalog: &Catalog,
        declared: &Declaration,
    ) -> Result<Self, String> {
        let Declaration { table, column, .. } = declared;
        let relation = catalog.relations.get(table);
        let relation = relation.ok_or(format!("no migration makes a table {table}"))?;
        if matches!(relation.kind, Kind::View | Kind::Shadow) {
            return Err(format!(
                "{table} is no table. A view follows the scopes of the tables that it reads"
            ));
        }
        if relation.replaces() {
            return Err(format!(
                "{table} has ON CONFLICT REPLACE, which could delete another scope's row"
            ));
        }
        let type_name: Option<String> = connection
            .query_row(COLUMN, [table, column], |row| row.get(0))
            .optional()
            .map_err(|error| error.to_string())?;
        let type_name = type_name.ok_or(format!("{table} has no stored column {column}"))?;
        let is_text = match Affinity::declared(&type_name) {
            _ if relation.kind == Kind::Virtual => None,
            Affinity::Text => Some(true),
            Affinity::Integer => Some(false),
            _ => return Err(format!("{table}.{column} must be INTEGER or TEXT")),
        };
        if relation.kind == Kind::Virtual && is_contentless(&relation.sql) {
            return Err(format!(
                "{table} has content='', so SQLite cannot read its column {column} back"
            ));
        }
        if !compares_bytes(connection, table, column).map_err(|error| error.to_string())? {
            return Err(format!(
                "{table}.{column} has a COLLATE, by which two scopes could count as one"
            ));
        }
        let key: Vec<String> = rows(connection, PRIMARY_KEY, table, |row| row.get(0))?;
        let has_rowid = connection.query_row(KEY_IS_ROWID, [table], |row| row.get(0));
        Ok(Self {
            key_is_rowid: has_rowid.map_err(|error| error.to_string())?,
            scope: declared.scope.clone(),
            column: column.clone(),
            is_text,
            key: <[String; 1]>::try_from(key).ok().map(|[only]| only),
        })
    }

    /// Whether this name stands for the table's primary key.
    pub(super) fn is_key(&self, name: &str) -> bool {
        self.key.as_deref() == Some(name) || self.key_is_rowid && name == "rowid"
    }

    /// Whether storing in this column would choose the row's scope.
    pub(super) fn is_scope_column(&self, name: &str) -> bool {
        name == self.column || self.key.as_ref() == Some(&self.column) && is_rowid(name)
    }
}

pub(super) fn is_rowid(name: &str) -> bool {
    is_any(name, &["rowid", "oid", "_rowid_"])
}

fn is_contentless(create: &str) -> bool {
    let syntax = Syntax::of(create);
    syntax.all().any(|place| {
        syntax.is(place, &["content"])
            && syntax.word(place + 1) == "="
            && syntax.name(place + 2).is_empty()
    })
}

/// Whether the column compares text byte by byte. SQLite does not report a column's collation, but a `UNION` uses its first term's.
fn compares_bytes(connection: &Connection, table: &str, column: &str) -> rusqlite::Result<bool> {
    let count = format!(
        "SELECT count(*) = 3 FROM (SELECT {} FROM {} WHERE 0 UNION SELECT 'a' UNION SELECT 'A' UNION SELECT 'a ')",
        quoted(column),
        quoted(table)
    );
    connection.query_row(&count, [], |row| row.get(0))
}

fn rows<T>(
    connection: &Connection,
    sql: &str,
    table: &str,
    read: fn(&Row) -> rusqlite::Result<T>,
) -> Result<Vec<T>, String> {
    let rows = connection
        .prepare(sql)
        .and_then(|mut statement| statement.query_map([table], read)?.collect());
    rows.map_err(|error: rusqlite::Error| error.to_string())
}

/// Each column of each of the table's unique indexes, after the name of its index.
fn unique_columns(connection: &Connection, table: &str) -> Result<Vec<(String, String)>, String> {
    rows(connection, UNIQUE_KEYS, table, |row| {
        Ok((row.get(0)?, row.get(1)?))
    })
}

impl Scopes {
    /// Refuses unique keys that span scopes. Such a key reveals to one scope which values another has, and lets it take a value first.
    pub(super) fn check_unique_keys(
        &self,
        connection: &Connection,
        shared_keys: &[(String, String)],
    ) -> Result<(), String> {
        for (name, table) in &self.tables {
            let columns = unique_columns(connection, name)?;
            for key in columns.chunk_by(|one, other| one.0 == other.0) {
                // An index of expressions is known by its own name.
                let parts: Vec<String> = key
                    .iter()
                    .map(|(index, column)| if column.is_empty() { index } else { column })
                    .map(|part| part.to_ascii_lowercase())
                    .collect();
                let is_shared = |part: &String| shared_keys.contains(&(name.clone(), part.clone()));
                if !parts.contains(&table.column) && !parts.iter().any(is_shared) {
                    return Err(format!(
                        "{name} has a unique key on ({}), which spans all scopes. Put {} in that key. If its values are random, or \
                         are meant to be unique everywhere, add the line `across_scopes unique {name}.{}`",
                        parts.join(", "),
                        table.column,
                        parts[0]
                    ));
                }
            }
        }
        Ok(())
    }

    /// Refuses a foreign key with the scope's column whose parent has no unique index on those columns. SQLite would say only "foreign
    /// key mismatch", and would say it of some query on another table.
    pub(super) fn check_parent_keys(&self, connection: &Connection) -> Result<(), String> {
        for (name, relation) in &self.catalog.relations {
            let keys = relation.foreign_keys.iter();
            for key in
                keys.filter(|key| key.columns.len() > 1 && self.tables.contains_key(&key.parent))
            {
                let wanted =
                    Vec::from_iter(key.columns.iter().map(|(_, parents)| parents.as_str()));
                let is_wanted = |index: &[(String, String)]| {
                    index.len() == wanted.len()
                        && index
                            .iter()
                            .all(|(_, column)| wanted.contains(&column.as_str()))
                };
                let columns = unique_columns(connection, &key.parent)?;
                if !columns
                    .chunk_by(|one, other| one.0 == other.0)
                    .any(is_wanted)
                {
                    return Err(format!(
                        "a foreign key of {name} needs a unique index on the columns that it refers to. Add: \
                         CREATE UNIQUE INDEX {}_by_{} ON {0} ({});",
                        key.parent,
                        wanted.join("_and_"),
                        wanted.join(", ")
                    ));
                }
            }
        }
        Ok(())
    }

    /// Checks that no foreign key can refer to a row in another scope. Returns the names of the triggers that guard such keys.
    pub(super) fn check_foreign_keys(&self) -> Result<Vec<String>, String> {
        let mut guards = Vec::new();
        for (name, relation) in &self.catalog.relations {
            for key in &relation.foreign_keys {
                let Some(parent) = self.tables.get(&key.parent) else {
                    continue;
                };
                let child = self.tables.get(name);
                let child = child.filter(|child| child.scope == parent.scope);
                let child = child.ok_or(format!(
                    "{name} refers to {}, so it must have the scope {} too",
                    key.parent, parent.scope
                ))?;
                let is_cleared = [&key.on_update, &key.on_delete]
                    .iter()
                    .any(|action| action.starts_with("SET"));
                let has_scope_column = key.columns.iter().any(|(own, _)| *own == child.column);
                if is_cleared && has_scope_column {
                    return Err(format!(
                        "the key from {name} to {} would set {} to NULL or to its default, and so move rows out of their scope. Give \
                         that action to a second key without {1}",
                        key.parent, child.column
                    ));
                }
                let scopes = (child.column.clone(), parent.column.clone());
                let covers = |other: &ForeignKey| {
                    other.parent == key.parent
                        && other.columns.contains(&scopes)
                        && other
                            .columns
                            .iter()
                            .all(|it| *it == scopes || key.columns.contains(it))
                        && key.columns.iter().all(|it| other.columns.contains(it))
                };
                if !relation.foreign_keys.iter().any(covers) {
                    guards.extend(self.find_guards(name, key, &scopes)?);
                }
            }
        }
        Ok(guards)
    }

    /// Finds the two triggers that keep a foreign key within its scope. They do the work of a key that includes the scope's column, which
    /// SQLite cannot add to an existing table.
    fn find_guards(
        &self,
        table: &str,
        key: &ForeignKey,
        (own_scope, parents_scope): &(String, String),
    ) -> Result<Vec<String>, String> {
        let (own, parents): (Vec<_>, Vec<_>) = key.columns.iter().cloned().unzip();
        let list =
            |columns: &[String]| Vec::from_iter(columns.iter().map(|it| quoted(it))).join(", ");
        let matches: String = key
            .columns
            .iter()
            .map(|(own, parents)| format!("{} = new.{} AND ", quoted(parents), quoted(own)))
            .collect();
        let guard = |name: &str, event: &str| {
            format!(
                "CREATE TRIGGER {} AFTER {event} ON {}\nWHEN EXISTS (SELECT 1 FROM {} WHERE {matches}{} IS NOT new.{})\n\
                 BEGIN SELECT RAISE(ABORT, 'FOREIGN KEY constraint failed'); END",
                quoted(&format!("{table}_{}_{name}", own.join("_"))),
                quoted(table),
                quoted(&key.parent),
                quoted(parents_scope),
                quoted(own_scope),
            )
        };
        let guards = [
            guard("inserted_in_scope", "INSERT"),
            guard("updated_in_scope", &format!("UPDATE OF {}", list(&own))),
        ];
        // Triggers are compared without their own names, since a trigger keeps its name when its table is renamed.
        let words = |sql: &str| Vec::from_iter(tokens(sql).skip(3).map(|(_, word)| name_of(word)));
        let find = |guard: &String| {
            let mut triggers = self.catalog.triggers.iter();
            let found = triggers.find(|trigger| words(&trigger.sql) == words(guard))?;
            Some(found.name.clone())
        };
        let found: Option<Vec<String>> = guards.iter().map(find).collect();
        found.ok_or_else(|| {
            format!(
                "{table} ({}) could refer to a row of {parent} in another scope. In a new table, add FOREIGN KEY ({own_scope}, {0}) \
                 REFERENCES {parent} ({parents_scope}, {}), with a unique index on those. For a table that exists, add a migration \
                 with these triggers:\n\n{};\n",
                own.join(", "),
                parents.join(", "),
                guards.join(";\n\n"),
                parent = key.parent,
            )
        })
    }
}

//! Facts about the schema that the running program needs, and that SQLite's error messages leave out.

use crate::tokens::{is_any, quoted, tokens, unquoted};
use rusqlite::{Connection, Result};

const TABLES: &str = "SELECT name FROM pragma_table_list WHERE schema = 'main' AND type = 'table' AND name NOT GLOB 'sqlite_*'";

/// A table's foreign keys. For a key with several columns, this gives only the last column, and an empty name for the parent's column.
const KEYS: &str = r#"
    SELECT ?1, k."from", k."table",
        iif(max(k.seq), '', coalesce(k."to", (SELECT name FROM pragma_table_info(k."table") WHERE pk = 1), ''))
    FROM pragma_foreign_key_list(?1) AS k GROUP BY k.id ORDER BY k.id DESC"#;

const DEFINITIONS: &str = "SELECT name, sql FROM sqlite_master WHERE tbl_name = ? AND type IN ('table', 'index') AND sql NOT NULL";

#[derive(Default)]
pub struct SchemaInfo {
    /// For each foreign key: its table, its column, the parent table and the parent's column.
    pub foreign_keys: Vec<[String; 4]>,
    /// For each check and unique index: the name that SQLite's errors use for it, and the column that it is about.
    pub labels: Vec<(String, String)>,
    /// The tables that the migrations leave rows in, and how many.
    pub seeds: Vec<(String, u32)>,
}

impl SchemaInfo {
    pub(super) fn of(connection: &Connection) -> Result<Self> {
        let mut facts = Self::default();
        let tables: Vec<String> = connection
            .prepare(TABLES)?
            .query_map([], |row| row.get(0))?
            .collect::<Result<_>>()?;
        for table in tables {
            let key =
                |row: &rusqlite::Row| Ok([row.get(0)?, row.get(1)?, row.get(2)?, row.get(3)?]);
            facts.foreign_keys.extend(
                connection
                    .prepare(KEYS)?
                    .query_map([&table], key)?
                    .collect::<Result<Vec<_>>>()?,
            );
            let mut columns = connection.prepare("SELECT name FROM pragma_table_xinfo(?)")?;
            let columns: Vec<String> = columns
                .query_map([&table], |row| row.get(0))?
                .collect::<Result<_>>()?;
            for definition in connection
                .prepare(DEFINITIONS)?
                .query_map([&table], |row| Ok((row.get(0)?, row.get(1)?)))?
            {
                let (name, sql): (String, String) = definition?;
                facts.label(name, &sql, &columns);
            }
            let rows = connection.query_row(
                &format!("SELECT count(*) FROM {}", quoted(&table)),
                [],
                |row| row.get(0),
            )?;
            facts.seeds.extend((rows > 0).then_some((table, rows)));
        }
        facts.labels.sort();
        facts.labels.dedup();
        Ok(facts)
    }

    fn label(&mut self, name: String, sql: &str, columns: &[String]) {
        let words: Vec<&str> = tokens(sql).map(|(_, token)| token).collect();
        // The columns that are named inside the first parentheses from `start` on.
        let within = |start: usize| {
            let mut depth = 0;
            let inside = words[start..]
                .iter()
                .skip_while(|word| **word != "(")
                .take_while(move |word| {
                    depth += i32::from(**word == "(") - i32::from(**word == ")");
                    depth > 0
                });
            let names = inside
                .filter(|word| !word.starts_with('\''))
                .map(|word| unquoted(word));
            names.filter_map(|word| {
                columns
                    .iter()
                    .find(|column| is_any(column, &[&word]))
                    .cloned()
            })
        };
        if is_any(words[1], &["unique"]) {
            self.labels
                .extend(within(0).last().map(|column| (name, column)));
        }
        for check in (2..words.len()).filter(|index| is_any(words[*index], &["check"])) {
            // For an unnamed check, SQLite's error quotes the check's text, and so its columns. The column's name then serves as the label.
            let name =
                is_any(words[check - 2], &["constraint"]).then(|| unquoted(words[check - 1]));
            self.labels.extend(
                within(check)
                    .next()
                    .map(|column| (name.unwrap_or(column.clone()), column)),
            );
        }
    }
}

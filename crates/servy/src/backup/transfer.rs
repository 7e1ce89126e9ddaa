//! The actor's side of a backup. Its lines wait in memory, since they must come from one transaction, or go in with
//! one, and are too many for one message.

use super::export::line;
use super::{Cell, Line};
use crate::actor::registry::Kind;
use crate::actor::schema;
use crate::sql::Db;
use crate::sql::value::{MAX_EXACT, Value};
use crate::{Error, Result, StatusCode};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::{Deserialize, Serialize};

/// No method can have this name.
pub(crate) const MESSAGE: &str = "servy.backup";

pub(super) const CHUNK_BYTES: usize = 256 << 10;
const MOST_BYTES: usize = 32 << 20;
const PAGE_ROWS: usize = 500;

/// Where SQLite keeps the last ids of `AUTOINCREMENT`, so that those of deleted rows are not given again.
const COUNTERS: &str = "sqlite_sequence";

/// What else SQLite, Cloudflare and wrangler keep for themselves is left alone.
const OWN_SCHEMA: &str = "SELECT type, name, sql FROM sqlite_master
    WHERE sql IS NOT NULL AND name NOT GLOB 'sqlite_*' AND name NOT GLOB '_cf_*' AND name NOT GLOB '__miniflare*'";

#[derive(Serialize, Deserialize)]
pub(crate) enum Order {
    /// The lines from this byte on; none at the end. At 0, the copy is made.
    Read {
        backup: String,
        offset: usize,
    },
    /// Fails if the backup must not go into this application.
    Check {
        backup: String,
    },
    Stage {
        backup: String,
        offset: usize,
        text: String,
    },
    Commit {
        backup: String,
        length: usize,
    },
}

#[derive(Default)]
pub(crate) struct Transfer {
    backup: String,
    lines: String,
}

impl Transfer {
    /// Runs inside a transaction.
    pub(crate) fn obey(&mut self, db: Db, kind: &Kind, order: &Order) -> Result<String> {
        let interrupted =
            || Error::new(StatusCode::CONFLICT, "Another backup, or a restart, came between. Try again.");
        match order {
            Order::Check { backup } => check(db, kind, backup)?,
            Order::Read { backup, offset } => {
                if *offset == 0 {
                    *self = Self { backup: backup.clone(), lines: dump(db)? };
                }
                let rest =
                    self.lines.get(*offset..).filter(|_| self.backup == *backup).ok_or_else(interrupted)?;
                if !rest.is_empty() {
                    return Ok(rest[..rest.floor_char_boundary(CHUNK_BYTES)].to_owned());
                }
                *self = Self::default();
            }
            Order::Stage { backup, offset, text } => {
                if *offset == 0 {
                    *self = Self { backup: backup.clone(), lines: String::new() };
                }
                if self.backup != *backup || self.lines.len() != *offset {
                    return Err(interrupted());
                }
                append(&mut self.lines, text)?;
            }
            Order::Commit { backup, length } => {
                let staged = std::mem::take(self);
                if staged.backup != *backup || staged.lines.len() != *length {
                    return Err(interrupted());
                }
                check(db, kind, backup)?;
                load(db, &staged.lines)?;
                schema::migrate(db, kind, "")?;
                schema::set_origin(db, backup)?;
            }
        }
        Ok(String::new())
    }
}

fn check(db: Db, kind: &Kind, backup: &str) -> Result<()> {
    if kind.is_replaceable || ["", backup].contains(&schema::origin(db)?.as_str()) {
        return Ok(());
    }
    let message =
        format!("This application has data already, in {}. A backup goes only into an empty one.", kind.name);
    Err(Error::new(StatusCode::CONFLICT, message))
}

fn append(lines: &mut String, more: &str) -> Result<()> {
    if lines.len() + more.len() > MOST_BYTES {
        return Err(Error::internal("an actor has more than the 32 MB that a backup can carry"));
    }
    lines.push_str(more);
    Ok(())
}

/// Its type, its name, and the statement that makes it.
type Object = (String, String, String);

/// The tables, and then all else. A virtual table's own tables come and go with it.
fn objects(db: Db) -> Result<(Vec<Object>, Vec<Object>)> {
    let (tables, others): (Vec<Object>, _) =
        db.all::<Object>(OWN_SCHEMA, ())?.into_iter().partition(|object| object.0 == "table");
    let virtuals = tables.iter().filter(|table| table.2.to_uppercase().starts_with("CREATE VIRTUAL"));
    let prefixes: Vec<String> = virtuals.map(|table| format!("CREATE TABLE '{}_", table.1)).collect();
    let tables =
        tables.into_iter().filter(|table| !prefixes.iter().any(|prefix| table.2.starts_with(prefix)));
    Ok((tables.collect(), others))
}

fn dump(db: Db) -> Result<String> {
    let ((tables, others), mut lines) = (objects(db)?, String::new());
    for (.., sql) in &tables {
        append(&mut lines, &line(&Line::Schema(sql.clone()))?)?;
    }
    for (_, table, sql) in tables {
        let mut columns: Vec<String> = db.all("SELECT name FROM pragma_table_info(?)", (&table,))?;
        // A search index, for one, knows its rows by nothing else.
        let has_rowid = !sql.rsplit(')').next().unwrap_or_default().to_lowercase().contains("without");
        if has_rowid && !columns.iter().any(|column| column.eq_ignore_ascii_case("rowid")) {
            columns.push("rowid".to_owned());
        }
        let select =
            format!("SELECT {} FROM {} LIMIT {PAGE_ROWS} OFFSET ?", quoted_list(&columns), quoted(&table));
        append(&mut lines, &line(&Line::Table(table, columns.clone()))?)?;
        for offset in (0..).step_by(PAGE_ROWS) {
            let values = db.database.query(&select, &[Value::Number(f64::from(offset))])?.values;
            for row in values.chunks(columns.len()) {
                append(&mut lines, &line(&Line::Row(row.iter().map(cell).collect()))?)?;
            }
            if values.len() < PAGE_ROWS * columns.len() {
                break;
            }
        }
    }
    dump_counters(db, &mut lines)?;
    for (.., sql) in others {
        append(&mut lines, &line(&Line::Schema(sql))?)?;
    }
    Ok(lines)
}

fn dump_counters(db: Db, lines: &mut String) -> Result<()> {
    if !db.one::<bool>("SELECT EXISTS (SELECT 1 FROM sqlite_master WHERE name = ?)", (COUNTERS,))? {
        return Ok(());
    }
    let values = db.database.query(&format!("SELECT name, seq FROM {COUNTERS} ORDER BY name"), &[])?.values;
    if !values.is_empty() {
        append(lines, &line(&Line::Table(COUNTERS.to_owned(), vec!["name".to_owned(), "seq".to_owned()]))?)?;
    }
    values.chunks(2).try_for_each(|row| append(lines, &line(&Line::Row(row.iter().map(cell).collect()))?))
}

fn load(db: Db, lines: &str) -> Result<()> {
    db.database.script("PRAGMA defer_foreign_keys = ON")?;
    let (tables, others) = objects(db)?;
    let views = others.iter().filter(|object| object.0 == "view").map(|view| ("VIEW", &view.1));
    for (kind, name) in views.chain(tables.iter().rev().map(|table| ("TABLE", &table.1))) {
        db.database.script(&format!("DROP {kind} {}", quoted(name)))?;
    }
    let mut insert = String::new();
    for text in lines.lines() {
        match serde_json::from_str(text)? {
            Line::Schema(sql) => drop(db.database.query(&sql, &[])?),
            Line::Table(table, columns) => {
                if table == COUNTERS {
                    // Loading the other tables has filled it.
                    db.database.script(&format!("DELETE FROM {COUNTERS}"))?;
                }
                let marks = vec!["?"; columns.len()].join(", ");
                insert =
                    format!("INSERT INTO {} ({}) VALUES ({marks})", quoted(&table), quoted_list(&columns));
            }
            Line::Row(cells) => {
                drop(db.database.query(&insert, &cells.into_iter().map(value).collect::<Result<Vec<_>>>()?)?)
            }
            _ => return Err(Error::bad_request("a line is out of place")),
        }
    }
    if schema::exists(db)? { Ok(()) } else { Err(Error::bad_request("its table servy_actor is missing")) }
}

fn cell(value: &Value) -> Cell {
    match value {
        Value::Null => Cell::Null,
        &Value::Number(number) if number.abs() <= MAX_EXACT as f64 && number as i64 as f64 == number => {
            Cell::Integer(number as i64)
        }
        &Value::Number(number) => Cell::Real { real: number.to_string() },
        Value::Text(text) => Cell::Text(text.to_string()),
        Value::Blob(bytes) => Cell::Blob { base64: BASE64_STANDARD.encode(bytes) },
    }
}

fn value(cell: Cell) -> Result<Value<'static>> {
    Ok(match cell {
        Cell::Null => Value::Null,
        Cell::Integer(number) => Value::Number(number as f64),
        Cell::Real { real } => Value::Number(real.parse()?),
        Cell::Text(text) => Value::Text(text.into()),
        Cell::Blob { base64 } => Value::Blob(BASE64_STANDARD.decode(base64).map_err(Error::internal)?.into()),
    })
}

fn quoted(name: &str) -> String {
    format!("\"{}\"", name.replace('"', "\"\""))
}

fn quoted_list(names: &[String]) -> String {
    names.iter().map(|name| quoted(name)).collect::<Vec<_>>().join(", ")
}

//! Loads the lines of a backup into an actor's database. Foreign keys are off meanwhile, since rows arrive table by table.

use super::dump::{COUNTERS, module_tables};
use super::line::{Cell, Line, fault};
use crate::actor::registry::Kind;
use crate::actor::schema::{self, RESTORE_TABLE};
use crate::sql::Db;
use crate::sql::tokens::{quoted, tokens, unquoted};
use crate::sql::value::Value;
use crate::{Error, Result, StatusCode};
use serde::{Deserialize, Serialize};
use servy_sql::MAX_PARAMETERS;

/// Describes a run of one actor's lines. The line numbers let the actor notice a part that is repeated or missing.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Part {
    pub(crate) backup: String,
    /// The number of the line that names the actor.
    pub(crate) heading: usize,
    /// The number of this part's first line.
    pub(crate) from: usize,
    pub(crate) is_last: bool,
}

/// Fails if the backup must not go into this application.
pub(super) fn check(db: Db, kind: &Kind, backup: &str) -> Result<()> {
    if kind.is_replaceable || ["", backup].contains(&schema::origin(db)?.as_str()) {
        return Ok(());
    }
    let message = format!(
        "This application has data already, in {}. A backup goes only into an empty one.",
        kind.name
    );
    Err(Error::new(StatusCode::CONFLICT, message))
}

pub(crate) fn interrupted() -> Error {
    Error::new(
        StatusCode::CONFLICT,
        "What this restore has loaded is no longer there. Start it over.",
    )
}

/// Returns whether anything changed.
pub(super) fn load(db: Db, kind: &Kind, part: &Part, text: &str) -> Result<bool> {
    let Part {
        backup,
        heading,
        from,
        is_last,
    } = part;
    let is_first = *from == heading + 1;
    // A retried step sends its parts again. They must not wipe an actor that has finished loading.
    let origin = schema::origin(db)?;
    if origin.ends_with(backup)
        && !(is_first && *is_last && (origin == *backup || kind.is_replaceable))
    {
        return Ok(false);
    }
    let mut next = *from;
    let mut table = String::new();
    if is_first {
        check(db, kind, backup)?;
        schema::wipe(db)?;
    } else {
        let progress =
            format!("SELECT heading, next, last_table FROM {RESTORE_TABLE} WHERE backup = ?");
        let loaded: usize;
        (loaded, next, table) = db.one(&progress, (backup,)).map_err(|_| interrupted())?;
        if loaded > *heading {
            return Ok(false);
        }
        if loaded < *heading || next < *from {
            return Err(interrupted());
        }
    }
    let mut loader = Loader {
        db,
        head: String::new(),
        rows: String::new(),
        values: Vec::new(),
    };
    let numbered = (*from..).zip(text.lines()).skip(next - from);
    loader.take(Line::read(&table, 0)?, 0)?;
    for (number, text) in numbered {
        let line = Line::read(text, number)?;
        if matches!(line, Some(Line::Table(..))) {
            table = text.to_owned();
        }
        loader
            .take(line, number)
            .map_err(|error| refused(error, number))?;
        next = number + 1;
    }
    loader.flush().map_err(|error| refused(error, next - 1))?;
    if !is_last {
        db.script(&format!(
            "CREATE TABLE IF NOT EXISTS {RESTORE_TABLE} (backup, heading, next, last_table)"
        ))?;
        db.script(&format!("DELETE FROM {RESTORE_TABLE}"))?;
        db.execute(
            &format!("INSERT INTO {RESTORE_TABLE} VALUES (?, ?, ?, ?)"),
            (backup, heading, next, table),
        )?;
        return Ok(true);
    }
    db.script(&format!("DROP TABLE IF EXISTS {RESTORE_TABLE}"))?;
    if !schema::exists(db)? {
        return Err(fault(*heading, "the actor's table servy_actor is missing"));
    }
    schema::applied_migrations(db, kind)?;
    schema::set_origin(db, backup).map(|()| true)
}

/// Reports an error of SQLite's as a fault in the file. SQLite would refuse the line again, so the client must not retry the step.
fn refused(error: Error, line_number: usize) -> Error {
    if error.status().is_client_error() {
        return error;
    }
    fault(
        line_number,
        &format!(
            "this line, or a row just before it, cannot be stored: {:.300}",
            error.to_string()
        ),
    )
}

/// Batches rows into one `INSERT`, since at the edge each statement is a call from wasm into JavaScript.
struct Loader<'a> {
    db: Db<'a>,
    /// The `INSERT` up to its rows. Empty for a table that is left out.
    head: String,
    rows: String,
    values: Vec<Value<'static>>,
}

impl Loader<'_> {
    /// `number` is 0 for the line of a table that an earlier part began.
    fn take(&mut self, line: Option<Line>, number: usize) -> Result<()> {
        if !matches!(line, Some(Line::Row(_))) {
            self.flush()?;
        }
        match line {
            None => {}
            Some(Line::Row(cells)) => self.add(cells)?,
            // A backup of format 1 includes an R*Tree's shadow tables. They are skipped, since the module creates and fills them.
            Some(Line::Schema(sql)) if self.is_shadow_table(&sql)? => {}
            Some(Line::Schema(sql)) => drop(self.db.database.query(&sql, &[])?),
            Some(Line::Pragma(sql)) => drop(self.db.database.query(&sql, &[])),
            Some(Line::Table(table, _)) if module_tables(self.db)?.contains(&table) => {
                self.head.clear()
            }
            Some(Line::Table(table, columns)) => {
                if table == COUNTERS && number > 0 {
                    // Loading the other tables has already added counters, which the backup's counters replace.
                    self.db.script(&format!("DELETE FROM {COUNTERS}"))?;
                }
                let columns: Vec<_> = columns.iter().map(|column| quoted(column)).collect();
                self.head = format!(
                    "INSERT INTO {} ({}) VALUES ",
                    quoted(&table),
                    columns.join(", ")
                );
            }
            Some(_) => return Err(fault(number, "it is out of place")),
        }
        Ok(())
    }

    fn is_shadow_table(&self, sql: &str) -> Result<bool> {
        let name = tokens(sql)
            .nth(2)
            .filter(|_| sql.starts_with("CREATE TABLE \""));
        name.map_or(Ok(false), |(_, name)| {
            Ok(module_tables(self.db)?.contains(&unquoted(name)))
        })
    }

    fn add(&mut self, cells: Vec<Cell>) -> Result<()> {
        if self.values.len() + cells.len() > MAX_PARAMETERS {
            self.flush()?;
        }
        let is_wide = cells.len() > MAX_PARAMETERS;
        for (index, cell) in cells.into_iter().enumerate() {
            self.rows += if index == 0 { ",(" } else { "," };
            match cell {
                // A table of the maximum width plus its rowid has one value more than a statement may bind, so integers are written
                // inline.
                Cell::Integer(number) if is_wide => self.rows += &number.to_string(),
                cell => {
                    let (mark, value) = cell.bind()?;
                    self.rows += mark;
                    self.values.push(value);
                }
            }
        }
        self.rows += ")";
        if is_wide { self.flush() } else { Ok(()) }
    }

    fn flush(&mut self) -> Result<()> {
        let rows = std::mem::take(&mut self.rows);
        let values = std::mem::take(&mut self.values);
        if rows.is_empty() || self.head.is_empty() {
            return Ok(());
        }
        self.db
            .database
            .query(&[&self.head, &rows[1..]].concat(), &values)
            .map(drop)
    }
}

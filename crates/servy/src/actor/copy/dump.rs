//! An actor's database as lines, a chunk at a time.

use super::contentless;
use super::line::{Cell, Line};
use super::source::{self, Source, TablePosition};
use crate::Result;
use crate::actor::schema::{OWN_OBJECTS, has_table};
use crate::sql::Db;
use crate::sql::tokens::quoted;

/// The table where SQLite keeps the last `AUTOINCREMENT` ids. It is copied so that the ids of deleted rows are not reused.
pub(super) const COUNTERS: &str = "sqlite_sequence";

const VIRTUAL: &str = "CREATE VIRTUAL";

/// Where the next chunk begins.
#[derive(Clone, Default)]
pub(super) struct Position {
    has_begun: bool,
    table: usize,
    place: Option<TablePosition>,
}

/// Returns about `bytes` of lines, and the position of the next chunk if there is more to read.
pub(super) fn chunk(
    db: Db,
    mut position: Position,
    bytes: usize,
) -> Result<(String, Option<Position>)> {
    let mut out = String::new();
    let hidden = module_tables(db)?;
    let mut objects: Vec<(String, String)> = db.all(
        &format!(
            "SELECT name, sql FROM {OWN_OBJECTS} AND type = 'table' ORDER BY rootpage = 0, rowid"
        ),
        (),
    )?;
    objects
        .retain(|(name, _)| !hidden.contains(name) && !name.starts_with(contentless::TEXT_PREFIX));
    if !std::mem::replace(&mut position.has_begun, true) {
        let mut ordinary = objects.iter().filter(|(_, sql)| !sql.starts_with(VIRTUAL));
        ordinary.try_for_each(|(_, sql)| Line::Schema(sql.clone()).write(&mut out))?;
        // Indexes come before the rows, since a restore could not split the building of a large index into steps.
        schema(db, "type = 'index'", &mut out)?;
    }
    while let Some((name, sql)) = objects.get(position.table) {
        let is_virtual = sql.starts_with(VIRTUAL);
        if is_virtual && position.place.is_none() {
            // A virtual table comes after the rows of ordinary tables, since creating it makes any table read-only that is named like one
            // of its shadow tables.
            Line::Schema(sql.clone()).write(&mut out)?;
            contentless::forget(db, name)?;
        }
        if let Some(source) = Source::of(db, name, sql, is_virtual)? {
            if position.place.is_none() {
                if is_virtual && source::module(sql) == "fts5" {
                    search_settings(db, name, &mut out)?;
                }
                Line::Table(name.clone(), source.columns.clone()).write(&mut out)?;
            }
            loop {
                let place = position.place.get_or_insert_default();
                let Some(room) = bytes.checked_sub(out.len()) else {
                    return Ok((out, Some(position)));
                };
                let rows = source.page(db, place, room.max(bytes / 4))?;
                if rows.is_empty() {
                    break;
                }
                rows.into_iter()
                    .try_for_each(|row| Line::Row(row).write(&mut out))?;
            }
        }
        if is_virtual {
            contentless::forget(db, name)?;
        }
        position.table += 1;
        position.place = None;
    }
    if has_table(db, COUNTERS)? {
        pairs(
            db,
            Line::Table(COUNTERS.into(), vec!["name".into(), "seq".into()]),
            ["name", "seq"],
            COUNTERS,
            &mut out,
        )?;
    }
    schema(db, "type IN ('view', 'trigger')", &mut out)?;
    for name in ["user_version", "application_id"] {
        // The edge refuses these pragmas, so an error is ignored.
        if let Some(value) = db
            .one::<i64>(&format!("PRAGMA {name}"), ())
            .ok()
            .filter(|value| *value != 0)
        {
            Line::Pragma(format!("PRAGMA {name} = {value}")).write(&mut out)?;
        }
    }
    Ok((out, None))
}

/// The shadow tables: those that a virtual table's module creates and drops for its own use.
pub(super) fn module_tables(db: Db) -> Result<Vec<String>> {
    // SQLite recognizes a shadow table by its name alone, so it can mistake an application's table for one. Modules always quote the name
    // in `CREATE TABLE`, and people seldom do.
    let sql = "SELECT m.name FROM sqlite_master AS m WHERE m.sql GLOB 'CREATE TABLE [''\"]*'
        AND (SELECT type FROM pragma_table_list(m.name)) = 'shadow'";
    let mut names: Vec<String> = db.all(sql, ())?;
    // An external-content index may keep its text in an application's table that has the name of the module's `_content` table.
    let indexes: Vec<(String, String)> = db.all(
        "SELECT name, sql FROM sqlite_master WHERE sql GLOB 'CREATE VIRTUAL*'",
        (),
    )?;
    for (index, _) in indexes
        .iter()
        .filter(|(_, sql)| source::option(sql, "content").is_some_and(|table| !table.is_empty()))
    {
        names.retain(|name| name.strip_suffix("_content") != Some(index));
    }
    Ok(names)
}

fn schema(db: Db, condition: &str, out: &mut String) -> Result<()> {
    let statements: Vec<String> = db.all(
        &format!("SELECT sql FROM {OWN_OBJECTS} AND {condition}"),
        (),
    )?;
    statements
        .into_iter()
        .try_for_each(|sql| Line::Schema(sql).write(out))
}

/// An FTS5 setting, such as the ranking function, is restored by inserting a row into two hidden columns: the one named like the table,
/// and `rank`.
fn search_settings(db: Db, name: &str, out: &mut String) -> Result<()> {
    let settings = format!("{name}_config");

    let head = Line::Table(name.to_owned(), vec![name.to_owned(), "rank".to_owned()]);
    pairs(
        db,
        head,
        ["k", "v"],
        &format!("{} WHERE k != 'version'", quoted(&settings)),
        out,
    )
}

/// The few rows of a table with two columns, under `head`.
fn pairs(db: Db, head: Line, columns: [&str; 2], from: &str, out: &mut String) -> Result<()> {
    let sql = format!(
        "SELECT {} FROM {from} ORDER BY 1",
        columns.map(Cell::select).join(", ")
    );
    let values = db.database.query(&sql, &[])?.values;
    if !values.is_empty() {
        head.write(out)?;
    }
    values.chunks(2).try_for_each(|row| {
        Line::Row(vec![Cell::selected(&row[0])?, Cell::selected(&row[1])?]).write(out)
    })
}

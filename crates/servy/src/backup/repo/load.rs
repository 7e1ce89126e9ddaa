//! Loads a backup's lines into the repo. Each line is stored under its line number, so a repeated line changes nothing.

use super::catalog::{Catalog, LOAD, ORIGIN, Object, cell_names, plain};
use crate::actor::copy::line::{Cell, Line, fault};
use crate::backup::part::occupied;
use crate::backup::step::{CHUNK_BYTES, Cursor};
use crate::repo::{Query, Repo};
use crate::sql::tokens::{is_any, quoted, tokens};
use crate::sql::value::Value;
use crate::{Error, Result, StatusCode};
use servy_sql::MAX_PARAMETERS;

/// Below the 100 KB that a statement may have.
const MAX_INSERT_BYTES: usize = 80_000;

#[derive(Default)]
struct Loader {
    /// Whether this backup's repo has already been moved into place. `None` until that has been checked.
    is_loaded: Option<bool>,
    steps: Vec<Query>,
    bytes: usize,
    /// The rows of the next `INSERT`.
    rows: Vec<String>,
    rows_length: usize,
    values: Vec<Value<'static>>,
}

/// Parses the cursor's `place`, which is either `start`, or the current table's line number and its number of columns.
fn current_table(cursor: &Cursor) -> Option<(usize, usize)> {
    let (line, width) = cursor.place.split_once(' ')?;
    line.parse()
        .ok()
        .zip(width.parse().ok().filter(|width| *width <= 100))
}

impl Loader {
    fn add_row(&mut self, cursor: &Cursor, cells: Vec<Cell>) -> Result<()> {
        if current_table(cursor).is_none_or(|(_, width)| width != cells.len()) {
            return Err(fault(cursor.line, "it does not fit its table"));
        }
        if self.values.len() + cells.len() > MAX_PARAMETERS || self.rows_length > MAX_INSERT_BYTES {
            self.end_insert(cursor);
        }
        let mut row = vec![cursor.line.to_string()];
        for cell in cells {
            row.push(match cell {
                Cell::Null => "NULL".to_owned(),
                Cell::Integer(number) => number.to_string(),
                cell => match cell
                    .bind()
                    .map_err(|_| fault(cursor.line, "it is damaged"))?
                {
                    (_, Value::Number(real)) if real.is_infinite() || real == 0.0 => [
                        if real.is_sign_negative() { "-" } else { "" },
                        if real == 0.0 { "0.0" } else { "9e999" },
                    ]
                    .concat(),
                    (mark, value) => {
                        self.values.push(value);
                        mark.to_owned()
                    }
                },
            });
        }
        let row = format!("({})", row.join(","));
        self.rows_length += row.len() + 1;
        self.rows.push(row);
        Ok(())
    }

    fn end_insert(&mut self, cursor: &Cursor) {
        let rows = std::mem::take(&mut self.rows);
        let values = std::mem::take(&mut self.values);
        self.rows_length = 0;
        if let Some((table, width)) = current_table(cursor).filter(|_| !rows.is_empty()) {
            let columns = cell_names(width).join(", ");
            let sql = format!(
                "INSERT OR REPLACE INTO {LOAD}{table} (rowid, {columns}) VALUES {}",
                rows.join(",")
            );
            self.steps.push(Query::unchecked(&sql, Ok(values)));
        }
    }

    /// Saves a statement to run in the final transaction, with the name of the table that it fills, if any.
    fn plan(&mut self, cursor: &Cursor, sql: &str, table: &str) {
        self.steps.push(Query::new(
            &format!("INSERT OR REPLACE INTO {LOAD}plan VALUES (?, ?, ?)"),
            (cursor.line, sql, table),
        ));
    }
}

pub(super) struct Importer {
    repo: Repo,
    loader: Loader,
}

impl Importer {
    pub(super) fn new(repo: Repo) -> Self {
        Self {
            repo,
            loader: Loader::default(),
        }
    }

    pub(super) async fn flush(&mut self, cursor: &Cursor, is_last: bool) -> Result<()> {
        self.store(cursor).await?;
        if is_last && !self.is_loaded(&cursor.backup).await? {
            self.move_into_place(cursor).await?;
        }
        Ok(())
    }

    async fn is_loaded(&self, backup: &str) -> Result<bool> {
        let exists = Query::new(
            "SELECT count(*) FROM sqlite_master WHERE name = ?",
            (ORIGIN,),
        );
        let is_this = Query::new(
            &format!("SELECT count(*) FROM {ORIGIN} WHERE backup = ?"),
            (backup,),
        );
        Ok(self.repo.run_internal(vec![exists]).await?.one(0)?
            && self.repo.run_internal(vec![is_this]).await?.one(0)?)
    }

    pub(super) async fn has_room_for(&self, backup: &str) -> Result<bool> {
        self.repo.migrate().await?;
        match self
            .repo
            .run_internal(self.guards(&Catalog::read(&self.repo).await?.objects)?)
            .await
        {
            Err(error) if error.status() == StatusCode::CONFLICT => self.is_loaded(backup).await,
            outcome => outcome.map(|_| true),
        }
    }

    /// Conditions that fail if a table has more rows than the migrations put there.
    fn guards(&self, objects: &[Object]) -> Result<Vec<Query>> {
        let seeds = self.repo.migrations()?.seeds;
        let is_the_applications = |it: &&Object| {
            it.kind == "table"
                && !it.is_virtual()
                && !["d1_migrations", "servy_checksums"].contains(&&*it.name)
        };
        let guard = |Object { name, .. }: &Object| {
            let seeded = seeds
                .iter()
                .find(|(table, _)| table == name)
                .map_or(0, |(_, rows)| *rows);
            plain(&format!(
                "SELECT NOT EXISTS (SELECT 1 FROM {} LIMIT 1 OFFSET {seeded})",
                quoted(name)
            ))
            .or_abort(occupied("repo"))
        };
        Ok(objects
            .iter()
            .filter(is_the_applications)
            .map(guard)
            .collect())
    }

    pub(super) async fn take_line(&mut self, cursor: &mut Cursor, text: &str) -> Result<()> {
        if self.loader.is_loaded.is_none() {
            self.loader.is_loaded = Some(self.is_loaded(&cursor.backup).await?);
        }
        if self.loader.is_loaded == Some(true) {
            return Ok(());
        }
        match Line::read(text, cursor.line)? {
            Some(Line::Row(cells)) => self.loader.add_row(cursor, cells)?,
            Some(Line::Part(_)) => {
                let working_tables = Catalog::read(&self.repo).await?.working_tables;
                self.loader.steps = working_tables
                    .iter()
                    .filter(|table| table.name.starts_with(LOAD))
                    .map(Object::drop)
                    .collect();
                self.loader.steps.push(plain(&format!(
                    "CREATE TABLE {LOAD}plan (line INTEGER PRIMARY KEY, sql, fills)"
                )));
                cursor.place = "start".to_owned();
            }
            Some(Line::Schema(sql)) => self.loader.plan(cursor, &sql, ""),
            Some(Line::Table(table, columns)) => {
                self.loader.end_insert(cursor);
                let own = format!("{LOAD}{}", cursor.line);
                let cells = cell_names(columns.len()).join(", ");
                let names: Vec<_> = columns.iter().map(|column| quoted(column)).collect();
                let fill = format!(
                    "INSERT INTO {} ({}) SELECT * FROM {own} ORDER BY rowid",
                    quoted(&table),
                    names.join(", ")
                );
                self.loader.steps.push(plain(&format!(
                    "CREATE TABLE IF NOT EXISTS {own} ({cells})"
                )));
                self.loader.plan(cursor, &fill, &table);
                cursor.place = format!("{} {}", cursor.line, columns.len());
            }
            _ => return Err(fault(cursor.line, "it is out of place")),
        }
        self.loader.bytes += text.len();
        if self.loader.bytes >= CHUNK_BYTES {
            self.store(cursor).await
        } else {
            Ok(())
        }
    }

    async fn store(&mut self, cursor: &Cursor) -> Result<()> {
        self.loader.end_insert(cursor);
        self.loader.bytes = 0;
        let stored = self
            .repo
            .run_internal(std::mem::take(&mut self.loader.steps))
            .await;
        stored
            .map(drop)
            .map_err(|error| refused(error, cursor.line))
    }

    /// Replaces the schema too, since the backup may have had fewer migrations than this program.
    async fn move_into_place(&self, cursor: &Cursor) -> Result<()> {
        let Catalog {
            mut objects,
            working_tables,
        } = Catalog::read(&self.repo).await?;
        let read = plain(&format!("SELECT sql, fills FROM {LOAD}plan ORDER BY line"));
        let mut plan: Vec<(String, String)> = self.repo.run_internal(vec![read]).await?.all(0)?;
        let keys = self.repo.migrations()?.foreign_keys;
        let mut steps = self.guards(&objects)?;
        steps.push(plain("PRAGMA defer_foreign_keys = ON"));

        // Drop triggers first, so that none fires. Drop children before parents, since SQLite cannot drop a parent while another parent
        // of the same child is missing.
        objects.retain(|object| object.kind != "index");
        objects.sort_by_key(|it| {
            (
                it.kind == "table",
                !it.is_virtual(),
                usize::MAX - generation(keys, &it.name),
            )
        });
        steps.extend(objects.iter().map(Object::drop));

        // Fill parents before their children. Otherwise SQLite would search the child table for each parent row that is inserted.
        let is_trigger = |sql: &str| {
            tokens(sql)
                .nth(1)
                .is_some_and(|(_, word)| is_any(word, &["trigger"]))
        };
        plan.sort_by_key(|(sql, fills)| {
            (
                is_trigger(sql),
                fills == "sqlite_sequence",
                !fills.is_empty(),
                generation(keys, fills),
            )
        });
        for (sql, fills) in &plan {
            steps.extend(
                (fills == "sqlite_sequence")
                    .then(|| plain("DELETE FROM sqlite_sequence WHERE name NOT GLOB '_cf_*'")),
            );
            steps.push(plain(sql));
        }
        steps.extend(working_tables.iter().map(Object::drop));
        steps.push(plain(&format!("CREATE TABLE {ORIGIN} (backup)")));
        steps.push(Query::new(
            &format!("INSERT INTO {ORIGIN} VALUES (?)"),
            (&cursor.backup,),
        ));
        self.repo
            .run_internal(steps)
            .await
            .map_err(|error| refused(error, cursor.line))?;
        self.repo.catch_up().await
    }
}

/// Ranks `table` by how many tables it refers to, directly or not. A child ranks higher than its parent, unless they form a cycle.
fn generation(keys: &[[&str; 4]], table: &str) -> usize {
    let mut reached = vec![table];
    let mut next = 0;
    while let Some(&child) = reached.get(next) {
        for [_, _, parent, _] in keys.iter().filter(|[own, ..]| is_any(own, &[child])) {
            if !is_any(parent, &reached) {
                reached.push(parent);
            }
        }
        next += 1;
    }
    reached.len()
}

/// Reports an error of SQLite's as a fault in the file. SQLite would refuse the lines again, so the client must not retry the step.
fn refused(error: Error, line_number: usize) -> Error {
    if error.status() != StatusCode::INTERNAL_SERVER_ERROR {
        return error;
    }
    let cause = error.to_string();
    fault(
        line_number,
        &format!(
            "the repo's lines before it cannot be stored: {:.300}",
            cause.split(", in: ").next().unwrap_or_default()
        ),
    )
}

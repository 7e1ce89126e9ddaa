//! The repo as lines.

use super::catalog::{COPY, Catalog, Listed, Object, cell_names, plain};
use crate::actor::copy::line::{Cell, Line, Tagged};
use crate::actor::copy::source::{fitting_rows, module, option};
use crate::backup::step::{CHUNK_BYTES, Cursor, Size};
use crate::crypto::{hex, hex_word, sha256};
use crate::repo::{Query, Repo};
use crate::sql::tokens::{is_any, quoted};
use crate::sql::value::Value;
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};

/// A copy that is older was left by a backup that broke off.
const KEEP_MS: u64 = 3_600_000;

/// Each takes three queries, and the free plan allows a request 50.
const MAX_PAGES_PER_STEP: usize = 12;

const MAX_COLUMNS: usize = 100;

#[derive(Serialize, Deserialize)]
struct Progress {
    /// When the copy was made, and of how many tables.
    made_at: u64,
    tables: usize,
    /// The one that is being read, and how many of its rows have been.
    table: usize,
    rows: u64,
}

/// Rows to copy.
struct Source {
    table: String,
    columns: Vec<String>,
    /// The query that gives them.
    select: String,
}

#[derive(Deserialize)]
struct Column {
    name: String,
}

pub(super) struct Exporter {
    host: Host,
    repo: Repo,
}

impl Exporter {
    pub(super) fn new(host: &Host) -> Self {
        Self {
            host: host.clone(),
            repo: host.repo(),
        }
    }

    pub(super) async fn export_step(
        &self,
        cursor: &mut Cursor,
        size: Size,
        out: &mut String,
    ) -> Result<bool> {
        let id = hex(&sha256(&cursor.backup)[..8]);
        let prefix = |made_at| format!("{COPY}{}_{id}_", hex_word(made_at, false));
        let mut place = if cursor.place.is_empty() {
            let made_at = self.host.unix_millis();
            Progress {
                made_at,
                tables: self.make_copy(&prefix(made_at), &id, out).await?,
                table: 0,
                rows: 0,
            }
        } else {
            crate::from_json(&cursor.place)?
        };
        // In a step of its own, since the last one that reads may come again.
        if place.table >= place.tables {
            let working_tables = Catalog::read(&self.repo).await?.working_tables;
            let drops = working_tables
                .iter()
                .filter(|table| table.name.starts_with(COPY) && table.name.contains(&id));
            return self
                .repo
                .run_internal(drops.map(Object::drop).collect())
                .await
                .map(|_| true);
        }
        for _ in 0..MAX_PAGES_PER_STEP {
            let read = self
                .read_page(
                    &prefix(place.made_at),
                    &mut place,
                    CHUNK_BYTES.min(size.bytes),
                    out,
                )
                .await;
            read.map_err(|error| match error.to_string().contains("no such table") {
                true => Error::new(
                    StatusCode::CONFLICT,
                    "This backup has paused too long. Start it over.",
                ),
                false => error,
            })?;
            if place.table == place.tables || out.len() >= size.bytes {
                break;
            }
        }
        cursor.place = serde_json::to_string(&place)?;
        Ok(false)
    }

    /// Writes the schema, and tells how many tables the copy has.
    async fn make_copy(&self, prefix: &str, id: &str, out: &mut String) -> Result<usize> {
        self.repo.migrate().await?;
        let Catalog {
            objects,
            working_tables,
        } = Catalog::read(&self.repo).await?;
        let oldest = format!(
            "{COPY}{}",
            hex_word(self.host.unix_millis().saturating_sub(KEEP_MS), false)
        );
        let is_left = |table: &&Object| {
            table.name.starts_with(COPY) && (table.name < oldest || table.name.contains(id))
        };
        let mut steps: Vec<_> = working_tables
            .iter()
            .filter(is_left)
            .map(Object::drop)
            .collect();
        steps.push(plain(&format!("CREATE TABLE {prefix}heads (line, width)")));
        let sources = self.sources(&objects).await?;
        for (
            number,
            Source {
                table,
                columns,
                select,
            },
        ) in sources.iter().enumerate()
        {
            let mut head = String::new();
            Line::Table(table.clone(), columns.clone()).write(&mut head)?;
            steps.extend([
                Query::new(
                    &format!("INSERT INTO {prefix}heads VALUES (?, ?)"),
                    (head, columns.len()),
                ),
                plain(&format!(
                    "CREATE TABLE {prefix}{number} ({})",
                    cell_names(columns.len()).join(", ")
                )),
                plain(&format!("INSERT INTO {prefix}{number} {select}")),
            ]);
        }
        self.repo.run_internal(steps).await?;
        objects
            .into_iter()
            .try_for_each(|object| Line::Schema(object.sql).write(out))?;
        Ok(sources.len())
    }

    async fn sources(&self, objects: &[Object]) -> Result<Vec<Source>> {
        let tables: Vec<_> = objects
            .iter()
            .filter(|object| object.kind == "table")
            .collect();
        let questions = tables
            .iter()
            .map(|table| plain(&format!("PRAGMA table_info({})", quoted(&table.name))));
        let answers = self
            .repo
            .run_internal(questions.chain([plain("PRAGMA table_list")]).collect())
            .await?;
        let listed: Vec<Listed> = answers.all(tables.len())?;
        let has = |name: &str| listed.iter().any(|table| table.name == name);
        let mut sources = Vec::new();
        for (index, table @ Object { name, sql, .. }) in tables.into_iter().enumerate() {
            let mut columns: Vec<String> = answers
                .all::<Column>(index)?
                .into_iter()
                .map(|column| column.name)
                .collect();
            let mut from = quoted(name);
            let module = if table.is_virtual() {
                module(sql)
            } else {
                String::new()
            };
            if module == "fts5" {
                if option(sql, "content").is_some_and(|table| table.is_empty()) {
                    return Err(Error::internal(format_args!(
                        "the search index {name} keeps no text to copy (content='')"
                    )));
                }
                // FTS5 takes a setting, such as its ranking, as a row for these two hidden columns.
                let settings = format!(
                    "SELECT k, v FROM {} WHERE k != 'version'",
                    quoted(&format!("{name}_config"))
                );
                sources.push(Source {
                    table: name.clone(),
                    columns: vec![name.clone(), "rank".to_owned()],
                    select: settings,
                });
                // An index of another table's text may hold only some of its rows.
                if has(&format!("{name}_docsize")) {
                    from += &format!(
                        " WHERE rowid IN (SELECT id FROM {})",
                        quoted(&format!("{name}_docsize"))
                    );
                }
            }
            let has_rowid = ["", "fts5"].contains(&&*module)
                && !listed.iter().any(|it| it.name == *name && it.has_no_rowid);
            let is_taken = columns.iter().any(|column| is_any(column, &["_rowid_"]));
            columns.extend(
                (has_rowid && !is_taken && columns.len() < MAX_COLUMNS)
                    .then(|| "_rowid_".to_owned()),
            );
            if module != "fts5vocab" {
                let list: Vec<_> = columns.iter().map(|column| quoted(column)).collect();
                let select = format!("SELECT {} FROM {from}", list.join(", "));
                sources.push(Source {
                    table: name.clone(),
                    columns,
                    select,
                });
            }
        }
        // Always there, since wrangler's table has AUTOINCREMENT.
        let counters =
            "SELECT name, seq FROM sqlite_sequence WHERE name NOT GLOB '_cf_*'".to_owned();
        sources.push(Source {
            table: "sqlite_sequence".into(),
            columns: vec!["name".into(), "seq".into()],
            select: counters,
        });
        Ok(sources)
    }

    /// About `bytes` of the current table, but at least one row. The copy's rowids have no gaps.
    async fn read_page(
        &self,
        prefix: &str,
        place: &mut Progress,
        bytes: usize,
        out: &mut String,
    ) -> Result<()> {
        let head = Query::new(
            &format!("SELECT line, width FROM {prefix}heads WHERE rowid = ?"),
            (place.table + 1,),
        );
        let (line, width): (String, usize) = self.repo.run_internal(vec![head]).await?.one(0)?;
        if place.rows == 0 {
            *out += &line;
        }
        let table = place.table;
        let skipped = place.rows;
        let cells = cell_names(width);
        let select = |list: String, limit: usize| {
            let sql = format!(
                "SELECT {list} FROM {prefix}{table} WHERE rowid > {skipped} ORDER BY rowid LIMIT {limit}"
            );
            self.repo.run_internal(vec![plain(&sql)])
        };
        // In groups, since an expression may be only 100 deep.
        let group = |cells: &[String]| {
            cells
                .iter()
                .map(|cell| format!("ifnull(octet_length({cell}), 0) + 24"))
                .collect::<Vec<_>>()
        };
        let sum: Vec<_> = cells
            .chunks(10)
            .map(|cells| format!("({})", group(cells).join(" + ")))
            .collect();
        let most = (bytes / (24 * width)).clamp(1, 4096) + 1;
        let sizes: Vec<usize> = select(sum.join(" + "), most).await?.all(0)?;
        let fitting = fitting_rows(&sizes, bytes).min(most - 1);

        // D1 gives bytes as lists of numbers, so text is asked for that way only if it may not be UTF-8.
        let mut found = select(
            cells
                .iter()
                .map(|cell| with_plain_text(cell))
                .collect::<Vec<_>>()
                .join(", "),
            fitting,
        )
        .await?;
        if found
            .rows(0)?
            .0
            .values
            .iter()
            .any(|value| matches!(value, Value::Text(text) if text.contains('\u{fffd}')))
        {
            found = select(
                cells
                    .iter()
                    .map(|cell| exactly(cell))
                    .collect::<Vec<_>>()
                    .join(", "),
                fitting,
            )
            .await?;
        }
        for row in found.rows(0)?.0.values.chunks(width) {
            Line::Row(row.iter().map(cell_of).collect::<Result<_>>()?).write(out)?;
        }
        if fitting == sizes.len() {
            place.table += 1;
            place.rows = 0;
        } else {
            place.rows += fitting as u64;
        }
        Ok(())
    }
}

/// JSON has no infinity and no negative zero.
fn exactly(cell: &str) -> String {
    let odd = format!("typeof({cell}) = 'real' AND ({cell} = 0 OR abs({cell}) = 9e999)");
    format!(
        "iif({odd}, 'r' || iif(atan2({cell}, -1) < 0, '-', '') || abs({cell}), {})",
        Cell::select(cell)
    )
}

fn with_plain_text(cell: &str) -> String {
    format!(
        "iif(typeof({cell}) = 'text' AND octet_length({cell}) < 1e6, 't' || {cell}, {})",
        exactly(cell)
    )
}

fn cell_of(value: &Value) -> Result<Cell> {
    match if let Value::Text(text) = value {
        text.split_at_checked(1)
    } else {
        None
    } {
        Some(("t", text)) => Ok(Cell::Text(text.to_owned())),
        Some(("r", real)) => Ok(Cell::Tagged(Tagged::Real(real.to_ascii_lowercase()))),
        _ => Cell::selected(value),
    }
}

//! Chooses the rows of the repo that a backup copies, and reads their values without losing precision.

use super::catalog::{Listed, Object, plain};
use crate::actor::copy::line::{Cell, Line, Tagged};
use crate::actor::copy::source::{module, option};
use crate::repo::Repo;
use crate::sql::tokens::{is_any, quoted};
use crate::sql::value::Value;
use crate::{Error, Result};
use serde::Deserialize;

const MAX_COLUMNS: usize = 100;

/// Rows to copy.
pub(super) struct Source {
    pub(super) table: String,
    pub(super) columns: Vec<String>,
    /// The query that gives them.
    pub(super) select: String,
}

#[derive(Deserialize)]
struct Column {
    name: String,
}

pub(super) async fn sources(repo: &Repo, objects: &[Object]) -> Result<Vec<Source>> {
    let tables: Vec<_> = objects
        .iter()
        .filter(|object| object.kind == "table")
        .collect();
    let questions = tables
        .iter()
        .map(|table| plain(&format!("PRAGMA table_info({})", quoted(&table.name))));
    let answers = repo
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
            // An FTS5 setting, such as the ranking function, is restored by inserting a row into these two hidden columns.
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
            (has_rowid && !is_taken && columns.len() < MAX_COLUMNS).then(|| "_rowid_".to_owned()),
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
    // `sqlite_sequence` always exists, since wrangler's migrations table uses AUTOINCREMENT.
    let counters = "SELECT name, seq FROM sqlite_sequence WHERE name NOT GLOB '_cf_*'".to_owned();
    sources.push(Source {
        table: "sqlite_sequence".into(),
        columns: vec!["name".into(), "seq".into()],
        select: counters,
    });
    Ok(sources)
}

/// An SQL expression that reads `cell` exactly. D1 answers in JSON, which has no infinity and no negative zero, so those are selected as
/// text.
pub(super) fn exactly(cell: &str) -> String {
    let odd = format!("typeof({cell}) = 'real' AND ({cell} = 0 OR abs({cell}) = 9e999)");
    format!(
        "iif({odd}, 'r' || iif(atan2({cell}, -1) < 0, '-', '') || abs({cell}), {})",
        Cell::select(cell)
    )
}

pub(super) fn with_plain_text(cell: &str) -> String {
    format!(
        "iif(typeof({cell}) = 'text' AND octet_length({cell}) < 1e6, 't' || {cell}, {})",
        exactly(cell)
    )
}

/// From values of [`exactly`] or [`with_plain_text`].
pub(super) fn write_row(row: &[Value], out: &mut String) -> Result<()> {
    Line::Row(row.iter().map(cell_of).collect::<Result<_>>()?).write(out)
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

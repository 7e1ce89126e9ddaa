//! Finds a statement's full table scans, and an index that would avoid each one.
//!
//! Scans are found in the statement's bytecode, so a test with three rows reveals the same scans as one with a million. To find an index,
//! this module creates each candidate in an empty copy of the schema, and looks at the bytecode again.

use super::program::{Program, table_at};
use crate::engine::Engine;
use crate::tokens::quoted;
use rusqlite::types::ValueRef;
use rusqlite::{Connection, Result};
use std::cmp::Reverse;
use std::collections::BTreeSet;

const MAX_INDEX_COLUMNS: usize = 3;

#[derive(Clone, Debug, PartialEq)]
pub struct Scan {
    pub table: String,
    /// The `CREATE INDEX` that helps, if any does.
    pub index: Option<String>,
}

/// How much of a table a statement reads.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Extent {
    Range,
    /// From one end, until it has enough rows.
    UntilLimit,
    Whole,
}

/// How much work a statement does on a table. A lower value is better.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Effort {
    extent: Extent,
    key_columns: Reverse<usize>,
    sorts: usize,
    seeks_equal_keys: Reverse<bool>,
}

pub(super) fn find(
    connection: &Connection,
    sql: &str,
    values: &[ValueRef],
    program: &Program,
) -> Result<Vec<Scan>> {
    let mut tables = BTreeSet::new();
    for at in 0..program.instructions.len() {
        if extent_at(program, at) > Extent::Range {
            tables.extend(table_of(connection, program, at)?);
        }
    }
    tables.retain(|table| !table.starts_with("sqlite_"));
    if tables.is_empty() {
        return Ok(Vec::new());
    }
    let trial = Trial {
        engine: empty_copy(connection)?,
        sql,
        values,
    };
    let mut scans = Vec::new();
    for table in tables {
        let before = effort(connection, program, &table)?;
        let index = trial.best_index(&table, before)?;
        if index.is_some() || before.extent == Extent::Whole {
            scans.push(Scan { table, index });
        }
    }
    Ok(scans)
}

/// How much of a table the instruction at `at` reads. Only an instruction that counts a table, or ends a loop over one, can be a scan.
fn extent_at(program: &Program, at: usize) -> Extent {
    let it = &program.instructions[at];
    if it.opcode == "Count" && it.p3 == 0 {
        return Extent::Whole;
    }
    // P5 names the counter of full scans, or that of indexes which are built for one statement.
    if !it.is_any(&["Next", "Prev"]) || it.p5 == 0 {
        return Extent::Range;
    }
    let body = &program.instructions[it.target()..at];
    let has_limit = body
        .iter()
        .any(|inner| inner.opcode == "DecrJumpZero" && inner.target() > at);
    // As for `min` and `max`.
    let ends_at_first_row = body
        .last()
        .is_some_and(|last| last.opcode == "Goto" && last.target() > at);
    if has_limit || ends_at_first_row {
        Extent::UntilLimit
    } else {
        Extent::Whole
    }
}

fn table_of(connection: &Connection, program: &Program, at: usize) -> Result<Option<String>> {
    program
        .opener(at)
        .map_or(Ok(None), |opener| table_at(connection, opener.p2))
}

fn effort(connection: &Connection, program: &Program, table: &str) -> Result<Effort> {
    let mut effort = Effort {
        extent: Extent::Range,
        key_columns: Reverse(0),
        sorts: 0,
        seeks_equal_keys: Reverse(false),
    };
    for (at, it) in program.instructions.iter().enumerate() {
        effort.sorts += usize::from(it.is_any(&["Sort", "SorterSort"]));
        let extent = extent_at(program, at);
        let is_seek = it.is_any(&["SeekGE", "SeekGT", "SeekLE", "SeekLT"]);
        if (extent == Extent::Range && !is_seek)
            || table_of(connection, program, at)?.as_deref() != Some(table)
        {
            continue;
        }
        effort.extent = effort.extent.max(extent);
        if is_seek {
            effort.key_columns.0 += it.p4.parse().unwrap_or(0);
            effort.seeks_equal_keys.0 |= program.opener(at).is_some_and(|it| it.seeks_equal_keys());
        }
    }
    Ok(effort)
}

fn empty_copy(connection: &Connection) -> Result<Engine> {
    let copy = Engine::new(Connection::open_in_memory()?)?;
    let mut schema =
        connection.prepare("SELECT sql FROM sqlite_master WHERE sql NOT NULL ORDER BY rowid")?;
    for statement in schema.query_map((), |row| row.get::<_, String>(0))? {
        // It fails for the tables that SQLite and virtual tables make themselves.
        _ = copy.connection.execute_batch(&statement?);
    }
    Ok(copy)
}

struct Trial<'a> {
    engine: Engine,
    sql: &'a str,
    values: &'a [ValueRef<'a>],
}

impl Trial<'_> {
    /// Builds an index greedily: it adds the column that helps most, for as long as another column helps.
    fn best_index(&self, table: &str, before: Effort) -> Result<Option<String>> {
        let mut names = self
            .engine
            .connection
            .prepare("SELECT name FROM pragma_table_xinfo(?)")?;
        let columns: Vec<String> = names
            .query_map([table], |row| row.get(0))?
            .collect::<Result<_>>()?;
        let mut chosen: Vec<&str> = Vec::new();
        let mut least = before;
        while chosen.len() < MAX_INDEX_COLUMNS {
            let mut best = None;
            for column in columns.iter().filter(|it| !chosen.contains(&it.as_str())) {
                let effort = self.effort_with(table, &[&chosen[..], &[column]].concat())?;
                if effort < least {
                    least = effort;
                    best = Some(column);
                }
            }
            let Some(best) = best else { break };
            chosen.push(best);
        }
        let name = format!("{table}_by_{}", chosen.join("_"));
        Ok((least.extent < before.extent).then(|| create_index(&name, table, &chosen)))
    }

    fn effort_with(&self, table: &str, columns: &[&str]) -> Result<Effort> {
        let connection = &self.engine.connection;
        connection.execute_batch(&create_index("servy_trial", table, columns))?;
        let program = Program::explain(connection, self.sql, self.values)?;
        let effort = effort(connection, &program, table)?;
        connection.execute_batch("DROP INDEX servy_trial")?;
        Ok(effort)
    }
}

fn create_index(name: &str, table: &str, columns: &[&str]) -> String {
    let columns: Vec<_> = columns.iter().map(|column| quoted(column)).collect();
    format!(
        "CREATE INDEX {} ON {} ({})",
        quoted(name),
        quoted(table),
        columns.join(", ")
    )
}

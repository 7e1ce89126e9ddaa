//! The application's statements that read a whole table.

use serde::Serialize;
use servy_sql::engine::rows::Usage;
use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::panic::Location;

/// An actor's table often has one row, or a few. Up to this many rows, a full scan is reported only if an index would help.
const SMALL_TABLE_ROWS: u64 = 100;

/// A statement that reads a whole table, and so costs more as the table grows. It displays as a sentence.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize)]
pub struct TableScan {
    file: &'static str,
    line: u32,
    table: String,
    index: Option<String>,
}

impl TableScan {
    /// The name of the table that is scanned.
    pub fn table(&self) -> &str {
        &self.table
    }

    /// The `CREATE INDEX` statement that would avoid the scan, if an index would help.
    pub fn index(&self) -> Option<&str> {
        self.index.as_deref()
    }
}

impl fmt::Display for TableScan {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(
            f,
            "{}:{} scans the table {}. ",
            self.file, self.line, self.table
        )?;
        match &self.index {
            Some(index) => write!(f, "This would help: {index};"),
            None => f.write_str(
                "No index on its columns helps: read a page of it, or keep a running total.",
            ),
        }
    }
}

#[derive(Default)]
pub(crate) struct Scans {
    /// Where each statement was last run from, by its SQL.
    locations: BTreeMap<String, &'static Location<'static>>,
    pub(crate) found: BTreeSet<TableScan>,
}

impl Scans {
    pub(super) fn note_location(&mut self, sql: &str, location: &'static Location<'static>) {
        let servys_folder = &file!()[..file!().len() - "cost/scans.rs".len()];
        if !location.file().starts_with(servys_folder) {
            self.locations.insert(sql.to_owned(), location);
        }
    }

    pub(super) fn add(&mut self, usage: Usage, is_of_an_actor: bool) {
        let Some(location) = self.locations.get(&usage.sql) else {
            return;
        };
        let is_small = is_of_an_actor && usage.rows.read <= SMALL_TABLE_ROWS;
        let scans = usage.scans.into_iter();
        let worth_telling = scans.filter(|scan| scan.index.is_some() || !is_small);
        self.found.extend(worth_telling.map(|scan| TableScan {
            file: location.file(),
            line: location.line(),
            table: scan.table,
            index: scan.index,
        }));
    }
}

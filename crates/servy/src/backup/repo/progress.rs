//! How far a backup has come through the repo.

use crate::backup::step::Cursor;
use crate::{Error, Result, StatusCode};
use serde::{Deserialize, Serialize};

#[derive(Serialize, Deserialize)]
pub(super) struct Progress {
    /// When the copy or the snapshot was made, and of how many tables.
    pub(super) made_at: u64,
    pub(super) tables: usize,
    /// The index of the table that is being read, and how many of its rows have been read.
    pub(super) table: usize,
    pub(super) rows: u64,
}

impl Progress {
    pub(super) fn new(made_at: u64, tables: usize) -> Self {
        Self {
            made_at,
            tables,
            table: 0,
            rows: 0,
        }
    }

    /// `None` at the first step.
    pub(super) fn of(cursor: &Cursor) -> Result<Option<Self>> {
        if cursor.place.is_empty() {
            Ok(None)
        } else {
            crate::from_json(&cursor.place)
        }
    }

    pub(super) fn save(&self, cursor: &mut Cursor) -> Result<()> {
        cursor.place = serde_json::to_string(self)?;
        Ok(())
    }

    pub(super) fn is_done(&self) -> bool {
        self.table >= self.tables
    }

    pub(super) fn advance(&mut self, rows: usize, ends_table: bool) {
        if ends_table {
            self.table += 1;
            self.rows = 0;
        } else {
            self.rows += rows as u64;
        }
    }
}

pub(super) fn paused_too_long() -> Error {
    Error::new(
        StatusCode::CONFLICT,
        "This backup has paused too long. Start it over.",
    )
}

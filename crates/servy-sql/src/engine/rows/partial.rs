//! Counts the entries that a statement writes to partial indexes. A path through the program that writes such an entry often has as many
//! instructions as a path that does not. So each changed row is tested against the index's condition instead.

use super::observer::Notes;
use super::program::Program;
use crate::tokens::{is_any, quoted, tokens};
use rusqlite::{Connection, OptionalExtension, Result};

/// The partial indexes that a program may write to. A set of them is a number with a bit for each.
pub(super) struct PartialIndexes(Vec<PartialIndex>);

struct PartialIndex {
    root_page: i64,
    table: String,
    condition: String,
}

impl PartialIndexes {
    /// Partial indexes of a `WITHOUT ROWID` table are left out, since changes to such a table cannot be observed.
    pub(super) fn of(program: &Program, connection: &Connection) -> Result<Self> {
        let mut indexes: Vec<PartialIndex> = Vec::new();
        for (at, instruction) in program.instructions.iter().enumerate() {
            let Some(opener) = program
                .opener(at)
                .filter(|_| instruction.opcode == "IdxInsert")
            else {
                continue;
            };
            let is_known = indexes.iter().any(|index| index.root_page == opener.p2);
            if !is_known && indexes.len() < u64::BITS as usize {
                let index = PartialIndex::at(connection, opener.p2)?;
                indexes.extend(index.filter(|index| program.inserts_into(&index.table)));
            }
        }
        Ok(Self(indexes))
    }

    /// The set that holds only the index with this root page. The set is empty if that index is not partial.
    pub(super) fn set_of(&self, root_page: i64) -> u64 {
        let number = self.0.iter().position(|index| index.root_page == root_page);
        number.map_or(0, |number| 1 << number)
    }

    /// Records which partial indexes each changed row is in. Call this after the statement has run.
    pub(super) fn look_up(&self, connection: &Connection, notes: &mut Notes) -> Result<()> {
        for (number, index) in self.0.iter().enumerate() {
            let mut is_in_index = connection.prepare(&format!(
                "SELECT 1 FROM {} WHERE _rowid_ = ? AND ({}\n)",
                quoted(&index.table),
                index.condition
            ))?;
            for note in &mut notes.events {
                if let Some(row) = note.row.as_ref().filter(|row| *row.table == index.table) {
                    note.partial_indexes |= u64::from(is_in_index.exists([row.id])?) << number;
                }
            }
        }
        Ok(())
    }
}

impl PartialIndex {
    fn at(connection: &Connection, root_page: i64) -> Result<Option<Self>> {
        let find = "SELECT tbl_name, sql FROM sqlite_master WHERE rootpage = ? AND type = 'index' AND sql NOT NULL";
        let found: Option<(String, String)> = connection
            .query_row(find, [root_page], |row| row.try_into())
            .optional()?;
        Ok(found.and_then(|(table, sql)| {
            let (at, word) = tokens(&sql).find(|(_, token)| is_any(token, &["where"]))?;
            Some(Self {
                root_page,
                table,
                condition: sql[at + word.len()..].to_owned(),
            })
        }))
    }
}

//! What the migrated database says of its tables and views.

use super::{Column, Kind};
use rusqlite::{Connection, Result, Row};

/// `hidden` is 1 for a virtual table's hidden columns, and above that for generated ones. A rowid has no index of its own.
const COLUMNS: &str = r#"
    SELECT name, type, "notnull", dflt_value NOT NULL, hidden,
        pk AND NOT EXISTS (SELECT 1 FROM pragma_index_list(?1) WHERE origin = 'pk')
    FROM pragma_table_xinfo(?1)"#;

const VIEW: &str = "SELECT sql FROM sqlite_master WHERE type = 'view' AND name = ? COLLATE NOCASE";

pub struct TableColumn {
    pub column: Column,
    /// An insert must give it a value.
    pub is_required: bool,
    /// Whether an insert may store `NULL` in the column. A rowid takes `NULL`, since SQLite then chooses the value.
    pub takes_null: bool,
    pub(super) is_writable: bool,
    pub(super) is_hidden: bool,
}

/// Empty if there is no such table.
pub(super) fn columns_of(connection: &Connection, table: &str) -> Vec<TableColumn> {
    let read = |row: &Row| {
        let name: String = row.get(0)?;
        let is_not_null: bool = row.get(2)?;
        let has_default: bool = row.get(3)?;
        let hidden: u8 = row.get(4)?;
        let is_rowid: bool = row.get(5)?;
        Ok(TableColumn {
            column: Column {
                origin: Some(format!("{table}.{name}")),
                name,
                kind: Kind::declared(&row.get::<_, String>(1)?),
                is_nullable: !is_not_null && !is_rowid,
            },
            is_required: is_not_null && !has_default && !is_rowid,
            takes_null: !is_not_null || is_rowid,
            is_writable: hidden == 0,
            is_hidden: hidden == 1,
        })
    };
    let columns: Result<_> = connection
        .prepare(COLUMNS)
        .and_then(|mut columns| columns.query_map([table], read)?.collect());
    columns.unwrap_or_default()
}

/// The statement that made it, if it is a view.
pub(super) fn view(connection: &Connection, name: &str) -> Option<String> {
    connection.query_row(VIEW, [name], |row| row.get(0)).ok()
}

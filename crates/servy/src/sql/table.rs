//! Rows of any shape, as a person is shown them.

use super::database::Rows;
use super::value::Value;
use serde::{Deserialize, Serialize};

const MAX_ROWS: usize = 1000;
const MAX_CELL_CHARACTERS: usize = 2000;

/// Small enough that the table fits in an actor's reply even after JSON escaping.
const MAX_BYTES: usize = 150_000;

#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Table {
    pub(crate) columns: Vec<String>,
    /// `None` is `NULL`.
    pub(crate) rows: Vec<Vec<Option<String>>>,
    /// How many further rows there were.
    pub(crate) left_out: usize,
    /// For a write, how many rows it changed.
    pub(crate) changes: Option<u64>,
}

impl Table {
    pub(crate) fn of(Rows { columns, values }: &Rows) -> Self {
        let all = values.chunks(columns.len().max(1));
        let count = all.len();
        let mut bytes = 0;
        let fits = |row: &Vec<Option<String>>| {
            bytes += row
                .iter()
                .map(|it| 5 + it.as_ref().map_or(0, String::len))
                .sum::<usize>();
            bytes <= MAX_BYTES
        };
        let rows = all
            .take(MAX_ROWS)
            .map(|row| row.iter().map(text_of).collect());
        let rows = Vec::from_iter(rows.take_while(fits));
        Self {
            columns: columns.clone(),
            left_out: count - rows.len(),
            rows,
            changes: None,
        }
    }
}

fn text_of(value: &Value) -> Option<String> {
    Some(match value {
        Value::Null => return None,
        Value::Integer(number) => number.to_string(),
        Value::Number(number) => number.to_string(),
        Value::Text(text) | Value::List(text, _) => {
            match text.char_indices().nth(MAX_CELL_CHARACTERS) {
                Some((end, _)) => format!("{}…", &text[..end]),
                None => text.to_string(),
            }
        }
        Value::Blob(bytes) => format!("<{} bytes>", bytes.len()),
    })
}

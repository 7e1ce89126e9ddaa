//! A statement's result, in columns.

use serde::Deserialize;
use std::fmt;

#[derive(Deserialize)]
pub struct Table {
    columns: Vec<String>,
    rows: Vec<Vec<Option<String>>>,
    left_out: usize,
    changes: Option<u64>,
}

/// Users' text must not steer the terminal.
pub fn printable(text: &str) -> String {
    let escaped = |c: char| match c.is_control() {
        true => c.escape_default().to_string(),
        false => c.to_string(),
    };
    text.chars().map(escaped).collect()
}

fn rows(count: u64) -> String {
    format!("{count} {}", if count == 1 { "row" } else { "rows" })
}

impl fmt::Display for Table {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.rows.is_empty() {
            return match self.changes {
                Some(count) => write!(f, "({} changed)", rows(count)),
                None => write!(f, "(0 rows)"),
            };
        }
        let cell = |value: &Option<String>| printable(value.as_deref().unwrap_or("NULL"));
        let mut lines = vec![Vec::from_iter(
            self.columns.iter().map(|name| printable(name)),
        )];
        lines.extend(self.rows.iter().map(|row| row.iter().map(cell).collect()));
        let width = |column: usize| {
            let cells = lines.iter().filter_map(|line| line.get(column));
            cells.map(|cell| cell.chars().count()).max().unwrap_or(0)
        };
        let widths = Vec::from_iter((0..self.columns.len()).map(width));
        lines.insert(1, widths.iter().map(|width| "-".repeat(*width)).collect());
        for line in lines {
            let padded = line
                .iter()
                .zip(&widths)
                .map(|(cell, width)| format!("{cell:width$}"));
            writeln!(f, "{}", Vec::from_iter(padded).join("  ").trim_end())?;
        }
        match self.left_out {
            0 => write!(f, "({})", rows(self.rows.len() as u64)),
            more => write!(
                f,
                "({}, and {more} more that are not shown)",
                rows(self.rows.len() as u64)
            ),
        }
    }
}

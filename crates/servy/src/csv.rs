//! Streams CSV downloads for spreadsheets, and escapes users' text so that a spreadsheet does not run it as a formula.
//!
//! ```
//! use servy::csv::{Cell, Row};
//! use servy::{Conv, test::Client};
//!
//! let export = async |conv: &mut Conv| {
//!     let bears = [(1, "Bo"), (2, "=SUM(A1)")];
//!     conv.send_csv("bears.csv", &["id", "name"], 0, async move |_, last| {
//!         let next = bears.iter().find(|(id, _)| *id > last);
//!         Ok(next.map(|(id, name)| (vec![Row::new([Cell::from(*id), Cell::from(*name)])], *id)))
//!     })
//!     .await
//! };
//! assert_eq!(Client::new(export).get("/").text(), "\u{feff}id,name\r\n1,\"Bo\"\r\n2,\"'=SUM(A1)\"\r\n");
//! ```

use crate::sql::Timestamp;
use crate::storage::serve::disposition;
use crate::{Body, Bytes, Conv, Host, Result};
use futures_util::{StreamExt, stream};

/// One value in a row. Make it with `Cell::from`, from text, a number, a `bool`, a [`Timestamp`], or an `Option` of one of these.
///
/// Text is quoted. Text that does not start with a letter also gets an apostrophe in front, so that a spreadsheet does not read it as a
/// formula or a number.
#[derive(Clone, Debug)]
pub struct Cell(String);

/// One line of a CSV file.
#[derive(Clone, Debug)]
pub struct Row(String);

impl Row {
    /// A line of these cells.
    pub fn new(cells: impl IntoIterator<Item = Cell>) -> Self {
        let cells = Vec::from_iter(cells.into_iter().map(|Cell(text)| text));
        Self(cells.join(",") + "\r\n")
    }
}

/// Text after a semicolon is escaped like the start of a cell, because spreadsheets in much of Europe start a new cell at a semicolon.
/// Text after a line break is escaped too, because those spreadsheets then start a new row there.
impl From<&str> for Cell {
    fn from(text: &str) -> Self {
        let is_boolean = ["true", "false"]
            .iter()
            .any(|word| word.eq_ignore_ascii_case(text));
        let mut cell = String::from('"');
        for part in text.split_inclusive([';', '\t', '\r', '\n']) {
            let first = part.trim_start().chars().next();
            if is_boolean || first.is_some_and(|it| !it.is_alphabetic() && it != ';') {
                cell.push('\'');
            }
            cell += &part.replace('"', "\"\"");
        }
        Self(cell + "\"")
    }
}

impl From<String> for Cell {
    fn from(text: String) -> Self {
        Self::from(&*text)
    }
}

impl<T: Into<Cell>> From<Option<T>> for Cell {
    fn from(value: Option<T>) -> Self {
        value.map_or(Self(String::new()), Into::into)
    }
}

macro_rules! plain_cells {
    ($($type:ty),*) => {$(
        impl From<$type> for Cell {
            fn from(value: $type) -> Self {
                Self(value.to_string())
            }
        }
    )*};
}

plain_cells!(
    i8, i16, i32, i64, isize, u8, u16, u32, u64, usize, f32, f64, bool, Timestamp
);
#[cfg(feature = "jiff")]
plain_cells!(jiff::civil::Date, jiff::civil::DateTime, jiff::Timestamp);

impl Cell {
    /// Makes an unquoted cell from a value of your own type that displays as a number or a date, such as an amount of money.
    ///
    /// If the value's text contains anything but digits and `+-.:TZ`, it is quoted and escaped like ordinary text.
    pub fn plain(value: impl std::fmt::Display) -> Self {
        let text = value.to_string();
        let unsigned = text.strip_prefix('-').unwrap_or(&text);
        let is_plain = unsigned.starts_with(|it: char| it.is_ascii_digit())
            && unsigned
                .chars()
                .all(|it| it.is_ascii_digit() || "+-.:TZ".contains(it));
        if is_plain {
            Self(text)
        } else {
            Self::from(text)
        }
    }

    /// Unquoted if it is one word.
    fn heading(name: &str) -> Self {
        let is_word = name.chars().all(|it| it.is_alphabetic() || it == '_');
        if is_word {
            Self(name.to_owned())
        } else {
            Self::from(name)
        }
    }
}

impl Conv {
    /// Streams a [CSV](crate::csv) file, so that only one batch of its rows is in memory at a time.
    ///
    /// `next_batch` receives the host and a cursor, which is `start` in the first call. It returns some rows and the cursor for the next
    /// call, or `None` when no rows are left. If the first batch fails, its error becomes the response. If a later batch fails, the
    /// download is aborted.
    pub async fn send_csv<C: 'static>(
        &mut self,
        file_name: &str,
        headings: &[&str],
        start: C,
        next_batch: impl AsyncFn(&Host, C) -> Result<Option<(Vec<Row>, C)>> + 'static,
    ) -> Result<()> {
        let host = self.host().clone();
        let (rows, cursor) = next_batch(&host, start).await?.unzip();
        let Row(headings) = Row::new(headings.iter().copied().map(Cell::heading));
        // Without the byte-order mark, Excel does not take it for UTF-8.
        let first = format!("\u{feff}{headings}{}", lines(rows.unwrap_or_default()));
        let later = stream::try_unfold(
            (host, next_batch, cursor),
            async |(host, next_batch, cursor)| {
                let Some(cursor) = cursor else {
                    return Ok(None);
                };
                let batch = host.locale().around(next_batch(&host, cursor)).await?;
                Ok(batch.map(|(rows, cursor)| {
                    (Bytes::from(lines(rows)), (host, next_batch, Some(cursor)))
                }))
            },
        );
        self.set_header("content-disposition", disposition(false, file_name));
        let body = Body::from_stream(stream::iter([Ok(first.into())]).chain(later));
        self.send("text/csv; charset=utf-8", body)
    }
}

fn lines(rows: Vec<Row>) -> String {
    rows.into_iter().map(|Row(line)| line).collect()
}

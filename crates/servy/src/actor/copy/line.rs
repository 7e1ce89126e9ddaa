//! A backup is JSON, one [`Line`] on each line.

use crate::host::envelope::Address;
use crate::sql::value::{MAX_EXACT, Value};
use crate::{Error, Result};
use base64::{Engine, prelude::BASE64_STANDARD};
use serde::de::{self, MapAccess, Visitor, value::MapAccessDeserializer};
use serde::{Deserialize, Deserializer, Serialize};
use std::borrow::Cow;

/// The version of the lines below. Every earlier one must stay readable.
pub(crate) const FORMAT: u32 = 3;

/// The format of a backup that holds only actors. It is the older one, so that earlier releases can read such a backup too.
pub(crate) const FORMAT_OF_ACTORS: u32 = 2;

/// Longer text is written as Base64, because JSON escapes could make it larger than a message may be.
const MAX_PLAIN_TEXT_BYTES: usize = 1 << 20;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Line {
    ServyBackup {
        format: u32,
        id: String,
        /// The names of the parts that follow the actors, with spaces between.
        #[serde(default, skip_serializing_if = "String::is_empty")]
        parts: String,
    },
    /// The lines up to the next `Actor`, `Again` or `End` are this actor's.
    Actor(Address),
    /// The actor changed while its copy was paused. Its lines so far are void, and it starts over.
    Again(Address),
    /// A statement that makes a table or an index, or after their rows a virtual table, a view or a trigger.
    Schema(String),
    /// A pragma that sets a value that only the native host can store. The edge skips it.
    Pragma(String),
    /// The rows up to the next `Table` are for this table and these columns.
    Table(String, Vec<String>),
    Row(Vec<Cell>),
    /// The lines up to the next `Part` or `End` are of the repo or of the files.
    Part(String),
    /// The last line, with the number of actors. A file without it is truncated.
    End(usize),
}

#[derive(Clone, Serialize)]
#[serde(untagged)]
pub(crate) enum Cell {
    Null,
    Integer(i64),
    Text(String),
    Tagged(Tagged),
}

/// A value that plain JSON cannot represent exactly.
#[derive(Clone, Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub(crate) enum Tagged {
    /// JSON has no infinity, and its parsers may be off in the last bit.
    Real(String),
    Base64(String),
    /// Text that is not UTF-8, or is long.
    TextBase64(String),
}

/// Written by hand, since `#[serde(untagged)]` would compile in a second deserializer, for the values that it buffers.
impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_any(CellVisitor)
    }
}

struct CellVisitor;

impl<'de> Visitor<'de> for CellVisitor {
    type Value = Cell;

    fn expecting(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str("a cell")
    }

    fn visit_unit<E>(self) -> Result<Cell, E> {
        Ok(Cell::Null)
    }

    fn visit_i64<E>(self, number: i64) -> Result<Cell, E> {
        Ok(Cell::Integer(number))
    }

    fn visit_u64<E: de::Error>(self, number: u64) -> Result<Cell, E> {
        number.try_into().map(Cell::Integer).map_err(E::custom)
    }

    fn visit_str<E>(self, text: &str) -> Result<Cell, E> {
        Ok(Cell::Text(text.to_owned()))
    }

    fn visit_map<A: MapAccess<'de>>(self, map: A) -> Result<Cell, A::Error> {
        Tagged::deserialize(MapAccessDeserializer::new(map)).map(Cell::Tagged)
    }
}

impl Line {
    pub(crate) fn write(&self, out: &mut String) -> Result<()> {
        out.extend([&serde_json::to_string(self)?, "\n"]);
        Ok(())
    }

    /// `None` for a blank line.
    pub(crate) fn read(text: &str, number: usize) -> Result<Option<Self>> {
        let text = text.trim_start_matches('\u{feff}').trim();
        let line = (!text.is_empty())
            .then(|| crate::from_json(text))
            .transpose();
        line.map_err(|_| fault(number, "it is damaged, or is not from a backup"))
    }
}

pub(crate) fn fault(line_number: usize, cause: &str) -> Error {
    Error::bad_request(format!(
        "The backup cannot be read at line {line_number}: {cause}."
    ))
}

impl Cell {
    /// An SQL expression that reads `column` without losing its type or any bit. The edge returns all numbers as doubles and all text as
    /// UTF-16. So an integer is selected as its digits, and text or a blob as bytes, with a letter in front for the type.
    pub(crate) fn select(column: &str) -> String {
        format!(
            "CASE typeof({column}) WHEN 'integer' THEN CAST({column} AS TEXT) WHEN 'text' THEN CAST('t' || {column} AS BLOB)
             WHEN 'blob' THEN CAST('b' || {column} AS BLOB) ELSE {column} END"
        )
    }

    /// Decodes a value that the expression from [`select`](Self::select) returned.
    pub(crate) fn selected(value: &Value) -> Result<Self> {
        Ok(match value {
            Value::Null => Self::Null,
            Value::Integer(number) => Self::Integer(*number),
            Value::Number(number) => Self::Tagged(Tagged::Real(number.to_string())),
            Value::Text(digits) | Value::List(digits, _) => Self::Integer(digits.parse()?),
            Value::Blob(marked) => match marked.split_first().unwrap_or((&0, &[])) {
                (b't', bytes) => match str::from_utf8(bytes) {
                    Ok(text) if text.len() <= MAX_PLAIN_TEXT_BYTES => Self::Text(text.to_owned()),
                    _ => Self::Tagged(Tagged::TextBase64(BASE64_STANDARD.encode(bytes))),
                },
                (_, bytes) => Self::Tagged(Tagged::Base64(BASE64_STANDARD.encode(bytes))),
            },
        })
    }

    /// Returns an SQL expression with one parameter, and the value to bind. The unary `+` removes the cast's affinity, which would
    /// otherwise convert the other side of a comparison.
    pub(crate) fn bind(self) -> Result<(&'static str, Value<'static>)> {
        let blob = |text| {
            BASE64_STANDARD
                .decode(text)
                .map(|bytes| Value::Blob(Cow::Owned(bytes)))
                .map_err(Error::internal)
        };
        Ok(match self {
            Self::Null => ("?", Value::Null),
            Self::Integer(number) if (-MAX_EXACT..=MAX_EXACT).contains(&number) => {
                ("+CAST(? AS INTEGER)", Value::Number(number as f64))
            }
            Self::Integer(number) => (
                "+CAST(? AS INTEGER)",
                Value::Text(number.to_string().into()),
            ),
            Self::Text(text) => ("?", Value::Text(text.into())),
            Self::Tagged(Tagged::Real(text)) => {
                let number = text.parse().map_err(Error::internal)?;
                ("?", Value::Number(number))
            }
            Self::Tagged(Tagged::Base64(text)) => ("?", blob(text)?),
            Self::Tagged(Tagged::TextBase64(text)) => ("+CAST(? AS TEXT)", blob(text)?),
        })
    }
}

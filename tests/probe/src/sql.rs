//! Any SQL, with its results spelled out to the last bit.

use serde::de::{self, Deserializer, Visitor};
use serde::{Deserialize, Serialize};
use serde_json::{Value, json};
use servy::sql::{Db, List, ToSql};
use servy::{Conv, Plug, Result, plugs::Limits};
use std::{collections::BTreeMap, fmt, time::Duration};

/// A statement, alone or with its parameters.
#[derive(Serialize, Deserialize)]
#[serde(untagged)]
pub enum Query {
    Plain(String),
    Bound(String, Vec<Value>),
}

pub type Table = Vec<BTreeMap<String, String>>;

/// A JSON number is bound as an integer or a float, as it is written. An array is a `List` of integers.
pub fn bind(value: &Value) -> Box<dyn ToSql> {
    match value {
        Value::String(text) => Box::new(text.clone()),
        Value::Array(items) => {
            let items: Vec<i64> = items.iter().filter_map(Value::as_i64).collect();
            Box::new(List(&*items.leak()))
        }
        other => match other.as_i64() {
            Some(integer) => Box::new(integer),
            None => Box::new(other.as_f64()),
        },
    }
}

impl Query {
    pub fn run(self, db: Db) -> Result<Table> {
        let (sql, values) = match self {
            Self::Plain(sql) => (sql, Vec::new()),
            Self::Bound(sql, values) => (sql, values),
        };
        let values: Vec<_> = values.iter().map(bind).collect();
        let rows: Vec<BTreeMap<String, Cell>> = db.all(
            &sql,
            &*values.iter().map(|value| &**value).collect::<Vec<_>>(),
        )?;
        Ok(rows
            .into_iter()
            .map(|row| {
                row.into_iter()
                    .map(|(name, Cell(text))| (name, text))
                    .collect()
            })
            .collect())
    }
}

/// Each query is a message of its own. The answer has its rows, or its error as a string.
pub async fn run_each(conv: &mut Conv) -> Result<()> {
    Limits::new()
        .body(16 << 20)
        .params(usize::MAX)
        .call(conv)
        .await?;
    let lab = crate::lab::lab(conv)?.with_time_limit(Duration::from_secs(60));
    let mut results = Vec::new();
    for query in conv.read_json::<Vec<Query>>().await? {
        results.push(lab.call(query).await.map_or_else(
            |error| json!(format!("{:.300}", error.to_string())),
            |rows| json!(rows),
        ));
    }
    conv.json(&results)
}

struct Cell(String);

impl<'de> Deserialize<'de> for Cell {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        input.deserialize_any(Cell(String::new()))
    }
}

macro_rules! spell {
    ($($method:ident: $kind:ty),*) => {$(
        fn $method<E: de::Error>(self, value: $kind) -> Result<Self, E> {
            Ok(Self(format!("{value:?}")))
        }
    )*};
}

impl Visitor<'_> for Cell {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("a value of SQL")
    }

    fn visit_unit<E: de::Error>(self) -> Result<Self, E> {
        Ok(Self("NULL".to_owned()))
    }

    spell!(visit_i64: i64, visit_f64: f64, visit_str: &str, visit_bytes: &[u8]);
}

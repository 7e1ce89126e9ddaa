//! One `name:type` of a resource, and what it becomes in SQL, in Rust, in a form and in a test.

use super::choice::Choice;
use super::name::Name;
use super::tables::Tables;
use crate::names::{contains_word, is_rust_keyword, quote_if_keyword};
use anyhow::{Context, Result, bail, ensure};
use serde::Serialize;

#[derive(Serialize)]
pub struct Kind {
    /// The first is its own.
    pub names: &'static [&'static str],
    #[serde(skip)]
    rust: &'static str,
    sql: &'static str,
    checks: &'static str,
    /// The `type` of its `<input>`.
    input: &'static str,
    /// Two values as a form has them, and the first as a page shows it.
    #[serde(skip)]
    samples: [&'static str; 3],
}

const fn kind(
    names: &'static [&'static str],
    [rust, sql, checks, input]: [&'static str; 4],
    samples: [&'static str; 3],
) -> Kind {
    Kind {
        names,
        rust,
        sql,
        checks,
        input,
        samples,
    }
}

/// Beyond this, a database at the edge would round it.
const EXACT: &str = "range = -9_007_199_254_740_991..=9_007_199_254_740_991";

static KINDS: [Kind; 10] = [
    kind(
        &["text", "string"],
        ["String", "TEXT", "length = 1..=200, single_line", "text"],
        ["Honey", "Salmon", "Honey"],
    ),
    kind(
        &["longtext"],
        ["String", "TEXT", "length = 1..=5000", ""],
        ["A long story", "A longer one", "A long story"],
    ),
    kind(
        &["integer", "int"],
        ["i64", "INTEGER", EXACT, "number"],
        ["4021", "5032", "4021"],
    ),
    kind(
        &["float", "real"],
        ["f64", "REAL", "", "number"],
        ["40.25", "50.75", "40.25"],
    ),
    kind(
        &["money"],
        ["servy::Money", "INTEGER", "", "decimal"],
        ["12.50", "30.75", "12.50"],
    ),
    kind(
        &["boolean", "bool"],
        ["bool", "INTEGER", "", ""],
        ["true", "false", "Yes"],
    ),
    kind(
        &["date"],
        ["Date", "TEXT", "", "date"],
        ["2024-02-29", "2025-03-01", "2024-02-29"],
    ),
    kind(
        &["datetime", "timestamp"],
        ["Timestamp", "TEXT", "", "datetime-local"],
        [
            "2024-02-29T14:30:00.000Z",
            "2025-03-01T09:00:00.000Z",
            "2024-02-29 14:30",
        ],
    ),
    kind(&["enum"], ["", "TEXT", "", ""], ["", "", ""]),
    kind(&["references"], ["u32", "INTEGER", "", ""], ["", "", ""]),
];

#[derive(Serialize)]
pub struct Field {
    /// Of its column and its param.
    pub name: String,
    pub column: String,
    ident: String,
    label: String,
    /// The code that gives the label in the visitor's language.
    translated_label: String,
    pub kind: &'static str,
    #[serde(flatten)]
    details: &'static Kind,
    /// Its type, with any `Option`.
    rust: String,
    samples: [String; 3],
    pub choice: Option<Choice>,
    is_optional: bool,
    is_unique: bool,
    pub parent: Option<Parent>,
    /// The column by which a list is sorted for this field, if it can be.
    pub order: Option<String>,
    /// The column that has its text without case or accents, if a list is sorted by that.
    pub folded: Option<String>,
    pub is_searched: bool,
}

/// What a reference points at.
#[derive(Serialize)]
pub struct Parent {
    pub table: String,
    sql_table: String,
    /// The column by which people know a row.
    pub shown: String,
    /// The field that has that column's value.
    pub name: String,
    column: String,
    ident: String,
    /// The column that has its scope's id, if the table is scoped.
    pub scope_column: Option<String>,
    /// Whether it still needs the unique index that a composite key refers to.
    pub needs_index: bool,
}

fn ident(name: &str) -> String {
    if is_rust_keyword(name) {
        format!("r#{name}")
    } else {
        name.to_owned()
    }
}

impl Field {
    /// As the context's structs have it.
    pub fn declaration(&self) -> String {
        format!("pub {}: {},", self.ident, self.rust)
    }

    /// In JSON, where a character of a checked text takes up to four.
    pub fn max_bytes(&self) -> usize {
        match self.kind {
            "longtext" => 20_000,
            "text" if self.folded.is_some() => 1600,
            "text" | "references" => 800,
            _ => 30,
        }
    }

    pub fn parse(typed: &str, resource: &Name, tables: &Tables) -> Result<Self> {
        let typed = typed.trim().trim_end_matches(',');
        let mut parts = typed
            .split([':', '|', '(', ')'])
            .filter(|part| !part.is_empty());
        let name = Name::parse(parts.next().unwrap_or_default(), "a field")?;
        let types = KINDS
            .iter()
            .map(|kind| kind.names[0])
            .collect::<Vec<_>>()
            .join(", ");
        let wanted = parts.next().with_context(|| {
            format!("{typed} has no type. Write {typed}:text, or use one of: {types}")
        })?;
        let details = KINDS.iter().find(|kind| {
            kind.names
                .iter()
                .any(|own| own.eq_ignore_ascii_case(wanted))
        });
        let details = details
            .with_context(|| format!("{wanted:?}, in {typed}, is no type. Use one of: {types}"))?;
        let kind = details.names[0];
        let mut table = None;
        let mut values = Vec::new();
        let mut is_optional = kind == "references";
        let mut is_unique = false;
        for option in parts {
            match option {
                "optional" | "unique" if kind == "boolean" => {
                    bail!("{typed} is true or false, so it cannot be {option}")
                }
                "unique" if kind == "enum" => bail!(
                    "{typed} cannot be unique. If that is one of its values, write it as Unique"
                ),
                "optional" => is_optional = true,
                "unique" => is_unique = true,
                _ if kind == "references" && table.is_none() => {
                    table = Some(Name::parse(option, "a table")?.snake)
                }
                _ if kind == "enum" => values.push(option),
                _ => bail!("{option:?}, in {typed}, is no option. Use optional or unique"),
            }
        }
        let name = match name
            .snake
            .strip_suffix("_id")
            .filter(|_| kind == "references")
        {
            Some(bare) => Name::parse(bare, "a field")?,
            None => name,
        };
        ensure!(
            name.snake != "id",
            "every table gets an id by itself, so leave out {typed}"
        );
        let is_taken = contains_word("crate form oid originals rowid self super", &name.snake);
        ensure!(
            !is_taken,
            "Rust, SQLite or Servy has a use for the name {}. Choose another",
            name.snake
        );
        let choice = (kind == "enum")
            .then(|| Choice::parse(format!("{}{}", resource.camel, name.camel), &values, typed))
            .transpose()?;
        let rust = choice.as_ref().map_or_else(
            || resource.foreign(details.rust),
            |choice| choice.name.clone(),
        );
        let parent = (kind == "references").then(|| {
            let table = table.unwrap_or_else(|| name.table(tables));
            let own = name.snake.clone();
            Parent {
                sql_table: quote_if_keyword(&table),
                table,
                shown: String::new(),
                column: quote_if_keyword(&own),
                ident: ident(&own),
                name: own,
                scope_column: None,
                needs_index: false,
            }
        });
        let own = if parent.is_some() {
            format!("{}_id", name.snake)
        } else {
            name.snake
        };
        let label = name.label;
        let translated_label = if kind == "datetime" {
            format!(r#"servy::t!("{label} ({{zone}})", zone = servy::locale::time_zone_name())"#)
        } else {
            format!("servy::t!({label:?})")
        };
        Ok(Self {
            column: quote_if_keyword(&own),
            ident: ident(&own),
            name: own,
            label,
            translated_label,
            kind,
            details,
            rust: if is_optional {
                format!("Option<{rust}>")
            } else {
                rust
            },
            samples: choice
                .as_ref()
                .map_or(details.samples.map(str::to_owned), Choice::samples),
            choice,
            is_optional,
            is_unique,
            parent,
            order: None,
            folded: None,
            is_searched: matches!(kind, "text" | "longtext"),
        })
    }
}

//! Turns a query as it is written into one that D1 takes: with numbered parameters, and without annotations.

use servy_sql::tokens::{is_any, quoted, unquoted, with_parameters};
use servy_sql::types::{Column, Kind};

pub(super) struct Text {
    pub(super) sql: String,
    /// The name of each value. Empty if the query has `?`.
    pub(super) names: Vec<String>,
    annotations: Vec<Annotation>,
}

/// `AS "total: INTEGER NOT NULL"`
struct Annotation {
    name: String,
    kind: Option<Kind>,
    is_not_null: bool,
}

impl Text {
    pub(super) fn read(written: &str) -> Result<Self, String> {
        let mut text = Self {
            sql: String::new(),
            names: Vec::new(),
            annotations: Vec::new(),
        };
        let mut has_positions = false;
        let mut copied = 0;
        let mut previous = "";
        for (at, token, index) in with_parameters(written) {
            let is_alias = is_any(std::mem::replace(&mut previous, token), &["as"]);
            let replacement = if let Some(index) = index {
                match token.strip_prefix(':') {
                    Some(name) if index == text.names.len() => text.names.push(name.to_owned()),
                    Some(_) => {}
                    None if token.starts_with('?') => has_positions = true,
                    None => return Err(format!("write the value {token} as :{}", &token[1..])),
                }
                if has_positions && token.starts_with(':')
                    || token.starts_with('?') && !text.names.is_empty()
                {
                    return Err("the query has both ? and :name. Use one of the two".into());
                }
                format!("?{}", index + 1)
            } else if is_alias && token.starts_with('"') && token.contains(':') {
                let annotation = Annotation::read(&unquoted(token))?;
                let name = quoted(&annotation.name);
                text.annotations.push(annotation);
                name
            } else {
                continue;
            };
            text.sql += &written[copied..at];
            text.sql += &replacement;
            copied = at + token.len();
        }
        text.sql += &written[copied..];
        Ok(text)
    }

    pub(super) fn annotate(&self, columns: &mut [Column]) -> Result<(), String> {
        for annotation in &self.annotations {
            let name = &annotation.name;
            let column = columns.iter_mut().find(|column| column.name == *name);
            let column = column.ok_or(format!(
                "`{name}` has an annotation, but is no column of the result"
            ))?;
            column.kind = annotation.kind.unwrap_or(column.kind);
            column.is_nullable &= !annotation.is_not_null;
        }
        Ok(())
    }
}

impl Annotation {
    fn read(alias: &str) -> Result<Self, String> {
        let (name, rest) = alias.split_once(':').unwrap_or_default();
        let rest = rest.to_ascii_uppercase();
        let words: Vec<_> = rest.split_whitespace().collect();
        let without_suffix = words.strip_suffix(&["NOT", "NULL"]);
        let kind = match without_suffix.unwrap_or(&words) {
            [] if without_suffix.is_some() => None,
            [kind @ ("INTEGER" | "REAL" | "TEXT" | "BLOB")] => Some(Kind::declared(kind)),
            _ => {
                return Err(format!(
                    "\"{alias}\" is no annotation. After the colon write INTEGER, REAL, TEXT or BLOB, or NOT NULL, or both"
                ));
            }
        };
        Ok(Self {
            name: name.trim().to_owned(),
            kind,
            is_not_null: without_suffix.is_some(),
        })
    }
}

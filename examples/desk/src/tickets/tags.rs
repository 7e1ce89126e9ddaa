//! A ticket's tags: a list in JSON, and one line with commas in a form.

use crate::scopes;
use servy::changeset::{Cast, FormValue};
use servy::params::Param;
use servy::repo::{AnyRow, Query};
use servy::sql::RowId;
use servy::{sql, t};
use std::borrow::Cow;

const MAX_TAGS: usize = 10;
const MAX_CHARACTERS: usize = 30;

/// In lower case and in order, with none twice.
#[derive(Clone)]
pub struct Tags(pub(super) Vec<String>);

impl Tags {
    pub(super) fn insert(&self, ticket_id: RowId) -> Vec<Query<AnyRow, scopes::Team>> {
        let insert = |name: &String| {
            sql!(
                "INSERT INTO tags (ticket_id, name) VALUES (:ticket_id, :name)",
                ticket_id,
                name
            )
        };
        self.0.iter().map(insert).collect()
    }
}

impl Cast for Tags {
    fn cast(param: &Param) -> Result<Self, Cow<'static, str>> {
        let line = Vec::<String>::cast(param)?.join(",").to_lowercase();
        let names = line
            .split([',', '\n'])
            .map(str::trim)
            .filter(|name| !name.is_empty());
        let mut names: Vec<_> = names.map(str::to_owned).collect();
        names.sort();
        names.dedup();
        if names.len() > MAX_TAGS
            || names
                .iter()
                .any(|name| name.chars().count() > MAX_CHARACTERS)
        {
            let rule = t!(
                "must be at most {tags}, each of up to {characters} characters",
                tags = MAX_TAGS,
                characters = MAX_CHARACTERS
            );
            return Err(rule.into());
        }
        Ok(Self(names))
    }

    fn schema() -> schemars::Schema {
        schemars::json_schema!({ "type": "array", "items": { "type": "string" }, "maxItems": MAX_TAGS, "examples": [["billing"]] })
    }
}

impl FormValue for Tags {
    fn to_param(&self) -> Param {
        Param::Text(self.0.join(", "))
    }
}

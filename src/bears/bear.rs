use crate::names;
use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::changeset::FromParams;
use std::borrow::Cow;

#[derive(Clone, Serialize, Deserialize, JsonSchema)]
pub struct Bear {
    pub id: u64,
    pub name: Cow<'static, str>,
    #[serde(rename = "type")]
    pub kind: Cow<'static, str>,
    pub hibernating: bool,
}

impl Bear {
    pub const fn baked(id: u64, name: &'static str, kind: &'static str, hibernating: bool) -> Self {
        Self {
            id,
            name: Cow::Borrowed(name),
            kind: Cow::Borrowed(kind),
            hibernating,
        }
    }

    /// The `ETag` of its JSON, which changes with any field.
    pub fn tag(&self) -> String {
        servy::entity_tag(serde_json::to_string(self).unwrap_or_default())
    }

    pub fn announcement(&self) -> String {
        format!("Created a {} bear named {}!", self.kind, self.name)
    }
}

#[derive(Serialize, Deserialize, FromParams)]
#[param(partial = Changes, partial_derives(Serialize, Deserialize))]
pub struct NewBear {
    #[param(length = names::LENGTH, single_line)]
    pub name: String,
    #[param(name = "type", length = names::LENGTH, single_line)]
    pub kind: String,
    #[param(ignore_blank)]
    pub hibernating: bool,
}

impl From<Bear> for NewBear {
    fn from(bear: Bear) -> Self {
        Self {
            name: bear.name.into_owned(),
            kind: bear.kind.into_owned(),
            hibernating: bear.hibernating,
        }
    }
}

/// A bear, with what visitors are not shown.
#[derive(Serialize, Deserialize)]
pub struct Record {
    pub bear: Bear,
    pub owner: Option<String>,
    /// In milliseconds since 1970; 0 for a baked one.
    #[serde(default)]
    pub added_at: u64,
    pub is_hidden: bool,
}

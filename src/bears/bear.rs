use schemars::JsonSchema;
use serde::{Deserialize, Serialize};
use servy::changeset::{Changeset, FromParams};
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

#[derive(Serialize, Deserialize)]
pub struct NewBear {
    pub name: String,
    pub kind: String,
    pub hibernating: bool,
}

impl FromParams for NewBear {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let name = crate::names::cast(form, "name");
        let kind = crate::names::cast(form, "type");
        let hibernating = form.field("hibernating").optional().unwrap_or(false);
        Some(Self {
            name: name?,
            kind: kind?,
            hibernating,
        })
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

/// The fields that were sent. The others stay as they are.
#[derive(Serialize, Deserialize)]
pub struct Changes {
    pub name: Option<String>,
    pub kind: Option<String>,
    pub hibernating: Option<bool>,
}

impl FromParams for Changes {
    fn from_params(form: &mut Changeset) -> Option<Self> {
        let [name, kind] = ["name", "type"].map(|name| crate::names::field(form, name).if_sent());
        Some(Self {
            name,
            kind,
            hibernating: form.field("hibernating").optional(),
        })
    }
}

use serde::{Deserialize, Serialize};
use servy::changeset::{Changeset, FromParams};
use std::borrow::Cow;

#[derive(Clone, Serialize, Deserialize)]
pub struct Bear {
    pub id: u64,
    pub name: Cow<'static, str>,
    #[serde(rename = "type")]
    pub kind: Cow<'static, str>,
    pub hibernating: bool,
}

impl Bear {
    pub const fn baked(id: u64, name: &'static str, kind: &'static str, hibernating: bool) -> Self {
        Self { id, name: Cow::Borrowed(name), kind: Cow::Borrowed(kind), hibernating }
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
        let (name, kind) = (crate::names::cast(form, "name"), crate::names::cast(form, "type"));
        let hibernating = form.field("hibernating").optional().unwrap_or(false);
        Some(Self { name: name?, kind: kind?, hibernating })
    }
}

use serde::Serialize;
use std::borrow::Cow;

#[derive(Clone, Serialize)]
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
}

pub struct Filter {
    pub kind: Option<String>,
    pub hibernating: Option<bool>,
}

impl Filter {
    pub fn keeps(&self, bear: &Bear) -> bool {
        self.kind.as_ref().is_none_or(|kind| *kind == bear.kind.to_lowercase())
            && self.hibernating.is_none_or(|hibernating| hibernating == bear.hibernating)
    }
}

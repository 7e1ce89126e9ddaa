//! The missed paths as a page and as JSON.

use super::Counts;
use schemars::JsonSchema;
use serde::{Serialize, Serializer};
use servy::{Conv, Result, api::Json, view};

#[view("misses/index.html")]
struct Index {
    counts: Counts,
}

/// How often each path was missed.
#[derive(JsonSchema)]
#[schemars(rename = "Misses")]
pub struct InOrder(#[schemars(with = "std::collections::BTreeMap<String, u64>")] Counts);

impl Serialize for InOrder {
    fn serialize<S: Serializer>(&self, out: S) -> std::result::Result<S::Ok, S::Error> {
        out.collect_map(self.0.iter().map(|(path, count)| (path, count)))
    }
}

pub fn note(conv: &Conv) {
    super::note(conv.host(), conv.path());
}

pub async fn page(conv: &mut Conv) -> Result<()> {
    let counts = super::counts(conv.host()).await?;
    conv.set_title("Missed paths").render(Index { counts })
}

pub async fn index(conv: &mut Conv) -> Result<Json<InOrder>> {
    Ok(Json(InOrder(super::counts(conv.host()).await?)))
}

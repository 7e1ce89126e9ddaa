//! The missed paths as a page and as JSON.

use super::Counts;
use serde::{Serialize, Serializer};
use servy::{Conv, Result, view};

#[view("misses/index.html")]
struct Index {
    counts: Counts,
}

struct InOrder(Counts);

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

pub async fn json(conv: &mut Conv) -> Result<()> {
    let counts = super::counts(conv.host()).await?;
    conv.json(&InOrder(counts))
}

//! The actor that keeps the most missed paths. They are one row, so that a batch costs one write.

use super::Counts;
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};
use std::collections::BTreeMap;

pub const MOST_PATHS: usize = 1000;

pub struct Tally(Counts);

#[derive(Serialize, Deserialize)]
pub struct Add(pub Counts);

#[derive(Serialize, Deserialize)]
pub struct Read;

servy::messages!(Tally {
    add: Add => (),
    read: Read => Counts,
});

impl Actor for Tally {
    const KIND: &str = "misses";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE tally (counts TEXT NOT NULL); INSERT INTO tally VALUES ('[]');"];

    fn init(cx: &mut Context) -> Result<Self> {
        Ok(Self(serde_json::from_str(&cx.db().one::<String>("SELECT counts FROM tally", ())?)?))
    }
}

impl Tally {
    fn add(&mut self, cx: &mut Context, Add(batch): Add) -> Result<()> {
        let mut newest: BTreeMap<String, u64> = batch.into_iter().collect();
        self.0.retain(|(path, count)| newest.get_mut(path).map(|sum| *sum += count).is_none());
        // Among equals the newest come first, or no path could enter a table that bots have filled.
        self.0.splice(0..0, newest);
        self.0.sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        self.0.truncate(MOST_PATHS);
        cx.db().execute("UPDATE tally SET counts = ?", (serde_json::to_string(&self.0)?,))
    }

    fn read(&mut self, _: &mut Context, _: Read) -> Result<Counts> {
        Ok(self.0.clone())
    }
}

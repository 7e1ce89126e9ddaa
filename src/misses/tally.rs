//! The actor that keeps the most missed paths. They are one row, so that a batch costs one write.

use super::Counts;
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};
use std::collections::BTreeMap;
use std::time::Duration;

pub const MAX_PATHS: usize = 1000;

/// Bots never rest. So after a burst of 20 batches, one is saved in 30 s, and the others wait in memory.
const SAVE_COSTS_MS: u64 = 30_000;
const BURST_MS: u64 = 20 * SAVE_COSTS_MS;

pub struct Tally {
    counts: Counts,
    /// When the saves so far would have been made, at the allowed rate.
    paid_until: u64,
}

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
        let counts = servy::from_json(&cx.db().one::<String>("SELECT counts FROM tally", ())?)?;
        Ok(Self {
            counts,
            paid_until: 0,
        })
    }

    fn handle_timer(&mut self, cx: &mut Context, _: &str) -> Result<()> {
        self.save(cx)
    }
}

impl Tally {
    fn add(&mut self, cx: &mut Context, Add(batch): Add) -> Result<()> {
        let mut newest = BTreeMap::from_iter(batch);
        for (path, earlier) in &self.counts {
            if let Some(count) = newest.get_mut(path) {
                *count += earlier;
            }
        }
        self.counts.retain(|(path, _)| !newest.contains_key(path));
        // Among equals the newest come first, or no path could enter a table that bots have filled.
        self.counts.splice(0..0, newest);
        self.counts
            .sort_by_key(|(_, count)| std::cmp::Reverse(*count));
        self.counts.truncate(MAX_PATHS);
        match self.paid_until.saturating_sub(cx.unix_millis() + BURST_MS) {
            0 => self.save(cx),
            wait => cx.set_tick("save", Duration::from_millis(wait)),
        }
    }

    fn save(&mut self, cx: &mut Context) -> Result<()> {
        self.paid_until = self.paid_until.max(cx.unix_millis()) + SAVE_COSTS_MS;
        cx.db().execute(
            "UPDATE tally SET counts = ?",
            (serde_json::to_string(&self.counts)?,),
        )
    }

    fn read(&mut self, _: &mut Context, _: Read) -> Result<Counts> {
        Ok(self.counts.clone())
    }
}

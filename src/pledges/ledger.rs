//! The actor that keeps every pledge, and their running total.

use super::{NewPledge, Pledge, Summary};
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};

pub struct Ledger;

#[derive(Serialize, Deserialize)]
pub struct Summarize;

servy::messages!(Ledger {
    add: NewPledge => Pledge,
    summarize: Summarize => Summary,
});

impl Actor for Ledger {
    const KIND: &str = "pledges";
    const MIGRATIONS: &[&str] = &["
        CREATE TABLE pledges (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, amount_cents INTEGER NOT NULL, pledged_at INTEGER NOT NULL
        );
        CREATE TABLE totals (count INTEGER NOT NULL, total_cents INTEGER NOT NULL);
        INSERT INTO totals VALUES (0, 0);"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Ledger {
    fn add(&mut self, cx: &mut Context, NewPledge { name, amount }: NewPledge) -> Result<Pledge> {
        let insert = "INSERT INTO pledges (name, amount_cents, pledged_at) VALUES (?, ?, ?) RETURNING id";
        let id = cx.db().one(insert, (&name, amount.cents(), cx.unix_millis()))?;
        cx.db().execute(
            "UPDATE totals SET count = count + 1, total_cents = total_cents + ?",
            (amount.cents(),),
        )?;
        Ok(Pledge { id, name, amount })
    }

    fn summarize(&mut self, cx: &mut Context, _: Summarize) -> Result<Summary> {
        let (count, total) = cx.db().one("SELECT count, total_cents FROM totals", ())?;
        let recent =
            cx.db().all("SELECT id, name, amount_cents FROM pledges ORDER BY id DESC LIMIT 3", ())?;
        Ok(Summary { count, total, recent })
    }
}

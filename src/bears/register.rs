//! The actor that stores the bears that were added.

use super::listing::{Listing, Order, Page};
use super::{Bear, NewBear};
use crate::names::folded;
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};
use std::ops::Range;

/// The build keeps baked bears' ids below these.
pub const IDS: Range<u64> = 1_000_001..1 << 53;

const COLUMNS: &str = "id, name, type, hibernating";

pub struct Register;

#[derive(Serialize, Deserialize)]
pub struct Find(pub u64);

servy::messages!(Register {
    add: NewBear => Bear,
    find: Find => Option<Bear>,
    list: Listing => Page,
});

impl Actor for Register {
    const KIND: &str = "bears";
    const MIGRATIONS: &[&str] = &["
        CREATE TABLE bears (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL, hibernating INTEGER NOT NULL,
            folded_name TEXT NOT NULL, folded_type TEXT NOT NULL, added_at INTEGER NOT NULL
        );
        CREATE INDEX bears_by_name ON bears (folded_name);"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Register {
    fn add(&mut self, cx: &mut Context, NewBear { name, kind, hibernating }: NewBear) -> Result<Bear> {
        let id: u64 = cx.db().one("SELECT coalesce(max(id) + 1, ?) FROM bears", (IDS.start,))?;
        let row = (id, &name, &kind, hibernating, folded(&name), folded(&kind), cx.unix_millis());
        cx.db().execute("INSERT INTO bears VALUES (?, ?, ?, ?, ?, ?, ?)", row)?;
        Ok(Bear { id, name: name.into(), kind: kind.into(), hibernating })
    }

    fn find(&mut self, cx: &mut Context, Find(id): Find) -> Result<Option<Bear>> {
        cx.db().optional(&format!("SELECT {COLUMNS} FROM bears WHERE id = ?"), (id,))
    }

    fn list(&mut self, cx: &mut Context, listing: Listing) -> Result<Page> {
        let Listing(filter, order) = &listing;
        let order = if matches!(order, Order::Name) { "folded_name, id" } else { "id" };
        let sql = format!(
            "SELECT {COLUMNS} FROM bears WHERE (?1 IS NULL OR folded_type = ?1) AND (?2 IS NULL OR hibernating = ?2)
             ORDER BY {order} LIMIT ?4 OFFSET ?3"
        );
        let (skip, take) = listing.stored_window();
        let stored =
            cx.db().all(&sql, (filter.kind.as_deref().map(folded), filter.hibernating, skip, take))?;
        Ok(listing.merge(skip, stored))
    }
}

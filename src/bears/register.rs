//! The actor that stores the bears that were added.

use super::bear::{Bear, Changes, NewBear, Record};
use super::listing::{Listing, Order, Page};
use serde::{Deserialize, Serialize};
use servy::actor::{Actor, Context};
use servy::locale::fold;
use servy::{Preconditions, Result};
use std::ops::Range;

/// The build keeps baked bears' ids below these.
pub const IDS: Range<u64> = 1_000_001..1 << 53;

const COLUMNS: &str = "id, name, type, hibernating";

pub struct Register;

/// A bear, and its owner's id.
#[derive(Serialize, Deserialize)]
pub struct Add(pub NewBear, pub Option<String>);

#[derive(Serialize, Deserialize)]
pub struct Update(pub u64, pub Changes, #[serde(default)] pub Preconditions);

#[derive(Serialize, Deserialize)]
pub struct SetHidden(pub u64, pub bool);

#[derive(Serialize, Deserialize)]
pub struct Records {
    pub from: u64,
    pub count: usize,
}

/// Asks for the commonest types. They are free text, so there may be no end to them.
#[derive(Serialize, Deserialize)]
pub struct Kinds;

servy::messages!(Register {
    add: Add => Bear,
    update: Update => Bear,
    set_hidden: SetHidden => (),
    records: Records => Vec<Record>,
    list: Listing => Page,
    kinds: Kinds => Vec<String>,
});

impl Actor for Register {
    const KIND: &str = "bears";
    const MIGRATIONS: &[&str] = &["
        CREATE TABLE bears (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, type TEXT NOT NULL, hibernating INTEGER NOT NULL,
            folded_name TEXT NOT NULL, folded_type TEXT NOT NULL, added_at INTEGER NOT NULL,
            owner TEXT, hidden INTEGER NOT NULL
        );
        CREATE INDEX bears_by_name ON bears (folded_name);",
        // Folded names used to keep their accents. SQL cannot take those away, so this lists the bears for `init`.
        "-- additive
        CREATE TABLE to_fold (id INTEGER PRIMARY KEY);
        INSERT INTO to_fold SELECT id FROM bears WHERE length(name || type) != length(CAST(name || type AS BLOB));"];

    fn init(cx: &mut Context) -> Result<Self> {
        let listed: Vec<(u64, String, String)> = cx.db().all(
            "SELECT id, name, type FROM to_fold CROSS JOIN bears USING (id)",
            (),
        )?;
        for (id, name, kind) in listed {
            let update = "UPDATE bears SET folded_name = ?, folded_type = ? WHERE id = ?";
            cx.db().execute(update, (fold(&name), fold(&kind), id))?;
            cx.db().execute("DELETE FROM to_fold WHERE id = ?", (id,))?;
        }
        Ok(Self)
    }
}

impl Register {
    fn add(
        &mut self,
        cx: &mut Context,
        Add(
            NewBear {
                name,
                kind,
                hibernating,
            },
            owner,
        ): Add,
    ) -> Result<Bear> {
        let id: u64 = cx
            .db()
            .one("SELECT coalesce(max(id) + 1, ?) FROM bears", (IDS.start,))?;
        let row = (
            id,
            &name,
            &kind,
            hibernating,
            fold(&name),
            fold(&kind),
            cx.unix_millis(),
            owner,
        );
        cx.db()
            .execute("INSERT INTO bears VALUES (?, ?, ?, ?, ?, ?, ?, ?, 0)", row)?;
        Ok(Bear {
            id,
            name: name.into(),
            kind: kind.into(),
            hibernating,
        })
    }

    fn update(&mut self, cx: &mut Context, Update(id, changes, expected): Update) -> Result<Bear> {
        let current: Bear = cx
            .db()
            .one(&format!("SELECT {COLUMNS} FROM bears WHERE id = ?"), (id,))?;
        expected.check(Some(&current.tag()))?;
        let mut fields = NewBear::from(current);
        changes.apply_to(&mut fields)?;
        let NewBear {
            name,
            kind,
            hibernating,
        } = fields;
        let sql = format!(
            "UPDATE bears SET name = ?, folded_name = ?, type = ?, folded_type = ?, hibernating = ?
             WHERE id = ? RETURNING {COLUMNS}"
        );
        cx.db().one(
            &sql,
            (&name, fold(&name), &kind, fold(&kind), hibernating, id),
        )
    }

    fn set_hidden(&mut self, cx: &mut Context, SetHidden(id, is_hidden): SetHidden) -> Result<()> {
        cx.db()
            .execute("UPDATE bears SET hidden = ? WHERE id = ?", (is_hidden, id))
    }

    fn records(
        &mut self,
        cx: &mut Context,
        Records { from, count }: Records,
    ) -> Result<Vec<Record>> {
        let sql = format!(
            "SELECT {COLUMNS}, owner, added_at, hidden FROM bears WHERE id <= ? ORDER BY id DESC LIMIT ?"
        );
        let record = |(id, name, kind, hibernating, owner, added_at, is_hidden)| Record {
            bear: Bear {
                id,
                name,
                kind,
                hibernating,
            },
            owner,
            added_at,
            is_hidden,
        };
        Ok(cx
            .db()
            .all(&sql, (from, count))?
            .into_iter()
            .map(record)
            .collect())
    }

    fn kinds(&mut self, cx: &mut Context, _: Kinds) -> Result<Vec<String>> {
        let sql = "SELECT min(type) FROM bears WHERE NOT hidden GROUP BY folded_type ORDER BY count(*) DESC, 1 LIMIT 50";
        cx.db().all(sql, ())
    }

    fn list(&mut self, cx: &mut Context, listing: Listing) -> Result<Page> {
        let Listing(filter, order) = &listing;
        let order = if matches!(order, Order::Name) {
            "folded_name, id"
        } else {
            "id"
        };
        let sql = format!(
            "SELECT {COLUMNS} FROM bears
             WHERE NOT hidden AND (?1 IS NULL OR folded_type = ?1) AND (?2 IS NULL OR hibernating = ?2)
                 AND (?5 IS NULL OR instr(folded_name, ?5) OR instr(folded_type, ?5))
             ORDER BY {order} LIMIT ?4 OFFSET ?3"
        );
        let (skip, take) = listing.stored_window();
        let [search, kind] = [&filter.search, &filter.kind].map(|text| text.as_deref().map(fold));
        let stored = cx
            .db()
            .all(&sql, (kind, filter.hibernating, skip, take, search))?;
        Ok(listing.merge(skip, stored))
    }
}

//! The actor that keeps every pledge, and their running total.

use super::digest::Digest;
use super::{NewPledge, Pledge, Record, Span, Summary, TOPIC};
use serde::{Deserialize, Serialize};
use servy::Result;
use servy::actor::{Actor, Context};
use servy::telemetry::Histogram;

const DOLLARS: Histogram = Histogram::new(
    "refuge_pledge_dollars",
    "The size of a pledge.",
    &[10.0, 100.0, 1000.0],
);

/// A digest counts the rest.
const MAX_PLEDGES_PER_DIGEST: usize = 100;
const DAY_MS: u64 = 86_400_000;

pub struct Ledger;

#[derive(Serialize, Deserialize)]
pub struct Summarize;

#[derive(Serialize, Deserialize)]
pub struct Records(pub Span, pub usize);

#[derive(Serialize, Deserialize)]
pub struct SetHidden(pub u64, pub bool);

#[derive(Serialize)]
struct Revised {
    id: u64,
}

#[derive(Serialize, Deserialize)]
pub struct MailDigest;

servy::messages!(Ledger {
    mail_digest: MailDigest => (),
    records: Records => Vec<Record>,
    set_hidden: SetHidden => (),
    add: NewPledge => Pledge,
    summarize: Summarize => (Summary, u64),
});

impl Actor for Ledger {
    const KIND: &str = "pledges";
    const MIGRATIONS: &[&str] = &[
        "
        CREATE TABLE pledges (
            id INTEGER PRIMARY KEY, name TEXT NOT NULL, amount_cents INTEGER NOT NULL, pledged_at INTEGER NOT NULL,
            hidden INTEGER NOT NULL DEFAULT 0
        );
        CREATE TABLE totals (count INTEGER NOT NULL, total_cents INTEGER NOT NULL);
        INSERT INTO totals VALUES (0, 0);",
        "CREATE TABLE digests (last_pledge INTEGER NOT NULL)",
    ];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Ledger {
    fn add(&mut self, cx: &mut Context, NewPledge { name, amount }: NewPledge) -> Result<Pledge> {
        let insert =
            "INSERT INTO pledges (name, amount_cents, pledged_at) VALUES (?, ?, ?) RETURNING id";
        let id = cx
            .db()
            .one(insert, (&name, amount.cents(), cx.unix_millis()))?;
        cx.db().execute(
            "UPDATE totals SET count = count + 1, total_cents = total_cents + ?",
            (amount.cents(),),
        )?;
        cx.observe(DOLLARS, amount.cents() as f64 / 100.0);
        let pledge = Pledge { id, name, amount };
        cx.broadcast(TOPIC, "created", &pledge).map(|()| pledge)
    }

    fn set_hidden(&mut self, cx: &mut Context, SetHidden(id, is_hidden): SetHidden) -> Result<()> {
        let flip =
            "UPDATE pledges SET hidden = ?1 WHERE id = ?2 AND hidden != ?1 RETURNING amount_cents";
        let Some(cents) = cx.db().optional::<i64>(flip, (is_hidden, id))? else {
            return Ok(());
        };
        cx.broadcast(TOPIC, "revised", &Revised { id })?;
        let sign = if is_hidden { -1 } else { 1 };
        cx.db().execute(
            "UPDATE totals SET count = count + ?, total_cents = total_cents + ?",
            (sign, sign * cents),
        )
    }

    /// The mail and the note of how far it goes are one transaction, so each pledge is in one digest. The first goes back a day.
    fn mail_digest(&mut self, cx: &mut Context, _: MailDigest) -> Result<()> {
        let told = "SELECT coalesce((SELECT max(last_pledge) FROM digests), (SELECT max(id) FROM pledges WHERE pledged_at < ?), 0)";
        let after: u64 = cx.db().one(told, (cx.unix_millis() - DAY_MS,))?;
        let sums = "SELECT count(*), coalesce(sum(amount_cents), 0), coalesce(max(id), ?1) FROM pledges WHERE id > ?1 AND NOT hidden";
        let (count, total, last): (_, _, u64) = cx.db().one(sums, (after,))?;
        cx.db().execute(
            "DELETE FROM digests; INSERT INTO digests VALUES (?)",
            (last,),
        )?;
        let first = "SELECT id, name, amount_cents FROM pledges WHERE id > ? AND NOT hidden ORDER BY id LIMIT ?";
        let digest = Digest {
            count,
            total,
            pledges: cx.db().all(first, (after, MAX_PLEDGES_PER_DIGEST))?,
        };
        digest
            .mail(cx.settings())?
            .map_or(Ok(()), |mail| cx.deliver(mail))
    }

    fn records(&mut self, cx: &mut Context, Records(span, count): Records) -> Result<Vec<Record>> {
        let (run, id) = match span {
            Span::DownFrom(id) => ("id <= ? ORDER BY id DESC", id),
            Span::After(id) => ("id > ? ORDER BY id", id),
        };
        let columns = "id, name, amount_cents AS amount, pledged_at, hidden AS is_hidden";
        cx.db().all(
            &format!("SELECT {columns} FROM pledges WHERE {run} LIMIT ?"),
            (id, count),
        )
    }

    fn summarize(&mut self, cx: &mut Context, _: Summarize) -> Result<(Summary, u64)> {
        let totals =
            "SELECT count, total_cents, (SELECT coalesce(max(id), 0) FROM pledges) FROM totals";
        let (count, total, newest) = cx.db().one(totals, ())?;
        let recent = cx.db().all(
            "SELECT id, name, amount_cents FROM pledges WHERE NOT hidden ORDER BY id DESC LIMIT 3",
            (),
        )?;
        Ok((
            Summary {
                count,
                total,
                recent,
            },
            newest,
        ))
    }
}

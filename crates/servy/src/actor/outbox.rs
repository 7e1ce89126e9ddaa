//! The transactional outbox, for messages that an actor must not lose. Each message is stored by the transaction that sends it, and is
//! resent until its receiver has it. An idempotency key makes the repeats harmless.

use super::{Context, Message, delivery, schema, timers};
use crate::host::as_millis_u64;
use crate::host::envelope::{Address, CallId, Envelope};
use crate::sql::Db;
use crate::{Result, crypto::hex};
use std::time::Duration;

/// The name of the resend timer, and of the receipt that acknowledges a message. No method can have this name.
pub(crate) const NAME: &str = "servy.outbox";

pub(super) const TABLE_NAME: &str = "servy_outbox";

/// Part of the stored format.
const TABLE: &str =
    "CREATE TABLE IF NOT EXISTS servy_outbox (id TEXT NOT NULL, kind, key, name, json)";

const RESEND_INTERVAL: Duration = Duration::from_secs(10);
const LONGEST_INTERVAL_ONCE_DELETED: Duration = Duration::from_secs(3600);
const MAX_BATCH_SIZE: usize = 50;

impl Context<'_> {
    pub(crate) fn address(&self) -> Address {
        Address {
            kind: self.kind.into(),
            key: self.key.to_owned(),
        }
    }

    /// Like [`cast`](Self::cast), but the message is delivered even if the sender crashes or is deleted. A message that has to be resent
    /// may arrive after a later message.
    pub(crate) fn send_durably<M: Message>(&mut self, key: &str, message: &M) -> Result<()> {
        keep(self, Envelope::new(key, message)?)
    }
}

fn keep(cx: &mut Context, envelope: Envelope) -> Result<()> {
    let id = hex(&cx.random::<12>());
    let Envelope { to, name, json, .. } = &envelope;
    if !cx.has_timer(NAME)? {
        cx.db.script(TABLE)?;
        cx.set_interval(NAME, RESEND_INTERVAL)?;
    }
    let insert = "INSERT INTO servy_outbox (id, kind, key, name, json) VALUES (?, ?, ?, ?, ?) RETURNING rowid";
    let row = cx
        .db
        .one(insert, (&id, &*to.kind, &to.key, &**name, json))?;
    send(cx, row, id, envelope);
    Ok(())
}

fn send(cx: &mut Context, row: u64, id: String, envelope: Envelope) {
    let receipt = Envelope::raw(cx.address(), NAME, format!("{row} {id}")).into_bookkeeping();
    cx.after_commit(move |host| {
        let envelope = Envelope {
            id: CallId::Key(id),
            is_cast: true,
            ..envelope
        };
        let sent = delivery::call(host, envelope, Some(RESEND_INTERVAL));
        let own = host.clone();
        host.spawn(async move {
            sent.await?;
            delivery::call(&own, receipt, None).await.map(drop)
        });
    });
}

/// Handles a receipt, by removing the delivered message from the outbox.
pub(super) fn acknowledge(cx: &mut Context, receipt: &str) -> Result<String> {
    // The actor may have been deleted and made anew.
    if schema::has_table(cx.db, TABLE_NAME)? {
        let (row, id) = receipt.split_once(' ').unwrap_or_default();
        cx.db.execute(
            "DELETE FROM servy_outbox WHERE rowid = ? AND id = ?",
            (row, id),
        )?;
        if cx
            .db
            .one("SELECT NOT EXISTS (SELECT 1 FROM servy_outbox)", ())?
        {
            cx.cancel_timer(NAME)?;
        }
    }
    Ok("null".to_owned())
}

pub(super) fn resend(cx: &mut Context) -> Result<()> {
    // A long backlog is worked off without a pause.
    if cx.db.one(
        "SELECT EXISTS (SELECT 1 FROM servy_outbox LIMIT 1 OFFSET ?)",
        (MAX_BATCH_SIZE,),
    )? {
        cx.set_interval(NAME, RESEND_INTERVAL / 10)?;
    } else if schema::is_deleted(cx.db)? {
        // Nobody can stop a deleted actor by deleting it again. So back off, to make a message that no release accepts cost little.
        let every = "SELECT every FROM servy_timers WHERE name = ?";
        let every = cx
            .db
            .optional(every, (NAME,))?
            .map_or(RESEND_INTERVAL, Duration::from_millis);
        cx.set_interval(NAME, LONGEST_INTERVAL_ONCE_DELETED.min(every * 2))?;
    }
    let oldest = "SELECT rowid, id, kind, key, name, json FROM servy_outbox ORDER BY rowid LIMIT ?";
    for (row, id, kind, key, name, json) in cx
        .db
        .all::<(_, _, String, _, String, _)>(oldest, (MAX_BATCH_SIZE,))?
    {
        let envelope = Envelope::raw(
            Address {
                kind: kind.into(),
                key,
            },
            NAME,
            json,
        );
        send(
            cx,
            row,
            id,
            Envelope {
                name: name.into(),
                ..envelope
            },
        );
    }
    Ok(())
}

/// Sets the resend timer again after a deletion has dropped all timers, and returns when it is due.
pub(super) fn start_resending(db: Db, now: u64) -> Result<u64> {
    let every = as_millis_u64(RESEND_INTERVAL);
    timers::set(db, NAME, now + every, Some(every))?;
    Ok(now + every)
}

/// Whether any message has yet to be acknowledged.
pub(crate) fn has_messages(db: Db) -> Result<bool> {
    Ok(schema::has_table(db, TABLE_NAME)?
        && db.one("SELECT EXISTS (SELECT 1 FROM servy_outbox)", ())?)
}

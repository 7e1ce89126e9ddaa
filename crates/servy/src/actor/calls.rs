//! Records the calls that an actor has applied, so that a repeated call gets the first reply and changes nothing.

use crate::host::envelope::{CallId, Envelope};
use crate::sql::Db;
use crate::{Error, Result, StatusCode};
use sha2::{Digest, Sha256};

const HOUR_MS: u64 = 3_600_000;

pub(super) struct Call {
    id: Vec<u8>,
    /// The id that this idempotency key has if it was stored without an owner.
    ownerless_id: Vec<u8>,
    /// A hash, so that nothing of the message is kept.
    message: Vec<u8>,
    lifetime_ms: u64,
}

impl Call {
    pub(super) fn of(envelope: &Envelope) -> Option<Self> {
        let hash = |parts: [&str; 2]| Sha256::digest(parts.join("\n"))[..16].to_vec();
        match &envelope.id {
            CallId::None => None,
            CallId::Transport(id) => {
                let id = id.as_bytes().to_vec();
                Some(Self {
                    ownerless_id: id.clone(),
                    id,
                    message: Vec::new(),
                    lifetime_ms: HOUR_MS,
                })
            }
            CallId::Key(key) => {
                let message = hash([&envelope.name, &envelope.json]);
                let ownerless_id = hash(["key", key]);
                let owned =
                    |owner: &String| hash([&format!("key of {}:{owner}", owner.len()), key]);
                let id = envelope
                    .key_owner
                    .as_ref()
                    .map_or_else(|| ownerless_id.clone(), owned);
                Some(Self {
                    id,
                    ownerless_id,
                    message,
                    lifetime_ms: 24 * HOUR_MS,
                })
            }
        }
    }

    pub(super) fn earlier_reply(&self, db: Db) -> Result<Option<String>> {
        let find = "SELECT message = ?, reply FROM servy_calls WHERE id IN (?, ?)";
        match db.optional(find, (&self.message, &self.id, &self.ownerless_id))? {
            None => Ok(None),
            Some((true, reply)) => Ok(Some(reply)),
            Some((false, _)) => Err(Error::new(
                StatusCode::UNPROCESSABLE_ENTITY,
                "This Idempotency-Key was already used for a different request. Use a new key.",
            )),
        }
    }

    /// Expired records are deleted once an hour, with a table scan. An index on `expires` would cost an extra write for each call.
    pub(super) fn record(
        &self,
        db: Db,
        reply: &str,
        now: u64,
        pruned_at: &mut Option<u64>,
    ) -> Result<()> {
        let last =
            pruned_at.map_or_else(|| db.one("SELECT calls_pruned_at FROM servy_actor", ()), Ok)?;
        *pruned_at = Some(last);
        if now >= last + HOUR_MS {
            db.execute("DELETE FROM servy_calls WHERE expires < ?", (now,))?;
            db.execute("UPDATE servy_actor SET calls_pruned_at = ?", (now,))?;
            *pruned_at = Some(now);
        }
        db.execute(
            "INSERT INTO servy_calls (id, message, reply, expires) VALUES (?, ?, ?, ?)",
            (&self.id, &self.message, reply, now + self.lifetime_ms),
        )
    }
}

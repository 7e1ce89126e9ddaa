//! Sixteen actors that count the mails of every address, so that the limit holds across isolates.

use crate::actor::{Actor, Context};
use crate::crypto::{hex, sha256};
use crate::{Error, Host, Result, StatusCode};
use serde::{Deserialize, Serialize};
use std::time::Duration;

const BURST: u64 = 3;

/// No longer than a reset link lasts. If a stranger uses up the quota, the address's owner then still has a link that works.
const REFILL: Duration = Duration::from_secs(3600);

pub(super) struct Quota;

#[derive(Serialize, Deserialize)]
struct Admit(String);

crate::messages!(Quota { admit: Admit => bool });

impl Actor for Quota {
    const KIND: &str = "servy-mail-quota";
    const REPLACEABLE: bool = true;
    const MIGRATIONS: &[&str] =
        &["CREATE TABLE quotas (who TEXT PRIMARY KEY, full_at INTEGER NOT NULL) WITHOUT ROWID"];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Quota {
    fn admit(&mut self, cx: &mut Context, Admit(who): Admit) -> Result<bool> {
        let now = cx.unix_millis();
        let refill = REFILL.as_millis() as u64;
        cx.db()
            .execute("DELETE FROM quotas WHERE full_at <= ?", (now,))?;
        let spend = "INSERT INTO quotas (who, full_at) VALUES (?1, ?2 + ?3) ON CONFLICT DO UPDATE SET full_at = full_at + ?3 WHERE full_at <= ?4 RETURNING 1";
        Ok(cx
            .db()
            .optional(spend, (who, now, refill, now + (BURST - 1) * refill))?
            .unwrap_or(false))
    }
}

pub(super) async fn admits(host: &Host, who: &str) -> Result<bool> {
    let who = hex(&sha256(who));
    host.actor::<Quota>(&who[..1]).call(Admit(who)).await
}

/// Like `admits`, but a refusal is a 429. Use this where the caller may learn of the rate limit.
pub(super) async fn spend(host: &Host, who: &str) -> Result<()> {
    if admits(host, who).await? {
        return Ok(());
    }
    let advice = "You have asked for that too often. Try again in an hour.";
    Err(Error::new(StatusCode::TOO_MANY_REQUESTS, advice).with_retry_after(REFILL))
}

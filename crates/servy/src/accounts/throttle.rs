//! Slows down guessing, in the same way for emails that have an account and emails that have none.

use crate::actor::Context;
use crate::{Error, Result, StatusCode};
use std::time::Duration;

pub(super) const TABLE: &str = "CREATE TABLE failures (who TEXT PRIMARY KEY, count INTEGER NOT NULL, at INTEGER NOT NULL) WITHOUT ROWID";

const FREE_TRIES: u32 = 5;
const FIRST_WAIT_MS: u64 = 30_000;
const MAX_WAIT_MS: u64 = 900_000;
const FORGOTTEN_AFTER_MS: u64 = 86_400_000;

/// Checks a password with `is_right`, unless `who` is rate limited. A wrong password is `Ok(false)` and not an error, because the
/// transaction that counts the failure must commit.
pub(super) fn attempt(
    cx: &Context,
    who: &str,
    is_right: &dyn Fn() -> Result<bool>,
) -> Result<bool> {
    let db = cx.db();
    let now = cx.unix_millis();
    db.execute(
        "DELETE FROM failures WHERE at < ?",
        (now.saturating_sub(FORGOTTEN_AFTER_MS),),
    )?;
    let (count, at): (u32, u64) = db
        .optional("SELECT count, at FROM failures WHERE who = ?", (who,))?
        .unwrap_or_default();
    let wait = count.checked_sub(FREE_TRIES).map_or(0, |beyond| {
        (FIRST_WAIT_MS << beyond.min(10)).min(MAX_WAIT_MS)
    });
    if now < at + wait {
        let message = crate::t!(
            "Too many wrong passwords. Try again in {seconds} seconds.",
            seconds = (at + wait - now).div_ceil(1000)
        );
        return Err(Error::new(StatusCode::TOO_MANY_REQUESTS, message)
            .with_retry_after(Duration::from_millis(at + wait - now)));
    }
    if is_right()? {
        return reset_failures(cx, who).map(|()| true);
    }
    db.execute(
        "INSERT OR REPLACE INTO failures (who, count, at) VALUES (?, ?, ?)",
        (who, count + 1, now),
    )
    .map(|()| false)
}

fn reset_failures(cx: &Context, who: &str) -> Result<()> {
    cx.db()
        .execute("DELETE FROM failures WHERE who = ?", (who,))
}

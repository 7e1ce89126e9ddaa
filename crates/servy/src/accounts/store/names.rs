//! The account's side of its [claims](crate::accounts::claims). A row's `provider` is null while the name is only wanted, and
//! empty for the email.

use super::facts::facts;
use super::tokens;
use crate::Result;
use crate::accounts::Email;
use crate::accounts::claim_actor::{Swap, taken};
use crate::actor::Context;
use std::time::Duration;

/// The timer that cleans up after claims that were interrupted.
const TIDY: &str = "tidy";

pub(super) fn want(cx: &mut Context, name: &str, stamp: &str) -> Result<()> {
    let upsert = "INSERT INTO names (name, stamp, provider) VALUES (?1, ?2, NULL) ON CONFLICT DO UPDATE SET stamp = ?2 WHERE provider IS NULL";
    cx.db().execute(upsert, (name, stamp))?;
    cx.set_timer(TIDY, Duration::from_secs(600))
}

fn has(cx: &Context, name: &str) -> Result<bool> {
    let select = "SELECT 1 FROM account WHERE coalesce(email, ?2) = ?1 UNION SELECT 1 FROM names WHERE name = ?1 AND provider NOT NULL";
    Ok(cx.db().optional(select, (name, cx.key()))?.unwrap_or(false))
}

pub(super) fn keeps(cx: &Context, name: &str) -> Result<bool> {
    cx.db().execute(
        "DELETE FROM names WHERE name = ? AND provider IS NULL",
        (name,),
    )?;
    has(cx, name)
}

pub(super) fn hold(cx: &mut Context, name: &str, stamp: &str, provider: &str) -> Result<()> {
    cx.db().execute(
        "UPDATE names SET provider = ? WHERE name = ? AND stamp = ?",
        (provider, name, stamp),
    )?;
    if !has(cx, name)? {
        return Err(taken(name));
    }
    if cx.db().one(
        "SELECT NOT EXISTS (SELECT 1 FROM names WHERE provider IS NULL)",
        (),
    )? {
        cx.cancel_timer(TIDY)?;
    }
    Ok(())
}

/// The only place where an account's email changes.
pub(super) fn take_email(cx: &mut Context, Email(email): &Email, stamp: &str) -> Result<()> {
    if facts(cx)?.is_some_and(|facts| facts.email.0 == *email) {
        return Ok(());
    }
    hold(cx, email, stamp, "")?;
    cx.db().execute(
        "UPDATE account SET email = ?, is_confirmed = 0, is_proven = 0",
        (&**email,),
    )?;
    tokens::end(
        cx,
        "purpose NOT IN ('login', 'personal', 'browser', ?)",
        tokens::REPLACED,
    )?;
    release(cx, "provider = '' AND name != ?", email)
}

pub(super) fn release(cx: &mut Context, condition: &str, value: &str) -> Result<()> {
    let delete = format!("DELETE FROM names WHERE {condition} RETURNING name, stamp");
    for (name, stamp) in cx.db().all::<(String, String)>(&delete, (value,))? {
        cx.send_durably(&name, &Swap(stamp, None))?;
    }
    Ok(())
}

pub(super) fn tidy(cx: &mut Context) -> Result<()> {
    release(cx, "provider IS NULL AND name != ?", "")?;
    if facts(cx)?.is_none() {
        cx.delete();
    }
    Ok(())
}

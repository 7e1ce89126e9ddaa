//! An account's logins, personal tokens, links and known browsers.

use crate::accounts::topic::{REVOKED, topic_of};
use crate::actor::Context;
use crate::host::as_millis_u64;
use crate::{Error, Host, Result};
use serde::{Deserialize, Serialize};
use std::time::Duration;

/// The purposes, as they are stored.
pub(in crate::accounts) const LOGIN: &str = "login";
pub(in crate::accounts) const PERSONAL: &str = "personal";
pub(in crate::accounts) const BROWSER: &str = "browser";
pub(in crate::accounts) const REPLACED: &str = "replaced";
pub(in crate::accounts) const RESET: &str = "reset";
pub(in crate::accounts) const CONFIRM_LINK: &str = "mail-confirm";
pub(in crate::accounts) const RESET_LINK: &str = "mail-reset";
pub(in crate::accounts) const LOGIN_LINK: &str = "mail-login";
pub(in crate::accounts) const CHANGE_LINK: &str = "mail-change";

/// Marks an account that has moved to its address from another. This token grants no access.
pub(in crate::accounts) const MOVED: &str = "moved";

/// A requested email change. This token grants no access: it only lets one job create the link.
pub(in crate::accounts) const CHANGE_REQUEST: &str = "change-request";

/// The timer that closes the sockets of a personal token as it expires.
pub(super) const EXPIRY: &str = "expiry";

const LOGIN_TTL: Duration = Duration::from_secs(14 * 86_400);

/// Far longer than a request is in flight.
const REPLACED_TOKEN_TTL: Duration = Duration::from_secs(300);

/// A century, which keeps times within the range that SQL stores exactly.
const MAX_LIFETIME_MS: u64 = 100 * 365 * 86_400_000;

const MAX_LOGINS: u32 = 50;
const MAX_OTHER_TOKENS: u32 = 10;

/// Matches tokens by purpose. A personal token is accepted wherever a login is.
const OF_PURPOSE: &str = "(purpose = ?1 OR purpose = 'personal' AND ?1 = 'login')";

#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::accounts) struct Token {
    pub(in crate::accounts) hash: String,
    pub(in crate::accounts) purpose: String,
    pub(in crate::accounts) expires: u64,
    /// The name of a personal token or of a login's client. For a link, the address that the link was sent to.
    pub(in crate::accounts) name: String,
    /// Separated by spaces. `None` means every scope.
    pub(in crate::accounts) scopes: Option<String>,
    pub(in crate::accounts) issued: u64,
    /// When the token's user last proved their identity, as by giving the password.
    pub(in crate::accounts) proved: u64,
}

impl Token {
    pub(in crate::accounts) fn new(
        host: &Host,
        purpose: &str,
        hash: &str,
        name: &str,
        lasts: Duration,
    ) -> Self {
        let issued = host.unix_millis();
        let name = name.to_owned();
        let expires = issued + as_millis_u64(lasts).min(MAX_LIFETIME_MS);
        let proved = if purpose == LOGIN { issued } else { 0 };
        Self {
            hash: hash.to_owned(),
            purpose: purpose.to_owned(),
            expires,
            name,
            scopes: None,
            issued,
            proved,
        }
    }

    pub(in crate::accounts) fn login(host: &Host, hash: &str, name: &str) -> Self {
        Self::new(host, LOGIN, hash, name, LOGIN_TTL)
    }
}

fn select(cx: &Context, purpose: &str, condition: &str, hash: &str) -> Result<Vec<Token>> {
    let select =
        format!("SELECT * FROM tokens WHERE {OF_PURPOSE} AND expires > ?2 AND {condition}");
    cx.db().all(&select, (purpose, cx.unix_millis(), hash))
}

pub(super) fn find(cx: &Context, purpose: &str, hash: &str) -> Result<Option<Token>> {
    Ok(select(cx, purpose, "hash = ?3", hash)?.pop())
}

pub(super) fn has_any(cx: &Context, purpose: &str) -> Result<bool> {
    Ok(!select(cx, purpose, "hash != ?3", "")?.is_empty())
}

pub(super) fn has_newer(cx: &Context, purpose: &str, issued: u64) -> Result<bool> {
    let all = select(cx, purpose, "hash != ?3", "")?;
    Ok(all.iter().any(|token| token.issued > issued))
}

pub(super) fn logins(cx: &Context) -> Result<Vec<Token>> {
    select(cx, LOGIN, "hash != ?3 ORDER BY issued DESC", "")
}

/// The address of the newest change of email that still holds.
pub(super) fn pending_email(cx: &Context) -> Result<Option<String>> {
    let select = "SELECT name FROM tokens WHERE purpose IN (?, ?) AND expires > ? ORDER BY issued DESC LIMIT 1";
    cx.db()
        .optional(select, (CHANGE_REQUEST, CHANGE_LINK, cx.unix_millis()))
}

pub(super) fn issue(cx: &mut Context, token: &Token) -> Result<()> {
    let Token {
        hash,
        purpose,
        expires,
        name,
        scopes,
        issued,
        proved,
    } = token;
    cx.db().execute(
        "DELETE FROM tokens WHERE purpose != 'personal' AND expires <= ?",
        (issued,),
    )?;
    let max = if [LOGIN, PERSONAL, REPLACED].contains(&&**purpose) {
        MAX_LOGINS
    } else {
        MAX_OTHER_TOKENS
    };
    let beyond_the_newest = format!(
        "hash IN (SELECT hash FROM tokens WHERE purpose = ? ORDER BY expires DESC LIMIT -1 OFFSET {})",
        max - 1
    );
    if end(cx, &beyond_the_newest, purpose)? && purpose == PERSONAL {
        return Err(Error::invalid_field(
            "name",
            "would be one token too many. Revoke one of your 50 first",
        ));
    }
    let insert = "INSERT OR REPLACE INTO tokens (hash, purpose, expires, name, scopes, issued, proved) VALUES (?, ?, ?, ?, ?, ?, ?)";
    cx.db().execute(
        insert,
        (hash, purpose, expires, name, scopes, issued, proved),
    )?;
    if purpose == PERSONAL {
        expire(cx)
    } else {
        Ok(())
    }
}

/// Deletes the personal tokens that have expired, and sets the timer for the next expiry.
pub(super) fn expire(cx: &mut Context) -> Result<()> {
    let now = cx.unix_millis();
    end(
        cx,
        "purpose = 'personal' AND expires <= CAST(? AS INTEGER)",
        &now.to_string(),
    )?;
    match cx.db().one::<Option<u64>>(
        "SELECT min(expires) FROM tokens WHERE purpose = 'personal'",
        (),
    )? {
        Some(next) => cx.set_timer(EXPIRY, Duration::from_millis(next - now)),
        None => Ok(()),
    }
}

pub(super) fn prove(cx: &Context, hash: &str) -> Result<()> {
    let update = "UPDATE tokens SET proved = ?2 WHERE purpose = ?1 AND hash = ?3";
    cx.db().execute(update, (LOGIN, cx.unix_millis(), hash))
}

/// Revokes a login and remembers it for a while, so that a request which still carries it does not overwrite the newer cookie.
pub(super) fn retire(cx: &mut Context, hash: &str) -> Result<()> {
    end(cx, "hash = ?", hash)?;
    issue(
        cx,
        &Token::new(cx.host, REPLACED, hash, "", REPLACED_TOKEN_TTL),
    )
}

pub(super) fn revoke(cx: &mut Context, purpose: &str, hash_start: &str) -> Result<()> {
    for token in select(cx, purpose, "instr(hash, ?3) = 1", hash_start)? {
        end(cx, "hash = ?", &token.hash)?;
    }
    Ok(())
}

pub(super) fn end_all_but(cx: &mut Context, hash: &str) -> Result<()> {
    end(
        cx,
        "purpose NOT IN ('replaced', 'browser') AND hash != ?",
        hash,
    )
    .map(drop)
}

/// Deletes the tokens that match `condition`, and returns whether there were any.
pub(super) fn end(cx: &mut Context, condition: &str, value: &str) -> Result<bool> {
    let ended: Vec<String> = cx.db().all(
        &format!("DELETE FROM tokens WHERE {condition} RETURNING purpose"),
        (value,),
    )?;
    if ended
        .iter()
        .any(|purpose| purpose == LOGIN || purpose == PERSONAL)
    {
        announce(cx)?;
    }
    Ok(!ended.is_empty())
}

/// Tells each of the account's sockets to check whether its own login is still valid.
pub(super) fn announce(cx: &mut Context) -> Result<()> {
    cx.broadcast(
        &topic_of(&cx.db().one::<String>("SELECT id FROM account", ())?),
        REVOKED,
        &(),
    )
}

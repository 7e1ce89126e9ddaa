//! The actor of one account, whose key is the email. Tokens reach it only as hashes.

use super::password::Hash;
use super::{Password, throttle};
use crate::actor::{Actor, Context};
use crate::crypto::hex;
use crate::{Error, Result};
use serde::{Deserialize, Serialize};

const LOGIN_LASTS_MS: u64 = 14 * 86_400_000;
const RESET_LASTS_MS: u64 = 86_400_000;
/// Far longer than a request is in flight.
const REPLACED_LASTS_MS: u64 = 300_000;
const MOST_LOGINS: u32 = 50;

pub(super) struct Account;

/// The id and the roles.
pub(super) type Profile = (String, Vec<String>);

/// One message for all, since each further type adds its own parser to the wasm module.
#[derive(Serialize, Deserialize)]
pub(super) struct Ask {
    /// The token that the request is about, or that it is to become a login.
    pub(super) token: String,
    pub(super) to: Do,
    /// The login that the same browser had until now.
    #[serde(default)]
    pub(super) replaces: Option<String>,
}

#[derive(Serialize, Deserialize)]
pub(super) enum Do {
    Register(Password),
    LogIn(Password),
    Check,
    /// Whether the token's own browser has just ended it, and so has a newer cookie.
    WasReplaced,
    LogOut,
    /// The current password, and the new one.
    ChangePassword(Password, Password),
    IssueReset,
    Reset(Password),
    Grant(String),
}

crate::messages!(Account { ask: Ask => Option<Profile> });

impl Actor for Account {
    const KIND: &str = "servy-account";
    const MIGRATIONS: &[&str] = &[
        "CREATE TABLE account (
            id TEXT NOT NULL, memory_kib INTEGER NOT NULL, passes INTEGER NOT NULL, salt TEXT NOT NULL, digest TEXT NOT NULL
        );
        CREATE TABLE roles (role TEXT PRIMARY KEY) WITHOUT ROWID;
        CREATE TABLE tokens (hash TEXT PRIMARY KEY, purpose TEXT NOT NULL, expires INTEGER NOT NULL) WITHOUT ROWID;",
        throttle::TABLE,
    ];

    fn init(_: &mut Context) -> Result<Self> {
        Ok(Self)
    }
}

impl Account {
    /// The profile, or `None` if the password or the token does not hold.
    fn ask(&mut self, cx: &mut Context, Ask { token, to, replaces }: Ask) -> Result<Option<Profile>> {
        let db = cx.db();
        let id: Option<String> = db.optional("SELECT id FROM account", ())?;
        let id = match (id, &to) {
            (Some(_), Do::Register(_)) => return Err(Error::invalid_field("email", "is already registered")),
            (None, Do::Register(_)) => hex(&cx.random::<16>()),
            (Some(id), _) => id,
            (None, _) => return Ok(None),
        };
        match to {
            Do::Register(password) => set_password(cx, &id, &password).and_then(|()| log_in(cx, &token))?,
            Do::LogIn(password) if knows(cx, &password)? => {
                replaces.map_or(Ok(()), |old| retire(cx, &id, &old))?;
                log_in(cx, &token)?
            }
            Do::Check if holds(cx, &token, "login")? => {}
            Do::WasReplaced if holds(cx, &token, "replaced")? => {}
            Do::LogOut if holds(cx, &token, "login")? => retire(cx, &id, &token)?,
            Do::LogOut => {}
            Do::ChangePassword(current, new) if knows(cx, &current)? => {
                replaces.map_or(Ok(()), |old| retire(cx, &id, &old))?;
                set_password(cx, &id, &new).and_then(|()| log_in(cx, &token))?
            }
            Do::IssueReset => revoke(cx, "purpose = ?", "reset")
                .and_then(|()| issue(cx, &token, "reset", RESET_LASTS_MS))?,
            Do::Reset(password) if holds(cx, &token, "reset")? => set_password(cx, &id, &password)?,
            Do::Grant(role) => db.execute("INSERT OR IGNORE INTO roles VALUES (?)", (role,))?,
            Do::LogIn(_) | Do::Check | Do::WasReplaced | Do::ChangePassword(..) | Do::Reset(_) => {
                return Ok(None);
            }
        }
        Ok(Some((id, db.all("SELECT role FROM roles", ())?)))
    }
}

fn knows(cx: &Context, password: &Password) -> Result<bool> {
    throttle::attempt(cx, "", || {
        cx.db().one::<Hash>("SELECT memory_kib, passes, salt, digest FROM account", ())?.matches(password)
    })
}

/// Ends every login and reset link too.
fn set_password(cx: &mut Context, id: &str, password: &Password) -> Result<()> {
    let Hash { memory_kib, passes, salt, digest } = Hash::new(password, cx.random())?;
    cx.db().execute("DELETE FROM account", ())?;
    cx.db().execute("INSERT INTO account VALUES (?, ?, ?, ?, ?)", (id, memory_kib, passes, salt, digest))?;
    throttle::forgive(cx, "")?;
    revoke(cx, "purpose != ?", "replaced")
}

fn log_in(cx: &mut Context, token: &str) -> Result<()> {
    let beyond_the_newest = format!(
        "hash IN (SELECT hash FROM tokens WHERE purpose = ? ORDER BY expires DESC LIMIT -1 OFFSET {})",
        MOST_LOGINS - 1
    );
    revoke(cx, &beyond_the_newest, "login")?;
    issue(cx, token, "login", LOGIN_LASTS_MS)
}

fn issue(cx: &Context, token: &str, purpose: &str, lasts_ms: u64) -> Result<()> {
    cx.db().execute("INSERT INTO tokens VALUES (?, ?, ?)", (token, purpose, cx.unix_millis() + lasts_ms))
}

fn holds(cx: &Context, token: &str, purpose: &str) -> Result<bool> {
    cx.db().one(
        "SELECT count(*) FROM tokens WHERE hash = ? AND purpose = ? AND expires > ?",
        (token, purpose, cx.unix_millis()),
    )
}

/// Revokes a login whose browser is about to get another cookie, and remembers that for a while.
fn retire(cx: &mut Context, id: &str, token: &str) -> Result<()> {
    let sql = "DELETE FROM tokens WHERE hash = ? OR purpose = 'replaced' AND expires <= ?";
    cx.db().execute(sql, (token, cx.unix_millis()))?;
    issue(cx, token, "replaced", REPLACED_LASTS_MS)?;
    announce_revocation(cx, id)
}

/// Each of the account's sockets then asks whether its own login still holds.
fn announce_revocation(cx: &mut Context, id: &str) -> Result<()> {
    cx.broadcast(&super::user::topic_of(id), super::REVOKED, &())
}

fn revoke(cx: &mut Context, condition: &str, value: &str) -> Result<()> {
    let sql = format!("DELETE FROM tokens WHERE {condition} RETURNING (SELECT id FROM account)");
    let id: Option<String> = cx.db().optional(&sql, (value,))?;
    id.map_or(Ok(()), |id| announce_revocation(cx, &id))
}

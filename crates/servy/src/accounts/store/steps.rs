//! What can be asked of an account.

use super::facts::facts;
use super::names;
use super::tokens::{self, Token};
use crate::accounts::password::Hash;
use crate::accounts::{Email, Password, deletion::OnDeletion, throttle};
use crate::actor::Context;
use crate::jobs::new_job::AddressedJob;
use crate::{Error, Result, StatusCode};
use serde::{Deserialize, Serialize};

const IS_LOCKED_OUT: &str = "digest = '' AND NOT EXISTS (SELECT 1 FROM names WHERE provider != '')";

/// One operation in a message to an account.
///
/// A condition that does not hold stops the message, but earlier writes are not rolled back, so that a wrong password is still counted.
/// Conditions must therefore come first.
#[derive(Serialize, Deserialize)]
pub(in crate::accounts) enum Step {
    /// A condition: a token of this purpose and hash is valid.
    Holds(String, String),
    /// A condition: this is the account's password. The token hashes identify the client, for the rate limit.
    Knows(Password, Vec<String>),
    /// A condition: the account has this name. If it does not, the account also drops any unfinished claim of the name.
    Keeps(String),
    /// A condition: no token of this purpose is valid.
    Lacks(String),
    /// A condition: no token of this purpose was issued after this time.
    LacksNewer(String, u64),
    /// Records that the account wants this name, with the stamp of the claim that is about to be made.
    Want(String, String),
    /// Creates the account.
    Open,
    /// Makes this the account's email, given the stamp of its claim.
    TakeEmail(Email, String),
    /// Links a provider's identity, given its name, the stamp of its claim, and the provider.
    Link(String, String, String),
    Unlink(String),
    /// Sets the password, and revokes every login, token and link except the one with this hash.
    SetPassword(Password, String),
    Issue(Token),
    /// Revokes a login whose client is about to get a new session cookie.
    Retire(String),
    /// Revokes the tokens of this purpose whose hash starts with this prefix.
    Revoke(String, String),
    /// Ends the request for a change of email, and its link.
    CancelEmailChange,
    /// Marks the login with this hash as recent, because its user has just given the password.
    Prove(String),
    /// Marks the email as confirmed and proven. Proven means that the mailbox's owner is known to be the account's owner, which matters
    /// because anyone can register another person's address.
    Confirm,
    /// A link that was mailed to the address has been used. That confirms and proves the email only if the account recognizes the
    /// client by one of these hashes.
    ConfirmFrom(Vec<String>),
    /// The email is confirmed, though not proven.
    ConfirmUnproven,
    /// Fails unless the email is proven.
    DemandProof,
    /// Unless the email is proven, unlinks the account's providers, because they may be someone else's.
    Reclaim,
    /// Unless the email is proven, removes every way of logging in, because each may be someone else's. For an account that has moved
    /// to this email from another, the step fails instead, because that account has a history to lose.
    Evict,
    Role(String, bool),
    Suspend(bool),
    Profile(String),
    /// Enqueues a mail that must be sent if, and only if, the other steps are committed.
    Enqueue(AddressedJob),
    /// Like `Enqueue`, but only if the account has neither a password nor a provider.
    EnqueueIfLockedOut(AddressedJob),
    /// Like `Enqueue`, but only if the email is not confirmed.
    EnqueueIfUnconfirmed(AddressedJob),
    Describe,
    Delete,
}

impl Step {
    pub(in crate::accounts) fn holds(purpose: &str, hash: &str) -> Self {
        Self::Holds(purpose.to_owned(), hash.to_owned())
    }

    pub(in crate::accounts) fn revoke(purpose: &str, hash_start: &str) -> Self {
        Self::Revoke(purpose.to_owned(), hash_start.to_owned())
    }

    /// The email that this step gives the account, if it is such a step.
    pub(in crate::accounts) fn email(&self) -> Option<&Email> {
        match self {
            Self::TakeEmail(email, _) => Some(email),
            _ => None,
        }
    }

    /// Runs this step, and returns whether to continue with the next step.
    pub(super) fn take(self, cx: &mut Context, token: &mut Option<Token>) -> Result<bool> {
        let db = cx.db();
        let is_true =
            |condition: &str| db.optional(&format!("SELECT {condition} FROM account"), ());
        match self {
            Self::Holds(purpose, hash) => {
                *token = tokens::find(cx, &purpose, &hash)?;
                return Ok(token.is_some());
            }
            Self::Keeps(name) => return names::keeps(cx, &name),
            Self::Lacks(purpose) => return Ok(!tokens::has_any(cx, &purpose)?),
            Self::LacksNewer(purpose, at) => return Ok(!tokens::has_newer(cx, &purpose, at)?),
            Self::Describe => {}
            Self::Want(name, stamp) => names::want(cx, &name, &stamp)?,
            Self::Open => {
                let insert = "INSERT INTO account (id, memory_kib, passes, salt, digest) VALUES (?, 0, 0, '', '')";
                db.execute(insert, (cx.key(),))?;
            }
            _ if is_true("1")?.is_none() => return Ok(false),
            // Each of the owner's browsers and logins has its own count of failures, so that strangers cannot lock the owner out.
            Self::Knows(password, hashes) => {
                return throttle::attempt(cx, known(cx, &hashes)?, &|| {
                    Hash::check_stored(cx, &password)
                });
            }
            Self::TakeEmail(email, stamp) => names::take_email(cx, &email, &stamp)?,
            Self::Link(name, stamp, provider) => names::hold(cx, &name, &stamp, &provider)?,
            Self::Unlink(provider) => {
                names::release(cx, "provider = ?", &provider)?;
                db.execute("UPDATE account SET has_unlinked = 1", ())?;
                if is_true(IS_LOCKED_OUT)? == Some(true) {
                    return Err(Error::invalid_field(
                        "provider",
                        "is your only way in. Set a password first",
                    ));
                }
            }
            Self::SetPassword(password, kept) => {
                Hash::store(cx, &password)?;
                db.execute("DELETE FROM failures", ())?;
                tokens::end_all_but(cx, &kept)?;
            }
            Self::Issue(_) if is_true("is_suspended")? == Some(true) => {
                return Err(Error::forbidden("This account is suspended."));
            }
            Self::Issue(new) => tokens::issue(cx, token.insert(new))?,
            Self::Retire(hash) => tokens::retire(cx, &hash)?,
            Self::Revoke(purpose, start) => tokens::revoke(cx, &purpose, &start)?,
            Self::CancelEmailChange => {
                tokens::revoke(cx, tokens::CHANGE_REQUEST, "")?;
                tokens::revoke(cx, tokens::CHANGE_LINK, "")?;
            }
            Self::Prove(hash) => tokens::prove(cx, &hash)?,
            Self::ConfirmFrom(hashes) if known(cx, &hashes)?.is_empty() => {}
            Self::Confirm | Self::ConfirmFrom(_) => {
                db.execute("UPDATE account SET is_confirmed = 1, is_proven = 1", ())?
            }
            Self::DemandProof | Self::Reclaim | Self::Evict
                if is_true("is_proven")? == Some(true) => {}
            Self::DemandProof => return Err(unproven()),
            Self::Evict if tokens::has_any(cx, tokens::MOVED)? => return Err(unproven()),
            Self::ConfirmUnproven => db.execute("UPDATE account SET is_confirmed = 1", ())?,
            Self::Reclaim => names::release(cx, "provider != ?", "")?,
            Self::Evict => {
                db.execute("UPDATE account SET salt = '', digest = ''", ())?;
                tokens::end(cx, "purpose != ?", tokens::REPLACED)?;
                names::release(cx, "provider != ?", "")?;
            }
            Self::Role(role, true) => {
                db.execute("INSERT OR IGNORE INTO roles (role) VALUES (?)", (&*role,))?
            }
            Self::Role(role, false) => {
                db.execute("DELETE FROM roles WHERE role = ?", (&*role,))?;
                tokens::announce(cx)?;
            }
            Self::Suspend(false) => db.execute("UPDATE account SET is_suspended = 0", ())?,
            Self::Suspend(true) => {
                db.execute("UPDATE account SET is_suspended = 1", ())?;
                tokens::end_all_but(cx, "")?;
            }
            Self::Profile(json) => db.execute("UPDATE account SET profile = ?", (&*json,))?,
            Self::EnqueueIfLockedOut(_) if is_true(IS_LOCKED_OUT)? != Some(true) => {}
            Self::EnqueueIfUnconfirmed(_) if is_true("is_confirmed")? == Some(true) => {}
            Self::Enqueue(job)
            | Self::EnqueueIfLockedOut(job)
            | Self::EnqueueIfUnconfirmed(job) => job.send_from(cx)?,
            Self::Delete => delete(cx)?,
        }
        Ok(true)
    }
}

fn unproven() -> Error {
    let advice = "In this browser, first log in another way, or set a new password.";
    Error::new(StatusCode::CONFLICT, advice)
}

/// The last of these hashes that belongs to a known browser or a login of this account, or else an empty string.
fn known<'a>(cx: &Context, hashes: &'a [String]) -> Result<&'a str> {
    for hash in hashes.iter().rev() {
        if tokens::find(cx, tokens::BROWSER, hash)?
            .or(tokens::find(cx, tokens::LOGIN, hash)?)
            .is_some()
        {
            return Ok(hash);
        }
    }
    Ok("")
}

fn delete(cx: &mut Context) -> Result<()> {
    let Some(facts) = facts(cx)? else {
        return Ok(());
    };
    tokens::end(cx, "hash != ?", "")?;
    names::release(cx, "name != ?", "")?;
    // So that the rest of this message finds no account.
    cx.db.script("DELETE FROM account")?;
    OnDeletion::tell(cx, &facts)?;
    cx.delete();
    Ok(())
}

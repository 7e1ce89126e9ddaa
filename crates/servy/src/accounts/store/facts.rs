//! What an account's actor reports about the account.

use super::tokens;
use crate::Result;
use crate::accounts::Email;
use crate::actor::Context;
use serde::{Deserialize, Serialize};

/// What a request needs to know of its user.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(in crate::accounts) struct AccountInfo {
    pub(in crate::accounts) id: String,
    pub(in crate::accounts) email: Email,
    pub(in crate::accounts) is_confirmed: bool,
    pub(in crate::accounts) roles: Vec<String>,
    /// The last token that a step checked or issued.
    pub(in crate::accounts) token: Option<tokens::Token>,
}

/// The rest of what is known about an account, which only [`Step::Describe`](super::Step::Describe) reads.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub(in crate::accounts) struct Details {
    pub(in crate::accounts) is_suspended: bool,
    pub(in crate::accounts) has_password: bool,
    /// Whether a login through a provider that has verified the email may join this account, without an explicit link.
    pub(in crate::accounts) may_be_joined: bool,
    pub(in crate::accounts) profile: Option<String>,
    pub(in crate::accounts) providers: Vec<String>,
    pub(in crate::accounts) logins: Vec<tokens::Token>,
    pub(in crate::accounts) pending_email: Option<Email>,
}

pub(super) fn facts(cx: &Context) -> Result<Option<AccountInfo>> {
    let select = "SELECT id, coalesce(email, ?), is_confirmed FROM account";
    let Some((id, email, is_confirmed)) = cx.db().optional(select, (cx.key(),))? else {
        return Ok(None);
    };
    let roles = cx.db().all("SELECT role FROM roles", ())?;
    Ok(Some(AccountInfo {
        id,
        email: Email(email),
        is_confirmed,
        roles,
        token: None,
    }))
}

pub(super) fn details(cx: &Context) -> Result<Details> {
    let select =
        "SELECT is_suspended, digest != '', is_proven AND NOT has_unlinked, profile FROM account";
    let (is_suspended, has_password, may_be_joined, profile) =
        cx.db().optional(select, ())?.unwrap_or_default();
    let providers = cx.db().all(
        "SELECT DISTINCT provider FROM names WHERE provider != ''",
        (),
    )?;
    Ok(Details {
        is_suspended,
        has_password,
        may_be_joined,
        profile,
        providers,
        logins: tokens::logins(cx)?,
        pending_email: tokens::pending_email(cx)?.map(Email),
    })
}

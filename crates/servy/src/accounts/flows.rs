//! What an application's handlers call.

use super::account::{Account, Ask, Do};
use super::current_user::{EndedLogin, SESSION_KEY, Visitor};
use super::user::Login;
use super::{Credentials, Email, Password, User, stranger};
use crate::crypto::{hex, sha256};
use crate::{Conv, Error, Host, Result};

/// Creates an account, and logs it in.
pub async fn register(conv: &mut Conv, Credentials { email, password }: Credentials) -> Result<User> {
    password.check_strength()?;
    begin_login(conv, &email, Do::Register(password))
        .await?
        .ok_or_else(|| Error::internal("no account was made"))
}

/// Logs in with a new token, and revokes the one that this session had.
pub async fn log_in(conv: &mut Conv, Credentials { email, password }: Credentials) -> Result<User> {
    // Asked apart, since for a wrong password the account has done the hashing and the counting already.
    let has_account = account(conv.host(), &email)
        .call_if_exists(Ask { token: String::new(), to: Do::Check, replaces: None })
        .await?
        .is_some();
    let user = match has_account {
        true => begin_login(conv, &email, Do::LogIn(password)).await?,
        false => stranger::fail_login(conv.host(), &email).await.map(|()| None)?,
    };
    user.ok_or_else(|| Error::invalid_field("password", "is wrong, or the email has no account"))
}

/// Revokes this login on the server, and empties the session.
pub async fn log_out(conv: &mut Conv) -> Result<()> {
    revoke_current(conv).await?;
    conv.assign(Visitor::Anonymous);
    conv.keep_cookie_if(None);
    conv.session().await.map(|session| session.clear())
}

/// Sets a new password, given the current one, and revokes every login of the account. This session gets a new one.
/// Errors are on the fields `current_password` and `password`.
pub async fn change_password(conv: &mut Conv, current: Password, new: Password) -> Result<User> {
    let email = conv.require_user()?.email().clone();
    new.check_strength()?;
    let user = begin_login(conv, &email, Do::ChangePassword(current, new)).await?;
    user.ok_or_else(|| Error::invalid_field("current_password", "is wrong"))
}

/// Gives an account a role. Tells whether there is such an account.
pub async fn grant_role(host: &Host, email: &Email, role: &str) -> Result<bool> {
    Ok(ask(host, login(email, ""), Do::Grant(role.to_owned())).await?.is_some())
}

/// A token for [`reset_password`], if there is such an account. It works once, for 24 hours, and until the next.
pub async fn issue_reset_token(host: &Host, email: &Email) -> Result<Option<String>> {
    let token = hex(&host.random::<32>());
    Ok(ask(host, login(email, &token), Do::IssueReset).await?.map(|_| token))
}

/// Sets a new password, and revokes every login of the account. A token that does not hold is a 403.
pub async fn reset_password(
    host: &Host,
    token: &str,
    Credentials { email, password }: Credentials,
) -> Result<()> {
    password.check_strength()?;
    let user = ask(host, login(&email, token.trim()), Do::Reset(password)).await?;
    user.map(drop)
        .ok_or_else(|| Error::forbidden("This link has been used, or is too old. Ask for a new one."))
}

async fn begin_login(conv: &mut Conv, email: &Email, how: Do) -> Result<Option<User>> {
    // First, so that no login is made which could not be kept.
    let old = conv.session().await?.get::<(Email, String)>(SESSION_KEY);
    let old = old.or_else(|| conv.assigned().map(|EndedLogin(email, token)| (email.clone(), token.clone())));
    let replaces = old.filter(|(own, _)| own == email).map(|(_, token)| login(email, &token).token_hash);
    let token = hex(&conv.host().random::<32>());

    let Some(user) = ask_to_replace(conv.host(), login(email, &token), how, replaces).await? else {
        return Ok(None);
    };
    revoke_current(conv).await?;
    conv.keep_cookie_if(None);
    conv.session().await?.insert(SESSION_KEY, (email, token))?;
    conv.assign(Visitor::Known(user.clone()));
    Ok(Some(user))
}

async fn revoke_current(conv: &mut Conv) -> Result<()> {
    match conv.session().await?.get::<(Email, String)>(SESSION_KEY) {
        Some((email, token)) => ask(conv.host(), login(&email, &token), Do::LogOut).await.map(drop),
        None => Ok(()),
    }
}

pub(super) fn login(email: &Email, token: &str) -> Login {
    Login { email: email.clone(), token_hash: hex(&sha256(token)) }
}

impl Login {
    /// The user as the account is now, if this login still holds.
    pub(crate) async fn check(self, host: &Host) -> Result<Option<User>> {
        ask(host, self, Do::Check).await
    }

    pub(super) async fn was_replaced(self, host: &Host) -> Result<bool> {
        Ok(ask(host, self, Do::WasReplaced).await?.is_some())
    }
}

fn account(host: &Host, email: &Email) -> crate::actor::ActorRef<Account> {
    host.actor(email.as_str())
}

async fn ask(host: &Host, login: Login, to: Do) -> Result<Option<User>> {
    ask_to_replace(host, login, to, None).await
}

async fn ask_to_replace(host: &Host, login: Login, to: Do, replaces: Option<String>) -> Result<Option<User>> {
    let (account, may_create) = (account(host, &login.email), matches!(to, Do::Register(_)));
    let ask = Ask { token: login.token_hash.clone(), to, replaces };
    let profile =
        if may_create { account.call(ask).await? } else { account.call_if_exists(ask).await?.flatten() };
    Ok(profile.map(|(id, roles)| User { id, roles, login }))
}

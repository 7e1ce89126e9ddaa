//! What an application's handlers call, for passwords.

use super::auth_state::{AuthState, ByToken};
use super::store::tokens::{self, Token};
use super::store::{self, Step};
use super::user::Ticket;
use super::user_hooks::{self, NewUser};
use super::{
    Account, Credentials, Email, Password, User, browser, claim_actor, claims, find_by_email,
    unknown_account,
};
use crate::crypto::hex;
use crate::{Changeset, Conv, Error, Host, Result};
use std::time::Duration;

const RESET_TOKEN_TTL: Duration = Duration::from_secs(86_400);

/// Reads and validates the fields `email` and `password` of a registration form.
///
/// A failure reports all the form's errors at once: the errors of these two fields, including an email that is already registered, and
/// the errors of the fields that you read from `form` earlier.
pub async fn new_credentials(host: &Host, form: &mut Changeset) -> Result<Credentials> {
    let email = form.field::<Email>("email").deliverable().required();
    let password = form.field::<Password>("password").required();
    if let Some(email) = &email
        && find_by_email(host, email).await?.is_some()
    {
        form.absorb::<()>(Err(claim_actor::taken(email.as_str())))?;
    }
    form.absorb(
        password
            .as_ref()
            .map_or(Ok(()), |password| password.check_strength()),
    )?;
    form.check()?;
    email
        .zip(password)
        .map(|(email, password)| Credentials { email, password })
        .ok_or_else(no_account)
}

/// Creates an account, and logs the browser in to it.
pub async fn register(conv: &mut Conv, credentials: Credentials) -> Result<User> {
    conv.session().await?;
    let Registration { user, steps } = registration(conv.host(), credentials).await?;
    let opened = browser::log_in(conv, &user.id, steps).await;
    user_hooks::finish(conv.host(), user, opened).await
}

/// Creates an account outside a request, for example in a [task](crate::App::task). Nobody is logged in, and no mail is sent.
pub async fn create(host: &Host, credentials: Credentials) -> Result<Account> {
    let Registration { user, steps } = registration(host, credentials).await?;
    let email = user.email.clone();
    let opened = store::ask(host, &user.id, steps).await;
    user_hooks::finish(host, user, opened).await?;
    find_by_email(host, &email).await?.ok_or_else(no_account)
}

/// Claims the email, and stores the user's row if there is a user table.
pub(super) async fn registration(host: &Host, credentials: Credentials) -> Result<Registration> {
    let registration = Registration::claim(host, credentials).await?;
    user_hooks::insert_row(host, registration.user.clone()).await?;
    Ok(registration)
}

/// A new account whose email is claimed, but which does not exist yet. Its id is its home, and `steps` create the account there.
pub(super) struct Registration {
    pub(super) user: NewUser,
    pub(super) steps: Vec<Step>,
}

impl Registration {
    pub(super) async fn claim(host: &Host, credentials: Credentials) -> Result<Self> {
        let Credentials { email, password } = credentials;
        if let Err(weak) = password.check_strength() {
            let mut form = Changeset::default();
            form.absorb(match find_by_email(host, &email).await? {
                Some(_) => Err(claim_actor::taken(email.as_str())),
                None => email.check_deliverable(),
            })?;
            form.absorb::<()>(Err(weak))?;
            form.check()?;
        }
        // Refuse a flood of registrations here, before it creates actors for accounts that will never exist.
        let _permit = host.runtime().reserve_hashing()?;
        let id = hex(&host.random::<16>());
        let take_email = claims::take_email(host, &id, &email).await?;
        Ok(Self {
            user: NewUser {
                id,
                email: email.canonical(),
            },
            steps: vec![
                Step::Open,
                take_email,
                Step::SetPassword(password, String::new()),
            ],
        })
    }
}

pub(super) fn no_account() -> Error {
    Error::internal("no account was made")
}

/// Checks the credentials, and logs the browser in with a new token. If the session already had a login, that login is revoked.
pub async fn log_in(conv: &mut Conv, credentials: Credentials) -> Result<User> {
    let (home, steps) = challenge(conv.host(), credentials, browser::client_hashes(conv)).await?;
    browser::log_in(conv, &home, steps)
        .await?
        .ok_or_else(wrong_password)
}

/// Returns the account's home, and the step that checks the password there. An email with no account fails after the same amount of
/// work, so that timing does not reveal which emails have accounts.
pub(super) async fn challenge(
    host: &Host,
    credentials: Credentials,
    client_hashes: Vec<String>,
) -> Result<(String, Vec<Step>)> {
    let Credentials { email, password } = credentials;
    match find_by_email(host, &email).await? {
        Some(account) => Ok((account.home, vec![Step::Knows(password, client_hashes)])),
        None => unknown_account::fail_login(host, &email, password)
            .await
            .and(Err(wrong_password())),
    }
}

pub(super) fn wrong_password() -> Error {
    Error::invalid_field("password", "is wrong, or the email has no account")
}

/// Revokes the current login on the server, and empties the session. If the request was authenticated by a token, only that token is
/// revoked, and the session is left alone.
pub async fn log_out(conv: &mut Conv) -> Result<()> {
    let is_by_token = conv.assigned::<ByToken>().is_some();
    let ticket = if is_by_token {
        Some(conv.require_user()?.ticket())
    } else {
        browser::session_ticket(conv).await?
    };
    if let Some(ticket) = ticket {
        ticket
            .redeem(
                conv.host(),
                tokens::LOGIN,
                vec![Step::Retire(ticket.hash.clone())],
            )
            .await?;
    }
    conv.assign(AuthState::Anonymous);
    if !is_by_token {
        conv.keep_cookie_if(None);
        conv.session().await?.clear();
    }
    Ok(())
}

/// Changes the password if `current` is the right one, and revokes the account's other logins and tokens.
///
/// The caller stays logged in: a session gets a new login in place of its old one, and a request that was authenticated by a token
/// keeps that token. Errors are on the fields `current_password` and `password`.
pub async fn change_password(conv: &mut Conv, current: Password, new: Password) -> Result<User> {
    let ticket = conv.require_user()?.ticket();
    let is_by_token = conv.assigned::<ByToken>().is_some();
    new.check_strength()?;
    let kept = if is_by_token {
        ticket.hash.clone()
    } else {
        String::new()
    };
    let steps = vec![
        Step::Knows(current, browser::client_hashes(conv)),
        Step::SetPassword(new, kept),
    ];
    let changed = match is_by_token {
        true => ticket.redeem(conv.host(), tokens::LOGIN, steps),
        false => browser::log_in(conv, &ticket.home, steps),
    };
    changed.await?.ok_or_else(wrong_current_password)
}

/// Checks the user's password again, so that [`User::check_recent`] passes before a sensitive change. A wrong password is a 422 on the
/// field `current_password`.
pub async fn confirm_password(conv: &mut Conv, password: Password) -> Result<User> {
    let Ticket { home, hash } = conv.require_user()?.ticket();
    let steps = vec![
        Step::Knows(password, browser::client_hashes(conv)),
        Step::Prove(hash.clone()),
        Step::holds(tokens::LOGIN, &hash),
    ];
    let user = User::ask(conv.host(), &home, steps)
        .await?
        .ok_or_else(wrong_current_password)?;
    conv.assign(AuthState::Known(user.clone()));
    Ok(user)
}

fn wrong_current_password() -> Error {
    Error::invalid_field("current_password", "is wrong")
}

/// Grants a role to the account that has this email. Returns whether such an account exists.
pub async fn grant_role(host: &Host, email: &Email, role: &str) -> Result<bool> {
    let Some(mut account) = find_by_email(host, email).await? else {
        return Ok(false);
    };
    account.grant_role(role).await.map(|()| true)
}

/// Creates a token for [`reset_password`], or returns `None` if no account has this email. The token works once. It expires after 24
/// hours, or as soon as another reset token is issued for the account.
pub async fn issue_reset_token(host: &Host, email: &Email) -> Result<Option<String>> {
    let Some(account) = find_by_email(host, email).await? else {
        return Ok(None);
    };
    let token = hex(&host.random::<32>());
    let Ticket { home, hash } = Ticket::new(&account.home, &token);
    let issue = Step::Issue(Token::new(host, tokens::RESET, &hash, "", RESET_TOKEN_TTL));
    let steps = vec![
        Step::revoke(tokens::RESET, ""),
        Step::revoke(tokens::RESET_LINK, ""),
        issue,
    ];
    Ok(store::ask(host, &home, steps).await?.map(|_| token))
}

/// Sets a new password, given a reset token, and revokes every login of the account. A token that is wrong, used or expired is a 403.
pub async fn reset_password(
    host: &Host,
    token: &str,
    Credentials { email, password }: Credentials,
) -> Result<()> {
    password.check_strength()?;
    let account = find_by_email(host, &email)
        .await?
        .ok_or_else(invalid_link)?;
    let steps = vec![Step::Reclaim, Step::SetPassword(password, String::new())];
    Ticket::new(&account.home, token.trim())
        .redeem(host, tokens::RESET, steps)
        .await?
        .map(drop)
        .ok_or_else(invalid_link)
}

pub(super) fn invalid_link() -> Error {
    Error::forbidden("This link has been used, or is too old. Ask for a new one.")
}

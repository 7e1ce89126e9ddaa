//! Requests for mailed links. A new link always revokes the account's earlier links of the same purpose.

use super::sending::Send;
use super::{Purpose, quota};
use crate::accounts::store::Step;
use crate::accounts::store::tokens::{CHANGE_REQUEST, LOGIN, Token};
use crate::accounts::user::{Ticket, not_logged_in};
use crate::accounts::{Email, User};
use crate::crypto::hex;
use crate::{Error, Host, Result, StatusCode};

/// Mails a link for `Confirm`, `Reset` or `LogIn`, if an account has this email address.
///
/// A background job looks the account up, so neither the result of this call nor its duration reveals whether the account exists. The
/// mails are rate limited: for each purpose, an address gets three mails, and then one an hour.
///
/// For a logged-in user, call [`send_own_link`] instead, which tells the user when they have hit the rate limit.
pub async fn send_link(host: &Host, email: &Email, purpose: Purpose) -> Result<()> {
    link(purpose, email)?.enqueue(host).await
}

/// Like [`send_link`], but mails the user's own address and reports refusals. Exceeding the rate limit is a 429. Asking for a `Confirm`
/// link when the address is already confirmed is a 409.
pub async fn send_own_link(host: &Host, user: &User, purpose: Purpose) -> Result<()> {
    if purpose == Purpose::Confirm && user.is_confirmed() {
        return Err(Error::new(
            StatusCode::CONFLICT,
            "Your address is confirmed already.",
        ));
    }
    let link = link(purpose, user.email())?.counted(host).await?;
    link.enqueue(host).await
}

fn link(purpose: Purpose, email: &Email) -> Result<Send> {
    match purpose {
        Purpose::Confirm | Purpose::Reset | Purpose::LogIn => Ok(Send::link(purpose, email)),
        _ => Err(Error::internal(
            "send_link is for Confirm, Reset and LogIn. See request_email_change",
        )),
    }
}

/// Starts a change of the user's email address. It mails a link for [`change_email_by_link`](super::change_email_by_link) to the new
/// address, and a notice to the old address.
///
/// The user's login must be [recent](User::check_recent). A user may request a change three times, and then once an hour. Further
/// requests fail with a 429.
///
/// The change is then [pending](crate::accounts::Account::pending_email), and replaces any earlier pending change.
pub async fn request_email_change(host: &Host, user: &User, new: &Email) -> Result<()> {
    user.check_recent(host)?;
    if new == user.email() {
        return Err(Error::invalid_field("email", "is the one that you have"));
    }
    new.check_deliverable()?;
    let new = &new.canonical();
    quota::spend(host, user.id()).await?;
    let link = Send::link(Purpose::ChangeEmail, new).counted(host).await?;

    let request = Ticket {
        home: user.home.clone(),
        hash: hex(&host.random::<32>()),
    };
    let lifetime = Purpose::ChangeEmail.lifetime().unwrap_or_default();
    let stored = Token::new(host, CHANGE_REQUEST, &request.hash, new.as_str(), lifetime);
    let notice = Send::notice(Purpose::EmailChanging, user.email(), new);
    let steps = vec![
        Step::CancelEmailChange,
        Step::Issue(stored),
        Step::Enqueue(link.for_request(request).addressed(host)?),
        Step::Enqueue(notice.addressed(host)?),
    ];
    let replaced = user.ticket().redeem(host, LOGIN, steps).await?;
    replaced.map(drop).ok_or_else(not_logged_in)
}

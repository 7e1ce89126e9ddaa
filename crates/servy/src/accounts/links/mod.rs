//! Links by mail: to confirm an address, reset a password, log in, and change the email.

mod letter;
mod quota;
mod sending;

pub use letter::{AccountMail, Letter, Purpose};

use super::flows::invalid_link;
use super::setup::set_up;
use super::store::{Step, tokens::Token};
use super::user::Ticket;
use super::{Email, Password, User, browser, claims, secret};
use crate::{App, Conv, Error, Host, Result, StatusCode};
use futures_util::future::LocalBoxFuture;
use quota::Quota;
use sending::Send;

impl App {
    /// Lets accounts send links. It needs [`with_mail`](Self::with_mail) too.
    pub fn with_account_mail(mut self, mail: AccountMail) -> Self {
        set_up(self.setup.job::<Send>());
        self.setup.actors().add::<Quota>();
        *self.setup.parts.get_or_default() = mail;
        self
    }
}

/// Mails a link for `Confirm`, `Reset` or `LogIn`, if the email has an account. A job finds that out, so neither the answer
/// nor its time tells. For each purpose a mailbox gets three, and then one an hour.
pub async fn send_link(host: &Host, email: &Email, purpose: Purpose) -> Result<()> {
    if !matches!(purpose, Purpose::Confirm | Purpose::Reset | Purpose::LogIn) {
        return Err(Error::internal(
            "send_link is for Confirm, Reset and LogIn. See request_email_change",
        ));
    }
    Send::new(purpose, email).enqueue(host).await
}

/// Mails a link for [`change_email_by_link`] to the new address, and a notice to the old. The login must be
/// [recent](User::check_recent). A user may ask three times, and then once an hour; more is a 429.
pub async fn request_email_change(host: &Host, user: &User, new: &Email) -> Result<()> {
    user.check_recent(host)?;
    if new == user.email() {
        return Err(Error::invalid_field("email", "is the one that you have"));
    }
    if !quota::admits(host, user.id()).await? {
        let refusal = Error::new(
            StatusCode::TOO_MANY_REQUESTS,
            "You have asked for that too often. Try again in an hour.",
        );
        return Err(refusal.with_retry_after(quota::REFILL));
    }
    let Ticket { home, hash } = user.ticket();
    Send {
        login: Some((home, hash)),
        ..Send::new(Purpose::ChangeEmail, new)
    }
    .enqueue(host)
    .await?;
    Send {
        new: Some(new.clone()),
        ..Send::new(Purpose::EmailChanging, user.email())
    }
    .enqueue(host)
    .await
}

/// Takes `steps` if the link holds, and ends the account's links of its purpose.
fn redeem<'a>(
    host: &Host,
    token: &str,
    purpose: Purpose,
    mut steps: Vec<Step>,
) -> LocalBoxFuture<'a, Result<User>> {
    steps.push(Step::revoke(purpose.stored(), ""));
    let redeemed = secret::read(token).map(|ticket| ticket.redeem(host, purpose.stored(), steps));
    Box::pin(async {
        redeemed
            .ok_or_else(invalid_link)?
            .await?
            .ok_or_else(invalid_link)
    })
}

/// The address that a link went to, or a 403 if it no longer holds. It uses nothing up, and so is for the link's GET. What
/// the link does belongs in a POST, since mail scanners follow links.
pub async fn check_link(host: &Host, token: &str, purpose: Purpose) -> Result<Email> {
    peek(host, token, purpose).await.map(|(_, address)| address)
}

async fn peek(host: &Host, token: &str, purpose: Purpose) -> Result<(User, Email)> {
    let ticket = secret::read(token).ok_or_else(invalid_link)?;
    let mut user = ticket
        .redeem(host, purpose.stored(), Vec::new())
        .await?
        .ok_or_else(invalid_link)?;
    user.facts
        .token
        .take()
        .map(|Token { name, .. }| (user, Email(name)))
        .ok_or_else(invalid_link)
}

/// Confirms the address that the link went to. It logs nobody in.
///
/// Someone else may have registered that address. So only in a browser, or with a login, that the account knows does this
/// also *prove* that its owner has the mailbox. A reset proves that too.
pub async fn confirm_by_link(conv: &Conv, token: &str) -> Result<Email> {
    let steps = vec![Step::ConfirmFrom(browser::client_hashes(conv))];
    Ok(redeem(conv.host(), token, Purpose::Confirm, steps)
        .await?
        .facts
        .email)
}

/// Sets a new password, confirms the address, and ends every login and token. Unless the address was
/// [proven](confirm_by_link), its providers are unlinked.
pub async fn reset_password_by_link(host: &Host, token: &str, password: Password) -> Result<Email> {
    password.check_strength()?;
    let steps = vec![
        Step::Reclaim,
        Step::SetPassword(password, String::new()),
        Step::Confirm,
    ];
    Ok(redeem(host, token, Purpose::Reset, steps)
        .await?
        .facts
        .email)
}

/// Logs in, and confirms the address. Until that is [proven](confirm_by_link), a browser that the account does not know gets a
/// 409, since someone else may have the password.
pub async fn log_in_by_link(conv: &mut Conv, token: &str) -> Result<User> {
    let Ticket { home, hash } = secret::read(token).ok_or_else(invalid_link)?;
    let purpose = Purpose::LogIn.stored();
    let steps = vec![
        Step::holds(purpose, &hash),
        Step::revoke(purpose, ""),
        Step::ConfirmFrom(browser::client_hashes(conv)),
        Step::DemandProof,
    ];
    browser::log_in(conv, &home, steps)
        .await?
        .ok_or_else(invalid_link)
}

/// Makes the address that the link went to the account's, and tells the old one. If that is taken, it is a 422 on `email`.
pub async fn change_email_by_link(conv: &Conv, token: &str) -> Result<Email> {
    let host = conv.host();
    let (before, new) = peek(host, token, Purpose::ChangeEmail).await?;
    let stamp = claims::take(host, &before.home, new.as_str()).await?;
    redeem(
        host,
        token,
        Purpose::ChangeEmail,
        vec![
            Step::TakeEmail(new.clone(), stamp),
            Step::ConfirmFrom(browser::client_hashes(conv)),
        ],
    )
    .await?;
    // The change is made, and the old address has had one notice.
    let notice = Send {
        new: Some(new.clone()),
        ..Send::new(Purpose::EmailChanged, before.email())
    };
    let own = host.clone();
    host.spawn(async move { notice.enqueue(&own).await });
    Ok(new)
}

//! Links by mail: to confirm an address, reset a password, log in, and change the email.

mod asking;
mod letter;
mod quota;
mod sending;

pub use asking::{request_email_change, send_link, send_own_link};
pub use letter::{AccountMail, Letter, Purpose};

use super::flows::invalid_link;
use super::setup::set_up;
use super::store::{
    Step,
    tokens::{MOVED, Token},
};
use super::user::Ticket;
use super::{Email, Password, User, browser, claims, secret};
use crate::{App, Conv, Host, Result};
use futures_util::future::LocalBoxFuture;
use quota::Quota;
use sending::Send;
use std::time::Duration;

impl App {
    /// Enables the mails that carry account links. The application needs [`with_mail`](Self::with_mail) too.
    pub fn with_account_mail(mut self, mail: AccountMail) -> Self {
        set_up(self.setup.job::<Send>());
        self.setup.actors().add::<Quota>();
        *self.setup.parts.get_or_default() = mail;
        self
    }
}

/// If the link is valid, runs `steps` and revokes all the account's links of that purpose.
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

/// Checks a link's token without using it up, and returns the address that the link was sent to. Fails with a 403 if the link is no
/// longer valid.
///
/// Call this in the GET handler of the link's page. Perform the link's action in a POST, because mail scanners follow links.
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

/// Confirms the address that the link was sent to. This does not log anyone in.
///
/// Someone other than the mailbox's owner may have registered the address. So the account is left as it is only if the request comes
/// from a browser that the account has used before, or carries a login of the account.
///
/// Any other request hands the account over to the owner of the mailbox. The account's password, logins, tokens and providers are
/// removed, and the address is mailed a `Reset` link, or a `LogIn` link if the application has no `Reset` page. Such a request fails
/// with a 409 instead if the application has a page for neither link, or if the account has [moved](change_email_by_link) to this
/// address from another.
///
/// To let a user who confirms on a new device keep their password, ask for the password on the link's page, and call
/// [`log_in`](super::log_in) first.
pub async fn confirm_by_link(conv: &Conv, token: &str) -> Result<Email> {
    let host = conv.host();
    let mail = AccountMail::of(host)?;
    let way_back_in = [Purpose::Reset, Purpose::LogIn]
        .into_iter()
        .find(|purpose| mail.has_page(*purpose));
    let if_unproven = match way_back_in {
        Some(_) => Step::Evict,
        None => Step::DemandProof,
    };
    let mut steps = vec![
        Step::ConfirmFrom(browser::client_hashes(conv)),
        if_unproven,
        Step::Confirm,
    ];
    if let Some(purpose) = way_back_in {
        let (user, _) = peek(host, token, Purpose::Confirm).await?;
        // Bypass the rate limit, because whoever controlled the account until now may have used it up.
        let link = Send::link(purpose, user.email()).outside_quota();
        steps.push(Step::EnqueueIfLockedOut(link.addressed(host)?));
    }
    let user = redeem(host, token, Purpose::Confirm, steps).await?;
    Ok(user.facts.email)
}

/// Uses a `Reset` link to set a new password. It also confirms the address, and revokes every login and token of the account.
///
/// Unless the address was already proven to be the account owner's, the account's providers are unlinked, because someone else may have
/// linked them. See `log_in_by_link` for when an address is proven.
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

/// Uses a `LogIn` link to log the browser in, and confirms the address.
///
/// Until the address is proven to be the account owner's, the link works only in a browser that the account has used before. Any other
/// browser gets a 409, because someone else may have registered the address and know the password.
///
/// A confirmed address is proven, with one exception: in an application without a `Confirm` page, an email change that is completed in
/// an unknown browser confirms the new address without proving it.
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

/// Completes an email change: the address that the link was sent to becomes the account's address, and the old address gets a notice.
/// If another account has the new address, this fails with a 422 on the field `email`.
///
/// A user may have requested a change to another person's address. So in an application with a `Confirm` page, the new address is
/// confirmed only if the request comes from a browser that the account has used before, or carries a login of the account. Otherwise
/// the new address is mailed a `Confirm` link, which also works only in such a browser or with such a login.
pub async fn change_email_by_link(conv: &Conv, token: &str) -> Result<Email> {
    let host = conv.host();
    let (before, new) = peek(host, token, Purpose::ChangeEmail).await?;
    let moved = Token::new(host, MOVED, MOVED, "", Duration::MAX);
    let take_email = claims::take_email(host, &before.home, &new).await?;
    // Use the spelling that the account will store.
    let new = take_email.email().unwrap_or(&new).clone();
    let notice = Send::notice(Purpose::EmailChanged, before.email(), &new);
    let if_unconfirmed = match AccountMail::of(host)?.has_page(Purpose::Confirm) {
        true => Step::EnqueueIfUnconfirmed(Send::link(Purpose::Confirm, &new).addressed(host)?),
        false => Step::ConfirmUnproven,
    };
    let steps = vec![
        take_email,
        Step::CancelEmailChange,
        Step::Issue(moved),
        Step::ConfirmFrom(browser::client_hashes(conv)),
        Step::Enqueue(notice.addressed(host)?),
        if_unconfirmed,
    ];
    let after = redeem(host, token, Purpose::ChangeEmail, steps).await?;
    Ok(after.facts.email)
}

#[cfg(all(test, feature = "sqlite"))]
pub(crate) use sending::store_links_out_of_order;

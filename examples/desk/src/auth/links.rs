//! Links by mail. Each leads to a page with a button, so that a mail scanner uses nothing up.

use crate::paths;
use servy::accounts::{self, Credentials, Email, Password, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Error, Plug, Result, StatusCode, t, view};

#[view("auth/forgot.html")]
struct Forgot {
    form: Changeset,
}

#[view("auth/link.html")]
struct LinkPage<'a> {
    form: Changeset,
    title: &'a str,
    path: String,
    token: &'a str,
    email: Email,
    is_reset: bool,
    asks_for_password: bool,
}

#[view("auth/dead_link.html")]
struct DeadLink {
    error: Error,
    is_reset: bool,
}

#[derive(FromParams)]
pub struct Address {
    pub email: Email,
}

#[derive(FromParams)]
pub struct NewPassword {
    #[param(default)]
    token: String,
    #[param(strong, uncommon)]
    password: Password,
}

#[derive(FromParams)]
pub struct Confirmation {
    #[param(default)]
    token: String,
    password: Option<Password>,
}

pub async fn forgot_form(conv: &mut Conv) -> Result<()> {
    conv.render_page(t!("Forgot your password?"), Forgot { form: conv.form() })
}

pub async fn forgot(conv: &mut Conv, Address { email }: Address) -> Result<()> {
    match conv.user().filter(|user| *user.email() == email) {
        Some(user) => accounts::send_own_link(conv.host(), user, Purpose::Reset).await?,
        None => accounts::send_link(conv.host(), &email, Purpose::Reset).await?,
    }
    let news = t!("If that address has an account, a link is on its way to it.");
    conv.redirect_with_flash(paths::auth::log_in_form(), news)
        .await
}

/// The page that a link leads to. The token is in the link's query, or in the form that is shown again.
pub struct Link(pub Purpose);

impl Plug for Link {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let params = conv.params().await?;
        let token = params.text("token").unwrap_or_default();
        let email = match accounts::check_link(conv.host(), token, self.0).await {
            Ok(email) => email,
            Err(error) => return offer_new_link(conv, self.0, error),
        };
        let is_reset = self.0 == Purpose::Reset;
        let title = if is_reset {
            t!("Set a new password")
        } else {
            t!("Confirm your address")
        };
        let is_logged_in = conv.user().is_some_and(|user| *user.email() == email);
        let page = LinkPage {
            form: conv.form(),
            title: &title,
            path: conv.path().to_owned(),
            token,
            email,
            is_reset,
            asks_for_password: self.0 == Purpose::Confirm && !is_logged_in,
        };
        conv.render_page(title.clone(), page)
    }
}

pub async fn set_password(conv: &mut Conv, new: NewPassword) -> Result<()> {
    if let Err(error) =
        accounts::reset_password_by_link(conv.host(), &new.token, new.password).await
    {
        return offer_new_link(conv, Purpose::Reset, error);
    }
    let news = t!("Your password is set. Log in with it.");
    conv.redirect_with_flash(paths::auth::log_in_form(), news)
        .await
}

pub async fn confirm(conv: &mut Conv, confirmation: Confirmation) -> Result<()> {
    let Confirmation { token, password } = confirmation;
    let email = match accounts::check_link(conv.host(), &token, Purpose::Confirm).await {
        Ok(email) => email,
        Err(error) => return offer_new_link(conv, Purpose::Confirm, error),
    };
    // The password shows that whoever has the mailbox also made the account.
    if let Some(password) = password {
        accounts::log_in(conv, Credentials::new(email.clone(), password)).await?;
    }
    accounts::confirm_by_link(conv, &token).await?;
    tell_outcome(conv, &email).await
}

pub async fn change_email(conv: &mut Conv, confirmation: Confirmation) -> Result<()> {
    match accounts::change_email_by_link(conv, &confirmation.token).await {
        Ok(email) => tell_outcome(conv, &email).await,
        // The page has no field on which to show that.
        Err(error) if !error.fields().on("email").is_empty() => {
            Err(Error::conflict(t!("This address has an account already.")))
        }
        Err(error) => offer_new_link(conv, Purpose::ChangeEmail, error),
    }
}

/// Shows the way on from a link that is used up or too old, which is a 403. Other errors pass.
pub fn offer_new_link(conv: &mut Conv, purpose: Purpose, error: Error) -> Result<()> {
    if error.status() != StatusCode::FORBIDDEN {
        return Err(error);
    }
    let is_reset = purpose == Purpose::Reset;
    conv.set_status(error.status());
    conv.render_page(
        t!("This link no longer works"),
        DeadLink { error, is_reset },
    )
}

/// Says what has become of the account, once a link to this address has been used.
async fn tell_outcome(conv: &mut Conv, email: &Email) -> Result<()> {
    let news = match accounts::find_by_email(conv.host(), email).await? {
        Some(account) if !account.is_confirmed() => {
            t!("Your address is changed. A link to confirm it is on its way.")
        }
        Some(account) if !account.has_own_way_in() => {
            t!("Your address is confirmed. A link to set your password is on its way.")
        }
        _ => t!("Your address is confirmed."),
    };
    conv.redirect_with_flash("/", news).await
}

//! Links by mail. Each leads to a page with a button, so that a mail scanner uses nothing up.

use super::Address;
use crate::routes::paths;
use servy::accounts::{self, AccountMail, Credentials, Email, Password, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Error, Host, Plug, Result, Settings, StatusCode, view};

pub fn mail(settings: &Settings) -> Result<AccountMail> {
    Ok(AccountMail::new(settings)?
        .with_site("Wildthings Refuge")
        .with_page(Purpose::Confirm, paths::keepers::confirm())
        .with_page(Purpose::Reset, paths::keepers::new_password())
        .with_page(Purpose::ChangeEmail, paths::keepers::new_email()))
}

#[view("keepers/forgot.html")]
struct Forgot {
    form: Changeset,
}

#[view("keepers/link.html")]
struct LinkPage<'a> {
    form: Changeset,
    title: &'a str,
    path: String,
    token: &'a str,
    email: &'a Email,
    is_reset: bool,
    asks_for_password: bool,
}

#[derive(FromParams)]
pub struct NewPassword {
    #[param(default)]
    token: String,
    password: Password,
}

#[derive(FromParams)]
pub struct Confirmation {
    #[param(default)]
    token: String,
    password: Option<Password>,
}

pub async fn forgot_form(conv: &mut Conv) -> Result<()> {
    conv.render_page("Forgot your password?", Forgot { form: conv.form() })
}

pub async fn forgot(conv: &mut Conv, Address { email }: Address) -> Result<()> {
    match conv.user().filter(|user| *user.email() == email) {
        Some(user) => accounts::send_own_link(conv.host(), user, Purpose::Reset).await?,
        None => accounts::send_link(conv.host(), &email, Purpose::Reset).await?,
    }
    let news = "If that address has an account, a link is on its way to it.";
    conv.redirect_with_flash(paths::keepers::log_in(), news)
        .await
}

/// The page that a link leads to.
pub struct Link(pub Purpose);

impl Plug for Link {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let params = conv.params().await?;
        let token = params.text("token").unwrap_or_default();
        let email = accounts::check_link(conv.host(), token, self.0).await?;
        let is_reset = self.0 == Purpose::Reset;
        let title = if is_reset {
            "Set a new password"
        } else {
            "Confirm your address"
        };
        let is_logged_in = conv.user().is_some_and(|user| *user.email() == email);
        let page = LinkPage {
            form: conv.form(),
            title,
            path: conv.path().to_owned(),
            token,
            email: &email,
            is_reset,
            asks_for_password: self.0 == Purpose::Confirm && !is_logged_in,
        };
        conv.render_page(title, page)
    }
}

pub async fn set_password(conv: &mut Conv, new: NewPassword) -> Result<()> {
    accounts::reset_password_by_link(conv.host(), &new.token, new.password).await?;
    let news = "Your password is set. Log in with it.";
    conv.redirect_with_flash(paths::keepers::log_in(), news)
        .await
}

pub async fn confirm(
    conv: &mut Conv,
    Confirmation { token, password }: Confirmation,
) -> Result<()> {
    let email = accounts::check_link(conv.host(), &token, Purpose::Confirm).await?;
    // The password shows that whoever has the mailbox also made the account.
    if let Some(password) = password {
        accounts::log_in(conv, Credentials::new(email.clone(), password)).await?;
    }
    accounts::confirm_by_link(conv, &token).await?;
    let news = news_of(conv.host(), &email).await?;
    conv.redirect_with_flash(paths::home(), news).await
}

pub async fn change_email(conv: &mut Conv, Confirmation { token, .. }: Confirmation) -> Result<()> {
    let email = accounts::check_link(conv.host(), &token, Purpose::ChangeEmail).await?;
    // The page has no field on which to show that.
    let as_conflict = |error: Error| match error.fields().on("email") {
        [] => error,
        _ => Error::new(StatusCode::CONFLICT, "This address has an account already."),
    };
    accounts::change_email_by_link(conv, &token)
        .await
        .map_err(as_conflict)?;
    let news = news_of(conv.host(), &email).await?;
    conv.redirect_with_flash(paths::home(), news).await
}

/// What has become of the account, once a link to this address has been used.
async fn news_of(host: &Host, email: &Email) -> Result<&'static str> {
    Ok(match accounts::find_by_email(host, email).await? {
        Some(account) if !account.is_confirmed() => {
            "Your address is changed. A link to confirm it is on its way."
        }
        Some(account) if !account.has_own_way_in() => {
            "Your address is confirmed. A link to set your password is on its way."
        }
        _ => "Your address is confirmed.",
    })
}

//! Registering, and logging in and out.

use crate::paths;
use servy::accounts::{self, Credentials, Password, Purpose};
use servy::{Changeset, Conv, Result, t, view};

#[view("auth/register.html")]
struct Register {
    form: Changeset,
}

#[view("auth/log_in.html")]
struct LogIn {
    form: Changeset,
}

pub async fn register_form(conv: &mut Conv) -> Result<()> {
    let page = Register { form: conv.form() };
    conv.render_page(t!("Register"), page)
}

/// It validates by itself, so that a taken email shows together with the other errors.
pub async fn register(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    _ = form.field::<Password>("password").uncommon().optional();
    let credentials = accounts::new_credentials(conv.host(), &mut form).await?;
    accounts::register(conv, credentials).await?;
    welcome_new(conv).await
}

pub async fn log_in_form(conv: &mut Conv) -> Result<()> {
    let page = LogIn { form: conv.form() };
    conv.render_page(t!("Log in"), page)
}

pub async fn log_in(conv: &mut Conv, credentials: Credentials) -> Result<()> {
    accounts::log_in(conv, credentials).await?;
    welcome(conv, t!("Welcome back.")).await
}

pub async fn log_out(conv: &mut Conv) -> Result<()> {
    accounts::log_out(conv).await?;
    conv.redirect_with_flash("/", t!("You are logged out."))
        .await
}

pub async fn welcome_new(conv: &mut Conv) -> Result<()> {
    let mut greeting = super::greeting();
    if let Some(user) = conv.user().filter(|user| !user.is_confirmed()) {
        // If this fails the account is still made, and its settings can ask for the mail again.
        let sent = accounts::send_link(conv.host(), user.email(), Purpose::Confirm).await;
        if sent.is_ok() {
            greeting += " ";
            greeting += &t!(
                "We have sent a mail to {email}, with a link to confirm that address.",
                email = user.email()
            );
        }
    }
    welcome(conv, greeting).await
}

pub async fn welcome(conv: &mut Conv, greeting: String) -> Result<()> {
    let next = accounts::return_to(conv).await?;
    conv.redirect_with_flash(next.unwrap_or_else(super::home), greeting)
        .await
}

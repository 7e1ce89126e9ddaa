//! Registering, logging in and out, and the reset link that an admin issues.

use super::provider;
use crate::routes::paths;
use servy::accounts::{self, Credentials, Email, Password, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Result, view};

#[view("keepers/credentials.html")]
struct CredentialsForm<'a> {
    form: Changeset,
    is_new: bool,
    provider: Option<&'a str>,
}

#[view("keepers/reset.html")]
struct ResetForm {
    form: Changeset,
    token: String,
}

#[derive(FromParams)]
pub struct Reset {
    #[param(default)]
    token: String,
    email: Email,
    #[param(strong)]
    password: Password,
}

pub async fn register_form(conv: &mut Conv) -> Result<()> {
    show_credentials(conv.set_title("Become a keeper"), true)
}

/// It validates by itself, so that a taken email shows together with the other errors.
pub async fn register(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let credentials = accounts::new_credentials(conv.host(), &mut form).await?;
    accounts::register(conv, credentials).await?;
    welcome_new(conv).await
}

pub async fn log_in_form(conv: &mut Conv) -> Result<()> {
    show_credentials(conv.set_title("Log in"), false)
}

pub async fn log_in(conv: &mut Conv, credentials: Credentials) -> Result<()> {
    accounts::log_in(conv, credentials).await?;
    welcome(conv, "Welcome back.").await
}

pub async fn log_out(conv: &mut Conv) -> Result<()> {
    accounts::log_out(conv).await?;
    conv.redirect_with_flash(paths::home(), "You are logged out.")
        .await
}

/// The link's token is in its query, which no log has. Showing the form does not use it up.
pub async fn reset_form(conv: &mut Conv) -> Result<()> {
    let params = conv.params().await?;
    let email = params.text("email").unwrap_or_default().to_owned();
    let page = ResetForm {
        form: conv.edit_form(&Addressee { email }),
        token: params.text("token").unwrap_or_default().to_owned(),
    };
    conv.render_page("Set a new password", page)
}

/// What the link fills in.
#[derive(FromParams)]
struct Addressee {
    email: String,
}

pub async fn reset(conv: &mut Conv, reset: Reset) -> Result<()> {
    let credentials = Credentials::new(reset.email, reset.password);
    accounts::reset_password(conv.host(), &reset.token, credentials).await?;
    let news = "Your password is set. Log in with it.";
    conv.redirect_with_flash(paths::keepers::log_in(), news)
        .await
}

pub async fn welcome_new(conv: &mut Conv) -> Result<()> {
    if let Some(user) = conv.user().filter(|user| !user.is_confirmed()) {
        // The account is made, and its settings can ask for the mail again.
        _ = accounts::send_link(conv.host(), user.email(), Purpose::Confirm).await;
    }
    welcome(
        conv,
        "Welcome to the refuge. Bears that you add are now yours to edit.",
    )
    .await
}

pub async fn welcome(conv: &mut Conv, greeting: &str) -> Result<()> {
    let next = accounts::return_to(conv)
        .await?
        .unwrap_or_else(paths::bears::index);
    conv.redirect_with_flash(next, greeting).await
}

fn show_credentials(conv: &mut Conv, is_new: bool) -> Result<()> {
    let host = conv.host().clone();
    conv.render(CredentialsForm {
        form: conv.form(),
        is_new,
        provider: provider::name(host.settings()),
    })
}

//! Registering, logging in and out, and the reset link that an admin issues.

use super::provider;
use crate::routes::paths;
use crate::site::submission::{done, refuse};
use servy::accounts::{self, Credentials, Purpose};
use servy::{Changeset, Conv, Result, view};

#[view("keepers/credentials.html")]
struct CredentialsForm<'a> {
    form: &'a Changeset,
    is_new: bool,
    provider: Option<&'a str>,
}

#[view("keepers/reset.html")]
struct Reset<'a> {
    form: &'a Changeset,
}

pub async fn register_form(conv: &mut Conv) -> Result<()> {
    show_register(conv, &Changeset::default())
}

pub async fn register(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let registered = async {
        let credentials = accounts::new_credentials(conv.host(), &mut form).await?;
        accounts::register(conv, credentials).await
    };
    match registered.await {
        Ok(_) => welcome_new(conv).await,
        Err(error) => refuse(conv, form, error, show_register),
    }
}

pub async fn log_in_form(conv: &mut Conv) -> Result<()> {
    show_log_in(conv, &Changeset::default())
}

pub async fn log_in(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    match async { accounts::log_in(conv, form.apply()?).await }.await {
        Ok(_) => welcome(conv, "Welcome back.").await,
        Err(error) => refuse(conv, form, error, show_log_in),
    }
}

pub async fn log_out(conv: &mut Conv) -> Result<()> {
    accounts::log_out(conv).await?;
    done(conv, &paths::home(), "You are logged out.").await
}

/// The link's token is in its query, which no log has. Showing the form does not use it up.
pub async fn reset_form(conv: &mut Conv) -> Result<()> {
    let form = Changeset::new(conv.query_params()?);
    show_reset(conv, &form)
}

pub async fn reset(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let token = form.value("token").to_owned();
    match async { accounts::reset_password(conv.host(), &token, new_credentials(&mut form)?).await }
        .await
    {
        Ok(()) => {
            done(
                conv,
                &paths::keepers::log_in(),
                "Your password is set. Log in with it.",
            )
            .await
        }
        Err(error) => refuse(conv, form, error, show_reset),
    }
}

/// With every error at once, a weak password's too.
fn new_credentials(form: &mut Changeset) -> Result<Credentials> {
    let credentials = form.apply();
    _ = form.field("password").strong().optional();
    form.check().and(credentials)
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
    done(conv, &next, greeting).await
}

fn show_register(conv: &mut Conv, form: &Changeset) -> Result<()> {
    show_credentials(conv.set_title("Become a keeper"), form, true)
}

fn show_log_in(conv: &mut Conv, form: &Changeset) -> Result<()> {
    show_credentials(conv.set_title("Log in"), form, false)
}

fn show_credentials(conv: &mut Conv, form: &Changeset, is_new: bool) -> Result<()> {
    let host = conv.host().clone();
    conv.render(CredentialsForm {
        form,
        is_new,
        provider: provider::name(host.settings()),
    })
}

fn show_reset(conv: &mut Conv, form: &Changeset) -> Result<()> {
    conv.set_title("Set a new password").render(Reset { form })
}

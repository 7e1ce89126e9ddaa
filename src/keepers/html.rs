//! The keepers' pages.

use super::Administer;
use crate::routes::paths;
use crate::site::submission::{done, refuse};
use servy::accounts::{self, Credentials, Policy};
use servy::{Changeset, Conv, Result, view};

#[view("keepers/credentials.html")]
struct CredentialsForm<'a> {
    form: &'a Changeset,
    is_new: bool,
}

#[view("keepers/settings.html")]
struct Settings<'a> {
    form: &'a Changeset,
    email: String,
    may_become_admin: bool,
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
    match async { accounts::register(conv, new_credentials(&mut form)?).await }.await {
        Ok(_) => welcome(conv, "Welcome to the refuge. Bears that you add are now yours to edit.").await,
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

pub async fn settings(conv: &mut Conv) -> Result<()> {
    show_settings(conv, &Changeset::default())
}

pub async fn change_password(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let passwords = form.field("current_password").required().zip(form.field("password").strong().required());
    let changed = match passwords {
        Some((current, new)) => accounts::change_password(conv, current, new).await.map(drop),
        None => form.check(),
    };
    match changed {
        Ok(()) => {
            done(
                conv,
                &paths::keepers::own::settings(),
                "Your password is changed, and you are logged out elsewhere.",
            )
            .await
        }
        Err(error) => refuse(conv, form, error, show_settings),
    }
}

pub async fn become_admin(conv: &mut Conv) -> Result<()> {
    let form = Changeset::new(conv.params().await?);
    match super::become_admin(conv.host(), conv.require_user()?, form.value("token").trim()).await {
        Ok(()) => done(conv, &crate::admin::paths::admin::dashboard(), "You are now an admin.").await,
        Err(error) => refuse(conv, form, error, show_settings),
    }
}

/// The link's token is in its query, which no log has. Showing the form does not use it up.
pub async fn reset_form(conv: &mut Conv) -> Result<()> {
    let form = Changeset::new(conv.query_params()?);
    show_reset(conv, &form)
}

pub async fn reset(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let token = form.value("token").to_owned();
    match async { accounts::reset_password(conv.host(), &token, new_credentials(&mut form)?).await }.await {
        Ok(()) => done(conv, &paths::keepers::log_in(), "Your password is set. Log in with it.").await,
        Err(error) => refuse(conv, form, error, show_reset),
    }
}

/// With every error at once, a weak password's too.
fn new_credentials(form: &mut Changeset) -> Result<Credentials> {
    let credentials = form.apply();
    _ = form.field("password").strong().optional();
    form.check().and(credentials)
}

async fn welcome(conv: &mut Conv, greeting: &str) -> Result<()> {
    let next = accounts::return_to(conv).await?.unwrap_or_else(paths::bears::index);
    done(conv, &next, greeting).await
}

fn show_register(conv: &mut Conv, form: &Changeset) -> Result<()> {
    conv.set_title("Become a keeper").render(CredentialsForm { form, is_new: true })
}

fn show_log_in(conv: &mut Conv, form: &Changeset) -> Result<()> {
    conv.set_title("Log in").render(CredentialsForm { form, is_new: false })
}

fn show_settings(conv: &mut Conv, form: &Changeset) -> Result<()> {
    let user = conv.require_user()?;
    let may_become_admin =
        conv.host().settings().get("ADMIN_TOKEN").is_some() && !Administer(conv.host()).allows(user);
    let view = Settings { form, email: user.email().to_string(), may_become_admin };
    conv.set_title("Settings").render(view)
}

fn show_reset(conv: &mut Conv, form: &Changeset) -> Result<()> {
    conv.set_title("Set a new password").render(Reset { form })
}

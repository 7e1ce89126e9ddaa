//! A user's own page: their email, password, logins and tokens, and leaving.

use super::links::Address;
use crate::paths;
use servy::accounts::{self, Account, Password, PersonalToken, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Error, Result, t, view};
use std::time::Duration;

#[view("auth/settings.html")]
struct SettingsPage<'a> {
    form: Changeset,
    account: &'a Account,
    new_token: Option<String>,
}

#[derive(FromParams)]
struct PasswordChange {
    current_password: Password,
    #[param(strong, uncommon)]
    password: Password,
}

#[derive(FromParams)]
struct FirstPassword {
    #[param(strong, uncommon)]
    password: Password,
}

#[derive(FromParams)]
pub struct NewToken {
    name: String,
    #[param(range = 1..=365, default = 30)]
    days: u64,
    #[param(name = "write")]
    may_write: bool,
}

#[derive(FromParams)]
pub struct Deletion {
    #[param(default)]
    confirmation: String,
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let account = own_account(conv).await?;
    render(conv, &account, None)
}

/// Which fields it takes depends on the account: one that came through a provider has no password at first.
pub async fn change_password(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let mut account = own_account(conv).await?;
    if account.has_password() {
        let change: PasswordChange = form.apply()?;
        accounts::change_password(conv, change.current_password, change.password).await?;
        return done(
            conv,
            t!("Your password is changed, and you are logged out elsewhere."),
        )
        .await;
    }
    conv.require_user()?.check_recent(conv.host())?;
    let FirstPassword { password } = form.apply()?;
    account.set_password(password).await?;
    done(conv, t!("Your password is set.")).await
}

pub async fn change_email(conv: &mut Conv, Address { email }: Address) -> Result<()> {
    accounts::request_email_change(conv.host(), conv.require_user()?, &email).await?;
    let news =
        t!("A link is on its way to the new address. Until you open it, the old one counts.");
    done(conv, news).await
}

pub async fn cancel_email_change(conv: &mut Conv) -> Result<()> {
    own_account(conv).await?.cancel_email_change().await?;
    done(conv, t!("No change of your email is pending now.")).await
}

pub async fn send_confirmation(conv: &mut Conv) -> Result<()> {
    accounts::send_own_link(conv.host(), conv.require_user()?, Purpose::Confirm).await?;
    done(conv, t!("A link is on its way to your address.")).await
}

/// It answers with the page, since a redirect would have to keep the token somewhere. `submit` sees to it that a reload makes no second one.
pub async fn issue_token(conv: &mut Conv, new: NewToken) -> Result<()> {
    let mut wanted =
        PersonalToken::new(&new.name).with_lifetime(Duration::from_secs(new.days * 86_400));
    if new.may_write {
        wanted = wanted.with_scope(super::WRITE);
    }
    let mut account = own_account(conv).await?;
    let token = account.issue_token(wanted).await?;
    render(conv, &account, Some(token))
}

pub async fn revoke(conv: &mut Conv) -> Result<()> {
    let id: String = conv.param("id")?;
    own_account(conv).await?.revoke_login(&id).await?;
    done(conv, t!("It is revoked.")).await
}

pub async fn delete(conv: &mut Conv, Deletion { confirmation }: Deletion) -> Result<()> {
    if confirmation.parse().as_ref() != Ok(conv.require_user()?.email()) {
        return Err(Error::invalid_field(
            "confirmation",
            t!("must be that of this account"),
        ));
    }
    own_account(conv).await?.delete().await?;
    accounts::log_out(conv).await?;
    conv.redirect_with_flash("/", t!("Your account is deleted."))
        .await
}

pub async fn own_account(conv: &Conv) -> Result<Account> {
    conv.require_user()?.account(conv.host()).await
}

pub async fn done(conv: &mut Conv, news: String) -> Result<()> {
    conv.redirect_with_flash(paths::auth::own::settings(), news)
        .await
}

fn render(conv: &mut Conv, account: &Account, new_token: Option<String>) -> Result<()> {
    let page = SettingsPage {
        form: conv.form(),
        account,
        new_token,
    };
    conv.render_page(t!("Settings"), page)
}

//! A keeper's own page: their email, password, logins and tokens, and leaving.

use super::{Address, Administer, WRITE, provider};
use crate::routes::paths;
use crate::site::dates::Moment;
use servy::accounts::{self, Account, Login, Password, PersonalToken, Policy, Purpose};
use servy::changeset::FromParams;
use servy::{Changeset, Conv, Error, Result, view};
use std::time::Duration;

#[view("keepers/settings.html")]
struct Page<'a> {
    form: Changeset,
    account: &'a Account,
    logins: Vec<Login>,
    /// The one that is not linked yet.
    provider: Option<&'a str>,
    new_token: &'a str,
    may_become_admin: bool,
}

#[derive(FromParams)]
struct PasswordChange {
    current_password: Password,
    #[param(strong)]
    password: Password,
}

#[derive(FromParams)]
struct FirstPassword {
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
pub struct Unlink {
    #[param(default)]
    provider: String,
}

#[derive(FromParams)]
pub struct AdminToken {
    #[param(default)]
    token: String,
}

#[derive(FromParams)]
pub struct Deletion {
    #[param(default)]
    confirmation: String,
}

pub async fn show(conv: &mut Conv) -> Result<()> {
    let account = own_account(conv).await?;
    render(conv, &account, "")
}

/// Which fields it takes depends on the account.
pub async fn change_password(conv: &mut Conv) -> Result<()> {
    let mut form = Changeset::new(conv.params().await?);
    let mut account = own_account(conv).await?;
    if account.has_password() {
        let change: PasswordChange = form.apply()?;
        accounts::change_password(conv, change.current_password, change.password).await?;
        return done(
            conv,
            "Your password is changed, and you are logged out elsewhere.",
        )
        .await;
    }
    conv.require_user()?.check_recent(conv.host())?;
    let FirstPassword { password } = form.apply()?;
    account.set_password(password).await?;
    done(conv, "Your password is set.").await
}

pub async fn change_email(conv: &mut Conv, Address { email }: Address) -> Result<()> {
    accounts::request_email_change(conv.host(), conv.require_user()?, &email).await?;
    let news = "A link is on its way to the new address. Until you open it, the old one counts.";
    done(conv, news).await
}

pub async fn cancel_email_change(conv: &mut Conv) -> Result<()> {
    own_account(conv).await?.cancel_email_change().await?;
    done(conv, "No change of your email is pending now.").await
}

pub async fn send_confirmation(conv: &mut Conv) -> Result<()> {
    accounts::send_own_link(conv.host(), conv.require_user()?, Purpose::Confirm).await?;
    done(conv, "A link is on its way to your address.").await
}

pub async fn issue_token(conv: &mut Conv, new: NewToken) -> Result<()> {
    let mut wanted =
        PersonalToken::new(&new.name).with_lifetime(Duration::from_secs(new.days * 86_400));
    if new.may_write {
        wanted = wanted.with_scope(WRITE);
    }
    let mut account = own_account(conv).await?;
    let token = account.issue_token(wanted).await?;
    render(conv, &account, &token)
}

pub async fn revoke(conv: &mut Conv) -> Result<()> {
    let id: String = conv.param("id")?;
    own_account(conv).await?.revoke_login(&id).await?;
    done(conv, "It is revoked.").await
}

pub async fn unlink(conv: &mut Conv, Unlink { provider }: Unlink) -> Result<()> {
    own_account(conv).await?.unlink(&provider).await?;
    done(conv, "It is unlinked.").await
}

pub async fn become_admin(conv: &mut Conv, AdminToken { token }: AdminToken) -> Result<()> {
    super::become_admin(conv.host(), conv.require_user()?, &token).await?;
    let dashboard = crate::admin::paths::admin::dashboard();
    conv.redirect_with_flash(dashboard, "You are now an admin.")
        .await
}

pub async fn delete(conv: &mut Conv, Deletion { confirmation }: Deletion) -> Result<()> {
    if confirmation.parse().as_ref() != Ok(conv.require_user()?.email()) {
        return Err(Error::invalid_field(
            "confirmation",
            "must be that of this account",
        ));
    }
    own_account(conv).await?.delete().await?;
    accounts::log_out(conv).await?;
    let news = "Your account is deleted. The bears that you added stay at the refuge.";
    conv.redirect_with_flash(paths::home(), news).await
}

async fn own_account(conv: &Conv) -> Result<Account> {
    conv.require_user()?.account(conv.host()).await
}

async fn done(conv: &mut Conv, news: &str) -> Result<()> {
    conv.redirect_with_flash(paths::keepers::own::settings(), news)
        .await
}

fn render(conv: &mut Conv, account: &Account, new_token: &str) -> Result<()> {
    let host = conv.host().clone();
    let may_become_admin = host.settings().get("ADMIN_TOKEN").is_some()
        && !Administer(&host).allows(conv.require_user()?);
    let provider = provider::name(host.settings())
        .filter(|name| account.providers().all(|linked| linked != *name));
    let page = Page {
        form: conv.form(),
        account,
        logins: account.logins(),
        provider,
        new_token,
        may_become_admin,
    };
    conv.render_page("Settings", page)
}

fn when(time: servy::sql::Timestamp) -> String {
    Moment::at(time.unix_millis()).in_words()
}

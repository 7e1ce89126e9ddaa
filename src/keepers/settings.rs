//! A keeper's own page: their email, password, logins and tokens, and leaving.

use super::{Administer, WRITE, provider, required};
use crate::routes::paths;
use crate::site::dates::Moment;
use crate::site::submission::done;
use servy::accounts::{self, Account, Login, PersonalToken, Policy, Purpose};
use servy::{Changeset, Conv, Error, Plug, Result, StatusCode, view};
use std::time::Duration;

#[view("keepers/settings.html")]
struct Page<'a> {
    form: &'a Changeset,
    account: &'a Account,
    logins: Vec<Login>,
    /// The one that is not linked yet.
    provider: Option<&'a str>,
    new_token: &'a str,
    may_become_admin: bool,
}

/// The handler of the page, and of each of its forms.
#[derive(Clone, Copy, PartialEq)]
pub enum Settings {
    Show,
    ChangePassword,
    ChangeEmail,
    CancelEmailChange,
    Confirm,
    IssueToken,
    Revoke,
    Unlink,
    BecomeAdmin,
    Delete,
}

impl Plug for Settings {
    async fn call(&self, conv: &mut Conv) -> Result<()> {
        let mut form = Changeset::new(conv.params().await?);
        let host = conv.host().clone();
        let mut account = conv.require_user()?.account(&host).await?;
        let mut new_token = String::new();
        let outcome = self
            .apply(conv, &mut form, &mut account, &mut new_token)
            .await;
        match form.absorb(outcome)? {
            Some(Some((path, news))) => return done(conv, &path, news).await,
            Some(None) => {}
            None => _ = conv.set_status(StatusCode::UNPROCESSABLE_ENTITY),
        }
        let may_become_admin = host.settings().get("ADMIN_TOKEN").is_some()
            && !Administer(&host).allows(conv.require_user()?);
        let provider = provider::name(host.settings())
            .filter(|name| account.providers().all(|linked| linked != *name));
        let page = Page {
            form: &form,
            account: &account,
            logins: account.logins(),
            provider,
            new_token: &new_token,
            may_become_admin,
        };
        conv.set_title("Settings").render(page)
    }
}

impl Settings {
    /// Gives where to go on to, with the news, unless the page is to be shown.
    async fn apply(
        self,
        conv: &mut Conv,
        form: &mut Changeset,
        account: &mut Account,
        new_token: &mut String,
    ) -> Result<Option<(String, &'static str)>> {
        let host = &conv.host().clone();
        let user = &conv.require_user()?.clone();
        let mut next = paths::keepers::own::settings();
        let news = match self {
            Self::Show => return Ok(None),
            Self::ChangePassword if account.has_password() => {
                let passwords = form
                    .field("current_password")
                    .required()
                    .zip(form.field("password").strong().required());
                let (current, new) =
                    passwords.ok_or_else(|| Error::invalid(form.errors().clone()))?;
                accounts::change_password(conv, current, new).await?;
                "Your password is changed, and you are logged out elsewhere."
            }
            Self::ChangePassword => {
                user.check_recent(host)?;
                account.set_password(required(form, "password")?).await?;
                "Your password is set."
            }
            Self::ChangeEmail => {
                accounts::request_email_change(host, user, &required(form, "email")?).await?;
                "A link is on its way to the new address. Until you open it, the old one counts."
            }
            Self::CancelEmailChange => {
                account.cancel_email_change().await?;
                "No change of your email is pending now."
            }
            Self::Confirm => {
                accounts::send_own_link(host, user, Purpose::Confirm).await?;
                "A link is on its way to your address."
            }
            Self::IssueToken => {
                *new_token = account.issue_token(wanted_token(form)?).await?;
                *form = Changeset::default();
                return Ok(None);
            }
            Self::Revoke => {
                account.revoke_login(&conv.param::<String>("id")?).await?;
                "It is revoked."
            }
            Self::Unlink => {
                account.unlink(form.value("provider")).await?;
                "It is unlinked."
            }
            Self::BecomeAdmin => {
                super::become_admin(host, user, form.value("token").trim()).await?;
                next = crate::admin::paths::admin::dashboard();
                "You are now an admin."
            }
            Self::Delete => {
                if form.value("confirmation").trim().parse().as_ref() != Ok(user.email()) {
                    return Err(Error::invalid_field(
                        "confirmation",
                        "must be that of this account",
                    ));
                }
                account.clone().delete().await?;
                accounts::log_out(conv).await?;
                next = paths::home();
                "Your account is deleted. The bears that you added stay at the refuge."
            }
        };
        Ok(Some((next, news)))
    }
}

fn wanted_token(form: &mut Changeset) -> Result<PersonalToken> {
    let name = form.field::<String>("name").required();
    let days = form.field::<u64>("days").range(1..=365).optional();
    let may_write = form.field(WRITE).optional() == Some(true);
    form.check()?;
    let token = PersonalToken::new(&name.unwrap_or_default())
        .with_lifetime(Duration::from_secs(days.unwrap_or(30) * 86_400));
    Ok(if may_write {
        token.with_scope(WRITE)
    } else {
        token
    })
}

fn when(time: servy::sql::Timestamp) -> String {
    Moment::at(time.unix_millis()).in_words()
}
